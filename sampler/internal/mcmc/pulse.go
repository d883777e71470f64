package mcmc

import (
	"math"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/toeplitz"
)

// pulsePosterior is the Gaussian conditional of g. Its precision is
// A' Toeplitz(lags) A + L I and its linear term is A' cross, where lags and cross
// sum X'X and X'y over the traces, each divided by its noise variance.
type pulsePosterior struct {
	model       *Model
	lags, cross []float64

	toeplitz *chol.Toeplitz // without a basis
	prior    []float64

	dense         *chol.Dense // with one
	gram, b, work []float64
}

func newPulsePosterior(m *Model) *pulsePosterior {
	dim := m.Dim()
	p := &pulsePosterior{model: m, lags: make([]float64, m.Taps), cross: make([]float64, m.Taps)}
	if m.Basis == nil {
		p.toeplitz, p.prior = chol.NewToeplitz(m.Engine, dim, dim), make([]float64, dim)
		fill(p.prior, float64(dim))
	} else {
		p.dense = chol.NewDense(m.Engine, dim)
		p.gram, p.b, p.work = make([]float64, dim*dim), make([]float64, dim), make([]float64, 3*m.Taps)
	}
	return p
}

func (p *pulsePosterior) reset() {
	clear(p.lags)
	clear(p.cross)
}

func (p *pulsePosterior) add(sums *products, noiseVar float64) {
	p.model.Engine.Axpy(1/noiseVar, sums.xx, p.lags)
	p.model.Engine.Axpy(1/noiseVar, sums.cross(), p.cross)
}

// given sets the posterior to that of the chain's present x and noise.
func (p *pulsePosterior) given(c *Chain) {
	p.reset()
	for _, t := range c.Traces {
		p.add(&t.sums, t.NoiseVar)
	}
	if c.anchored() {
		p.add(&c.past.products, 1)
	}
}

// factor returns the part of log p(y | x, noise) that depends on x, or -Inf after
// a failed pivot.
func (p *pulsePosterior) factor() float64 {
	if p.toeplitz != nil {
		if p.toeplitz.Factor(p.lags, p.prior, p.cross) != nil {
			return math.Inf(-1)
		}
		return (p.toeplitz.Quad() - p.toeplitz.LogDet()) / 2
	}
	m, dim := p.model, len(p.b)
	toeplitz.Gram(m.Engine, p.gram, p.lags, m.Basis, p.work)
	for j := range dim {
		p.gram[j*dim+j] += float64(dim)
	}
	m.Project(p.b, p.cross)
	if p.dense.Factor(p.gram, p.b) != nil {
		return math.Inf(-1)
	}
	return (p.dense.Quad() - p.dense.LogDet()) / 2
}

// pulseSolver is the scratch memory for drawing the pulse.
type pulseSolver struct {
	present, proposed *pulsePosterior
	rotated           products
	g, noise          []float64
}

func newPulseSolver(m *Model) pulseSolver {
	if m.Known != nil {
		return pulseSolver{}
	}
	return pulseSolver{newPulsePosterior(m), newPulsePosterior(m), newProducts(m.Taps), make([]float64, m.Dim()), make([]float64, m.Dim())}
}

// draw replaces the chain's pulse by a draw from a factored posterior, unless that
// would put some Scale*|g|^2 outside its prior. The caller then undoes whatever
// it changed with g integrated out: refusing the part of a reversible move that
// leaves a region keeps the distribution cut to that region invariant.
func (s *pulseSolver) draw(c *Chain, p *pulsePosterior) bool {
	m := c.model
	c.Rand.Normals(s.noise)
	if p.toeplitz != nil {
		p.toeplitz.Draw(s.g, s.noise)
	} else {
		p.dense.Draw(s.g, s.noise)
	}
	energy := m.Engine.Dot(s.g, s.g)
	for _, t := range c.Traces {
		if m.FixedScale == 0 && !m.Scale.holds(t.Scale*energy) {
			return false
		}
	}
	m.expand(c.H, s.g)
	c.PulseChanged()
	return true
}

// shiftAndDrawPulse proposes to rotate x and its precisions by one site, accepts
// by the evidence with the pulse integrated out, and draws the pulse.
func shiftAndDrawPulse(c *crew) {
	c.eachChain(func(w *worker, c *Chain) {
		if c.model.Known == nil && !c.holdsPulse() {
			w.pulse.shiftAndDraw(c)
		}
	})
}

func (s *pulseSolver) shiftAndDraw(c *Chain) {
	s.present.given(c)
	present := s.present.factor()
	if math.IsInf(present, -1) {
		c.Failures++
		return
	}
	if c.anchored() {
		s.draw(c, s.present)
		return
	}
	by, allowed := 1-2*int(c.Rand.Uint64()&1), true
	s.proposed.reset()
	for _, t := range c.Traces {
		t.rotated(&s.rotated, by)
		s.proposed.add(&s.rotated, t.NoiseVar)
		allowed = allowed && t.mayRotate(by)
	}
	if !allowed || present-s.proposed.factor() > c.Rand.Exp() {
		s.draw(c, s.present)
	} else if s.draw(c, s.proposed) {
		for _, t := range c.Traces {
			t.rotated(&s.rotated, by)
			t.sums.set(&s.rotated)
			rotate(t.X(), by)
			rotate(t.Precision, by)
		}
	}
}

// mayRotate reports whether the value that wraps keeps the least gap.
func (t *Trace) mayRotate(by int) bool {
	x := t.X()
	near := min(t.chain.model.MinGap, len(x)) - 1
	wrapped, neighbours := x[len(x)-1], x[:near]
	if by < 0 {
		wrapped, neighbours = x[0], x[len(x)-near:]
	}
	return wrapped == 0 || firstSpike(neighbours) == len(neighbours)
}

func rotate(v []float64, by int) {
	switch last := len(v) - 1; {
	case last < 0:
	case by > 0:
		wrapped := v[last]
		copy(v[1:], v)
		v[0] = wrapped
	default:
		wrapped := v[0]
		copy(v, v[1:])
		v[last] = wrapped
	}
}

// collapseNoise draws the noise variance with the pulse integrated out, and then
// the pulse. Each slice evaluation is a factorisation, which costs less than the
// eigendecomposition that would make it O(L). Traces that share a pulse take
// turns, and all get the plain draw.
func collapseNoise(c *crew) {
	c.eachChain(func(w *worker, c *Chain) {
		if c.model.Known != nil || len(c.Traces) > 1 {
			drawChainNoise(w, c)
		}
		if c.model.Known == nil {
			w.pulse.collapseNoise(c, c.Traces[c.Iteration%len(c.Traces)])
		}
	})
}

func (s *pulseSolver) collapseNoise(c *Chain, t *Trace) {
	before, samples := t.NoiseVar, float64(len(t.Y()))
	factorAt := func(noiseVar float64) float64 {
		t.NoiseVar = noiseVar
		s.present.given(c)
		return s.present.factor()
	}
	logDensity := func(u float64) float64 {
		noiseVar := math.Exp(u)
		return factorAt(noiseVar) - (samples*u+t.sums.yy/noiseVar)/2
	}
	after := sliceLog(c.Rand, logDensity, before, 6/math.Sqrt(samples), t.noiseRange())
	if math.IsInf(factorAt(after), -1) || !s.draw(c, s.present) {
		t.NoiseVar = before
	}
	t.Misfit = t.misfit()
}

// rescale moves along (x, g) -> (c x, g/c), which keeps the fit.
func rescale(c *crew) {
	if c.model.Known != nil {
		return
	}
	c.eachChain(func(_ *worker, c *Chain) {
		switch {
		case c.anchored():
			c.factor = 1
		case c.model.FixedScale == 0:
			c.factor = c.drawFreeFactor()
		default:
			c.factor = c.drawFactorAtFixedScale()
		}
		c.model.Engine.ScaleTo(c.H, 1/c.factor, c.H)
		c.PulseChanged()
	})
	c.eachPiece(func(w *worker, p *piece) {
		e, factor, x := w.crew.model.Engine, p.chain.factor, p.x.at(p.sites.lo, p.sites.hi)
		e.ScaleTo(x, factor, x)
		if p.Precision != nil {
			precision := p.Precision[p.sites.lo:p.sites.hi]
			e.ScaleTo(precision, 1/(factor*factor), precision)
		}
	})
}

// drawFreeFactor lets Scale follow x. Only the prior on g then changes, and the
// new L |g|^2 is a chi-square draw.
func (c *Chain) drawFreeFactor() float64 {
	half := float64(c.model.Dim()) / 2
	squared := c.Energy() * half / c.Rand.Gamma(half)
	for _, t := range c.Traces {
		t.Scale *= squared
	}
	return math.Sqrt(squared)
}

// drawFactorAtFixedScale makes a slice step in u = log c. With n spikes, the
// Jacobian is c^(n-L).
func (c *Chain) drawFactorAtFixedScale() float64 {
	dim := float64(c.model.Dim())
	spikes, spikeTerm, pulseTerm := 0.0, 0.0, dim*c.Energy()/2
	for _, t := range c.Traces {
		n, squares := t.countedSpikes()
		spikes, spikeTerm = spikes+n, spikeTerm+squares/(2*t.Scale)
	}
	if c.model.Positive {
		spikes *= 3 // the prior's factor x^2 adds two powers of c to each
	}
	logDensity := func(u float64) float64 {
		squared := math.Exp(2 * u)
		return (spikes-dim)*u - spikeTerm*squared - pulseTerm/squared
	}
	return math.Exp(c.Rand.Slice(logDensity, 0, 2/math.Sqrt(spikes+dim), math.Inf(-1), math.Inf(1)))
}
