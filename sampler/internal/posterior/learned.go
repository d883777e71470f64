package posterior

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/kernel"
)

// What the event model has learned beyond the plain one. Each answer is nil if the data did
// not ask for it.

// NoEvents reports whether the noise alone was found to explain the signal best.
func (s *Summary) NoEvents() bool { return s.recorder.chains[0].Traces[s.trace].Prior.NoEvents }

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
// weighted by its probability, come closest to the mean of the events' waveforms.
func (s *Summary) Shapes(atoms [][]float64, spikes []Spike, pulses []float64) (shapes [][]float64) {
	if atoms == nil {
		return nil
	}
	rank := len(atoms)
	flat := make([]float64, rank*len(spikes))
	fitShapes(s.recorder.cfg.Model.Engine, flat, slices.Concat(atoms...), rank, spikes, -int64(s.pulse.peak), slices.Clone(pulses))
	for i, spike := range spikes {
		shapes = append(shapes, flat[i*rank:][:rank:rank])
		floats.Scale(1/spike.Probability, shapes[i])
	}
	return shapes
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

// mean returns the mean over the mode's draws of one of a trace's further sums.
func (s *Summary) mean(of func(*extraTally) []float64) (mean []float64) {
	for _, c := range s.best {
		sum := of(&c.tally.traces[s.trace].extra)
		if mean == nil && sum != nil {
			mean = make([]float64, len(sum))
		}
		floats.AddScaled(mean, 1/s.best.draws(), sum)
	}
	return mean
}

func (s *Summary) innovationVar() float64 {
	return s.Signal.Unit * s.Signal.Unit * s.mean(func(e *extraTally) []float64 { return []float64{e.innovation} })[0]
}

// spectrumPoints is the number of frequencies in a spectrum, from 0 to half the sample rate.
const spectrumPoints = 257

// NoiseColour returns the filter that whitens the noise, and the noise's power spectrum.
func (s *Summary) NoiseColour() (filter, spectrum []float64) {
	if filter = s.mean(func(e *extraTally) []float64 { return e.filter }); filter == nil {
		return nil, nil
	}
	filter[0] = 1
	variance, spectrum := s.innovationVar(), make([]float64, spectrumPoints)
	for f := range spectrum {
		var response complex128
		for j, a := range filter {
			response += cmplx.Rect(a, -math.Pi*float64(f*j)/(spectrumPoints-1))
		}
		gain := cmplx.Abs(response)
		spectrum[f] = min(variance/max(gain*gain, 1e-12), math.MaxFloat64)
	}
	return filter, spectrum
}

// NoiseLevel returns the deviation of the noise's innovations in each block of y.
func (s *Summary) NoiseLevel() (level []float64, block int) {
	logWeights, m := s.mean(func(e *extraTally) []float64 { return e.logWeights }), s.recorder.cfg.Model
	if logWeights == nil {
		return nil, 0
	}
	block, std := m.BlockLen(), math.Sqrt(s.innovationVar())
	for lo := 0; lo < s.Signal.Samples; lo += block {
		middle := (lo + min(lo+block, s.Signal.Samples)) / 2
		level = append(level, std*math.Exp(-logWeights[(m.Margin()+middle)/block]/2))
	}
	return level, block
}

// asideWeight is the weight under which a block counts as set aside.
const asideWeight = 1.0 / 16

// SetAside calls found, in order, with each stretch of y that has had little or no say.
func (s *Summary) SetAside(found func(from, to int)) {
	m := s.recorder.cfg.Model
	var stretches []sites
	for _, n := range s.Signal.Wild {
		stretches = append(stretches, sites{n, n + 1})
	}
	for b, logWeight := range s.mean(func(e *extraTally) []float64 { return e.logWeights }) {
		lo := b*m.BlockLen() - m.Margin()
		if logWeight < math.Log(asideWeight) && s.recorder.chains[0].Traces[s.trace].BlockSamples(b) > 0 {
			stretches = append(stretches, sites{max(lo, 0), min(lo+m.BlockLen(), s.Signal.Samples)})
		}
	}
	slices.SortFunc(stretches, func(a, b sites) int { return a.lo - b.lo })
	for i := 0; i < len(stretches); {
		joined := stretches[i]
		for i++; i < len(stretches) && stretches[i].lo <= joined.hi; i++ {
			joined.hi = max(joined.hi, stretches[i].hi)
		}
		found(joined.lo, joined.hi)
	}
}
