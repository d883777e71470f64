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

// factor reports whether the precision could be factored.
func (p *pulsePosterior) factor() bool {
	if p.toeplitz != nil {
		return p.toeplitz.Factor(p.lags, p.prior, p.cross) == nil
	}
	m, dim := p.model, len(p.b)
	toeplitz.Gram(m.Engine, p.gram, p.lags, m.Basis, p.work)
	for j := range dim {
		p.gram[j*dim+j] += float64(dim)
	}
	m.Project(p.b, p.cross)
	return p.dense.Factor(p.gram, p.b) == nil
}

func (p *pulsePosterior) quadAndLogDet() (quad, logDet float64) {
	if p.toeplitz != nil {
		return p.toeplitz.Quad(), p.toeplitz.LogDet()
	}
	return p.dense.Quad(), p.dense.LogDet()
}

// evidence returns the part of log p(y | x, noise) that depends on x.
func (p *pulsePosterior) evidence() float64 {
	quad, logDet := p.quadAndLogDet()
	return (quad - logDet) / 2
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

// shiftAndDrawPulse draws the pulse, after a shift move if one is due.
func shiftAndDrawPulse(c *crew) {
	c.eachChain(func(w *worker, c *Chain) {
		if c.model.Known == nil && !c.holdsPulse() {
			w.pulse.update(c)
		}
	})
}

func (s *pulseSolver) update(c *Chain) {
	if s.present.given(c); !s.present.factor() {
		c.Failures++
	} else if !c.compensates() || !s.shift(c) {
		s.draw(c, s.present)
	}
}

// collapseNoise draws the noise variance with the pulse integrated out, and then
// the pulse. A shared pulse hardly depends on one trace's noise, and gets the plain draw.
func collapseNoise(c *crew) {
	c.eachChain(func(w *worker, c *Chain) {
		switch {
		case c.model.Known != nil:
		case len(c.Traces) > 1:
			w.pulse.update(c)
		default:
			w.pulse.collapseNoise(c, c.Traces[0])
		}
	})
}

// collapseNoise makes a Metropolis-Hastings step in the noise precision p. It proposes
// from Gamma((N-L)/2, R/2), where R is the least misfit, prior included, that any pulse
// has. That is nearly the target, so two factorisations do the work for which a slice
// step needs seven, or an eigendecomposition.
func (s *pulseSolver) collapseNoise(c *Chain, t *Trace) {
	samples := float64(len(t.Y()))
	shape := (samples - float64(c.model.Dim())) / 2
	// weigh returns the log density of log p, and the rate of a proposal from p.
	weigh := func(posterior *pulsePosterior, p float64) (logDensity, rate float64, ok bool) {
		posterior.reset()
		if posterior.add(&t.sums, 1/p); !posterior.factor() {
			return 0, 0, false
		}
		quad, logDet := posterior.quadAndLogDet()
		rate = (t.sums.yy - quad/p) / 2
		return (samples*math.Log(p)-logDet)/2 - p*rate, rate, true
	}
	p := 1 / t.NoiseVar
	here, rate, ok := weigh(s.present, p)
	if !ok {
		c.Failures++
		return
	}
	if q := c.Rand.Gamma(shape) / rate; t.noiseRange().holds(1 / q) {
		there, back, ok := weigh(s.proposed, q)
		logProposals := shape*math.Log(back*p/(rate*q)) - back*p + rate*q
		if ok && here-there-logProposals < c.Rand.Exp() {
			if s.draw(c, s.proposed) {
				t.NoiseVar = 1 / q
			}
			return
		}
	}
	s.draw(c, s.present)
}
