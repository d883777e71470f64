package posterior

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// What the event model has learned beyond the plain one. Each answer is nil if the data did
// not ask for it.

// NoEvents reports whether the noise alone was found to explain the signal best.
func (s *Summary) NoEvents() bool { return s.recorder.chains[0].Traces[s.trace].Prior.NoEvents }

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

// asideWeight is the share of the usual weight under which a block counts as set aside.
const asideWeight = 1.0 / 16

// SetAside calls found, in order, with each stretch of y that has had little or no say.
func (s *Summary) SetAside(found func(from, to int)) {
	m := s.recorder.cfg.Model
	var stretches []sites
	for _, n := range s.Signal.Wild {
		stretches = append(stretches, sites{n, n + 1})
	}
	logWeights, limit := s.mean(func(e *extraTally) []float64 { return e.logWeights }), math.Log(asideWeight)
	if logWeights != nil { // a quiet lead-in may have set Noise.Var far under the usual level
		limit += min(slices.Sorted(slices.Values(logWeights))[len(logWeights)/2], 0)
	}
	for b, logWeight := range logWeights {
		lo := b*m.BlockLen() - m.Margin()
		if logWeight < limit && s.recorder.chains[0].Traces[s.trace].BlockSamples(b) > 0 {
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
