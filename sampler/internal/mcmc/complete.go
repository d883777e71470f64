package mcmc

import (
	"math"

	"github.com/decon/decon/chol"
)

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

// completeData draws the baseline, given the observed samples only, and the
// missing samples. The other steps then see a plain convolution, whose matrices
// are Toeplitz.
func completeData(c *crew) {
	c.eachPiece(fillGaps)
	if c.model.Baseline != NoBaseline {
		c.eachPiece(projectResidual)
		c.eachChain(drawBaselines)
		c.eachPiece(subtractBaseline)
	}
}

func fillGaps(w *worker, p *piece) {
	gaps := p.gapsIn(p.samples)
	if len(gaps) == 0 {
		return
	}
	e, r := p.chain.model.Engine, w.stream(p.Trace, forGaps, p.number)
	for _, gap := range gaps {
		gap = gap.within(p.samples)
		noise := w.samples[:gap.len()]
		r.Normals(noise)
		e.Axpy(math.Sqrt(p.NoiseVar), noise, p.convolve(p.y.at(gap.lo, gap.hi), gap))
	}
}

func projectResidual(w *worker, p *piece) {
	residual := p.convolve(w.samples, p.samples)
	p.chain.model.Engine.SubTo(residual, p.data.at(p.samples.lo, p.samples.hi), residual)
	p.zeroGaps(residual, p.samples)
	p.spline.project(p.projection, residual, p.samples)
}

func drawBaselines(w *worker, c *Chain) {
	s, m := &w.baseline, c.model
	if m.Baseline != ConstantBaseline && 16*c.Iteration < c.Warmup {
		return // a drift would take the place of the spikes that are yet to be let in
	}
	for _, t := range c.Traces {
		band, rhs := s.band[:len(t.spline.gram)], s.rhs[:t.spline.count]
		clear(rhs)
		for i := range t.pieces {
			p := &t.pieces[i]
			m.Engine.Axpy(1/t.NoiseVar, p.projection, rhs[t.spline.terms(p.samples).lo:][:len(p.projection)])
		}
		t.spline.precision(band, 1/t.NoiseVar, 1/m.BaselineVar, 1)
		if s.factor.Factor(band, rhs) != nil {
			c.Failures++
			continue
		}
		c.Rand.Normals(rhs)
		s.factor.Draw(t.Offsets, rhs)
	}
}

func subtractBaseline(w *worker, p *piece) {
	y, fresh := p.y.at(p.samples.lo, p.samples.hi), w.samples[:p.samples.len()]
	copy(fresh, p.data.at(p.samples.lo, p.samples.hi))
	p.spline.add(fresh, p.samples, -1, p.Offsets)
	for _, gap := range p.gapsIn(p.samples) {
		gap = gap.within(p.samples)
		copy(fresh[gap.lo-p.samples.lo:], p.y.at(gap.lo, gap.hi))
	}
	copy(y, fresh)
}
