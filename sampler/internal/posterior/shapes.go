package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// Atoms returns the pulse, and after it the other atoms, made orthogonal and as long as it.
func (s *Summary) Atoms() (atoms [][]float64) {
	if !s.Sampled() || s.best[0].tally.atoms == nil {
		return nil
	}
	pulse, sums := s.pulse.estimate.Mean, s.best[0].tally.atoms
	flat := slices.Concat(pulse, sums[len(pulse):])
	orthogonalise(s.recorder.cfg.Model.Engine, flat, len(pulse))
	return slices.Collect(slices.Chunk(flat, len(pulse)))
}

// orthogonalise makes atoms that follow one another orthogonal, at the norm of the first. One
// that depends on those before it becomes 0.
func orthogonalise(e kernel.Engine, atoms []float64, taps int) {
	energy := e.Dot(atoms[:taps], atoms[:taps])
	for lo := taps; lo < len(atoms); lo += taps {
		atom := atoms[lo:][:taps]
		before := e.Dot(atom, atom)
		for earlier := 0; earlier < lo; earlier += taps {
			e.Axpy(-e.Dot(atom, atoms[earlier:][:taps])/energy, atoms[earlier:][:taps], atom)
		}
		if left := e.Dot(atom, atom); left > 1e-16*before && left > 1e-200 {
			e.ScaleTo(atom, math.Sqrt(energy/left), atom)
		} else {
			clear(atom)
		}
	}
}

// Shapes returns each spike's coefficients on some atoms: those with which the spikes, each
// weighted by its probability, come closest to the mean of the events' waveforms. An event whose
// energy leans to one side is listed some samples from its site, where the chains' atoms may
// not fit it. Atoms are added until they do, so it returns them too.
func (s *Summary) Shapes(given [][]float64, spikes []Spike, pulses []float64) (atoms, shapes [][]float64) {
	const missedShare = 0.01 // of the pulses' energy, that is worth an atom
	e, taps, lead := s.recorder.cfg.Model.Engine, len(given[0]), -int64(s.pulse.peak)
	flat, missed, least := slices.Concat(given...), make([]float64, len(pulses)), missedShare*e.Dot(pulses, pulses)
	var coefficients []float64
	rank := len(given)
	for ; ; rank++ {
		copy(missed, pulses)
		coefficients = slices.Grow(coefficients[:0], rank*len(spikes))[:rank*len(spikes)]
		if fitShapes(e, coefficients, flat, rank, spikes, lead, missed); rank == mcmc.MaxRank || !(e.Dot(missed, missed) > least) {
			break
		}
		atom := make([]float64, taps)
		if !(commonShape(e, atom, spikes, lead, missed) > least) {
			break
		}
		flat = append(flat, atom...)
		orthogonalise(e, flat, taps)
	}
	for i, spike := range spikes {
		shapes = append(shapes, coefficients[i*rank:][:rank:rank])
		floats.Scale(1/spike.Probability, shapes[i])
	}
	return slices.Collect(slices.Chunk(flat, taps)), shapes
}

// commonShape sets a unit atom to the first principal component of v around the spikes that
// are sure of their place, by power iteration. It returns the energy along it.
func commonShape(e kernel.Engine, atom []float64, spikes []Spike, lead int64, v []float64) (energy float64) {
	const iterations = 10
	next := make([]float64, len(atom))
	for iteration := range iterations {
		clear(next)
		energy = 0
		for _, spike := range spikes {
			start := int(spike.Index + lead)
			if spike.Probability < 0.9 || spike.PositionStd > 1 || start < 0 || start+len(atom) > len(v) {
				continue
			}
			snippet := v[start:][:len(atom)]
			along := math.Copysign(1, e.Dot(next, snippet))
			if iteration > 0 {
				along = e.Dot(atom, snippet)
			}
			e.Axpy(along, snippet, next)
			energy += along * along
		}
		norm := floats.Norm(next, 2)
		if !(norm > 1e-300) {
			return 0
		}
		e.ScaleTo(atom, 1/norm, next)
	}
	return energy
}

// fitShapes sets the coefficients of orthogonal atoms, placed from each spike's index plus
// lead on, by Gauss-Seidel sweeps. It takes them off the target.
func fitShapes(e kernel.Engine, shapes, atoms []float64, rank int, spikes []Spike, lead int64, target []float64) {
	const sweeps = 12
	taps := len(atoms) / rank
	energy := e.Dot(atoms[:taps], atoms[:taps])
	clear(shapes)
	for sweep := range sweeps {
		for i, spike := range spikes {
			start := int(spike.Index + lead)
			lo, hi := max(start, 0), min(start+taps, len(target))
			// The first atom goes first, so that it takes what neighbours could share.
			for r := 0; r < rank && lo < hi && (r == 0 || sweep >= sweeps/3); r++ {
				atom := atoms[r*taps:][lo-start : hi-start]
				change := e.Dot(atom, target[lo:hi]) / energy
				shapes[i*rank+r] += change
				e.Axpy(-change, atom, target[lo:hi])
			}
		}
	}
}
