package mcmc

import (
	"math"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/toeplitz"
)

// driftWidth is the most coefficients of a drift that meet at a sample after the filter.
// Knots are at least 3 samples apart.
const driftWidth = splineOrder + MaxOrder/3

// driftSolver is the scratch memory for drawing a drift under weights and a filter.
type driftSolver struct {
	factor              *chol.Band
	band, rhs           []float64
	bump, shape, scaled []float64 // one B-spline: as it is, filtered, and then weighted
}

func newDriftSolver(m *Model, maxSamples int) driftSolver {
	if m.Baseline <= 0 {
		return driftSolver{}
	}
	terms, length := m.BaselineTerms(maxSamples), splineOrder*min(m.Baseline/2, maxSamples)+MaxOrder
	return driftSolver{
		chol.NewBand(m.Engine, terms, driftWidth), make([]float64, terms*driftWidth), make([]float64, terms),
		make([]float64, length), make([]float64, length), make([]float64, length),
	}
}

// drawWhitenedBaseline draws the baseline in the event model.
func drawWhitenedBaseline(g *group) {
	g.eachChain(func(w *workspace, c *Chain) {
		for _, t := range c.Traces {
			switch {
			case c.Model.Baseline == NoBaseline || t.Baseline.Held:
			case c.Model.Baseline == ConstantBaseline:
				t.drawConstant()
			case !w.events.drift.draw(t):
				c.Failures++
			}
		}
	})
}

// drawConstant draws a level, which the filter multiplies by the sum of its coefficients.
func (t *Trace) drawConstant() {
	m, w, level := t.chain.Model, &t.Whitened, &t.Baseline.Offsets[0]
	e := m.Engine
	gain := e.Sum(t.Noise.Filter)
	precision := gain*gain*e.Sum(w.Weights)/t.Noise.Var + 1/m.BaselineVar
	linear := gain*e.Dot(w.Weights, w.Residual)/t.Noise.Var - *level/m.BaselineVar
	change := linear/precision + t.chain.Rand.Normal()/math.Sqrt(precision)
	*level += change
	for lo := 0; lo < len(w.Residual); lo += len(ones) {
		part := w.Residual[lo:min(lo+len(ones), len(w.Residual))]
		e.Axpy(-gain*change, ones[:len(part)], part)
	}
}

// draw changes all of a drift's coefficients at once. Each has the same filtered shape,
// which starts at (j - 3) spacings for coefficient j.
func (s *driftSolver) draw(t *Trace) bool {
	m, b, w := t.chain.Model, t.Signal.spline, &t.Whitened
	e, offsets := m.Engine, t.Baseline.Offsets
	bump := s.bump[:splineOrder*b.spacing]
	for i, shape := range b.shapes {
		copy(bump[(splineOrder-1-i)*b.spacing:], shape)
	}
	shape := s.shape[:len(bump)+len(t.Noise.Filter)-1]
	toeplitz.Convolve(e, shape, bump, t.Noise.Filter)
	covered := func(j int) (samples span, start int) {
		start = b.samples.lo + (j-splineOrder+1)*b.spacing
		return span{start, start + len(shape)}.within(b.samples), start
	}

	band, rhs := s.band[:b.count*driftWidth], s.rhs[:b.count]
	clear(band)
	for j, offset := range offsets {
		samples, start := covered(j)
		if rhs[j] = -offset / m.BaselineVar; samples.len() > 0 {
			scaled := s.scaled[:samples.len()]
			e.MulTo(scaled, shape[samples.lo-start:samples.hi-start], w.Weights[samples.lo:samples.hi])
			rhs[j] += e.Dot(scaled, w.Residual[samples.lo:samples.hi]) / t.Noise.Var
			for d := range driftWidth {
				other, start := covered(j + d)
				if both := samples.within(other); both.len() > 0 {
					band[j*driftWidth+d] = e.Dot(scaled[both.lo-samples.lo:][:both.len()], shape[both.lo-start:][:both.len()]) / t.Noise.Var
				}
			}
		}
		if band[j*driftWidth] += 1 / m.BaselineVar; j > 0 { // the prior of spline.precision
			slope := offset - offsets[j-1]
			rhs[j-1], rhs[j] = rhs[j-1]+slope, rhs[j]-slope
			band[(j-1)*driftWidth]++
			band[(j-1)*driftWidth+1]--
			band[j*driftWidth]++
		}
	}
	if s.factor.Factor(band, rhs) != nil {
		return false
	}
	t.chain.Rand.Normals(rhs)
	s.factor.Draw(rhs, rhs)
	for j, change := range rhs {
		offsets[j] += change
		if samples, start := covered(j); samples.len() > 0 {
			e.Axpy(-change, shape[samples.lo-start:samples.hi-start], w.Residual[samples.lo:samples.hi])
		}
	}
	return true
}
