package mcmc

import (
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
		p.add(&t.sums, t.Noise.Var)
	}
	if prior := c.Pulse.Prior; prior != nil {
		p.model.Engine.Axpy(1, prior.Precision, p.lags)
		p.model.Engine.Axpy(1, prior.Linear, p.cross)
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
