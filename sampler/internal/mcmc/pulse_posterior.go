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

	// factored is whichever of the three below suits the pulse.
	factored interface {
		Quad() float64
		LogDet() float64
		Draw(dst, noise []float64)
	}

	band  *chol.Toeplitz // for a short free-form pulse
	prior []float64

	schur *toeplitz.Schur // for a long one

	dense         *chol.Dense // with a basis
	gram, b, work []float64
}

// longestShortPulse is about where Schur's T^2 operations overtake the band's T^3/6, which
// run nearer the peak.
const longestShortPulse = 64

func newPulsePosterior(m *Model) *pulsePosterior {
	dim := m.Dim()
	p := &pulsePosterior{model: m, lags: make([]float64, m.Taps), cross: make([]float64, m.Taps)}
	switch {
	case m.Basis != nil:
		p.dense = chol.NewDense(m.Engine, dim)
		p.factored, p.gram, p.b, p.work = p.dense, make([]float64, dim*dim), make([]float64, dim), make([]float64, 3*m.Taps)
	case m.Taps > longestShortPulse:
		p.schur = toeplitz.NewSchur(m.Engine, dim)
		p.factored, p.work = p.schur, make([]float64, dim)
	default:
		p.band, p.prior = chol.NewToeplitz(m.Engine, dim, dim), make([]float64, dim)
		p.factored = p.band
		fill(p.prior, float64(dim))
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
}

// factor reports whether the precision could be factored.
func (p *pulsePosterior) factor() bool {
	m, dim := p.model, p.model.Dim()
	switch {
	case p.band != nil:
		return p.band.Factor(p.lags, p.prior, p.cross) == nil
	case p.schur != nil:
		copy(p.work, p.lags)
		p.work[0] += float64(dim)
		return p.schur.Factor(p.work, p.cross) == nil
	}
	toeplitz.Gram(m.Engine, p.gram, p.lags, m.Basis, p.work)
	for j := range dim {
		p.gram[j*dim+j] += float64(dim)
	}
	m.Project(p.b, p.cross)
	return p.dense.Factor(p.gram, p.b) == nil
}

// evidence returns the part of log p(y | x, noise) that depends on x.
func (p *pulsePosterior) evidence() float64 { return (p.factored.Quad() - p.factored.LogDet()) / 2 }
