package mcmc

import "github.com/decon/decon/chol"

// Baseline is how far a trace's baseline lies from the trend that its Signal took off.
type Baseline struct {
	Offsets []float64 // coefficients of the signal's spline; nil without a baseline
	Held    bool      // the steps leave Offsets alone
}

func newBaseline(s *Signal) Baseline {
	if s.spline == nil {
		return Baseline{}
	}
	return Baseline{Offsets: make([]float64, s.spline.count)}
}

// baselineSolver is the scratch memory for drawing the baseline.
type baselineSolver struct {
	factor    *chol.Band
	band, rhs []float64
}

func newBaselineSolver(m *Model, maxSamples int) baselineSolver {
	terms := m.BaselineTerms(maxSamples)
	if terms == 0 {
		return baselineSolver{}
	}
	return baselineSolver{chol.NewBand(m.Engine, terms, splineOrder), make([]float64, terms*splineOrder), make([]float64, terms)}
}

func projectResidual(w *workspace, p *piece) {
	s, residual := p.trace.Signal, p.trace.convolve(w.samples, p.samples)
	w.group.model.Engine.SubTo(residual, s.data.at(p.samples.lo, p.samples.hi), residual)
	s.zeroGaps(residual, p.samples)
	s.spline.project(p.projection, residual, p.samples)
}

func drawBaselines(w *workspace, c *Chain) {
	s, m := &w.baseline, c.Model
	for _, t := range c.Traces {
		if t.Baseline.Held {
			continue
		}
		spline := t.Signal.spline
		band, rhs := s.band[:len(spline.gram)], s.rhs[:spline.count]
		clear(rhs)
		for i := range t.pieces {
			p := &t.pieces[i]
			m.Engine.Axpy(1/t.Noise.Var, p.projection, rhs[spline.terms(p.samples).lo:][:len(p.projection)])
		}
		spline.precision(band, 1/t.Noise.Var, 1/m.BaselineVar, 1)
		if s.factor.Factor(band, rhs) != nil {
			c.Failures++
			continue
		}
		c.Rand.Normals(rhs)
		s.factor.Draw(t.Baseline.Offsets, rhs)
	}
}

func subtractBaseline(_ *workspace, p *piece) {
	t, s, from := p.trace, p.trace.Signal, p.samples.lo
	subtract := func(observed span) {
		if observed.len() > 0 {
			y := t.y.at(observed.lo, observed.hi)
			copy(y, s.data.at(observed.lo, observed.hi))
			s.spline.add(y, observed, -1, t.Baseline.Offsets)
		}
	}
	for _, gap := range s.gapsIn(p.samples) {
		subtract(span{from, gap.lo})
		from = gap.hi
	}
	subtract(span{from, p.samples.hi})
}
