package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// pulseSummary is the pulse's posterior, scaled to a largest tap of ±1.
type pulseSummary struct {
	estimate Estimate
	display  alignment // from the best mode's own scale
	peak     int
}

// unlearnedPulse returns the known pulse, or else an impulse.
func unlearnedPulse(m *mcmc.Model) *pulseSummary {
	h := slices.Clone(m.Known)
	if h == nil {
		h = make([]float64, m.Taps)
		h[len(h)/2] = 1
	}
	p := &pulseSummary{estimate: Estimate{h, make([]float64, len(h)), h, h}, peak: taps.Peak(h)}
	p.display = display(m, h, p.peak)
	p.display.pulse(h, h)
	return p
}

func (r *Recorder) summarisePulse() *pulseSummary {
	m, level := r.cfg.Model, r.cfg.Level
	if m.Known != nil || len(r.chains) == 0 {
		return unlearnedPulse(m)
	}
	best, h := r.assess().best, newEstimate(m.Taps)
	for _, c := range best {
		floats.AddScaled(h.Mean, 1/float64(len(best)), c.pulse)
	}
	p := &pulseSummary{estimate: h, peak: taps.Peak(h.Mean)}
	if p.display = display(m, h.Mean, p.peak); p.display.gain == 0 {
		return unlearnedPulse(m)
	}
	p.display.pulse(h.Mean, h.Mean)
	var draws []float64
	for t := range m.Taps {
		draws = draws[:0]
		for _, c := range best {
			for draw := range c.tally.watched() {
				draws = append(draws, c.tap(draw, t)/p.display.gain)
			}
		}
		slices.Sort(draws)
		h.Std[t] = math.Sqrt(stat.MomentAbout(2, draws, h.Mean[t], nil))
		h.Low[t] = stat.Quantile((1-level)/2, stat.Empirical, draws, nil)
		h.High[t] = stat.Quantile((1+level)/2, stat.Empirical, draws, nil)
	}
	return p
}
