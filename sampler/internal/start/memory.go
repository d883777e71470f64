package start

import (
	"math"

	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/toeplitz"
)

// memory is what a stream knows of its atoms from earlier frames. As a prior it says: so many
// events like this frame's, in this frame's noise, had these atoms. That has no unit, so a
// loud past does not outweigh a quiet present.
type memory struct {
	rank         int // 0 before the first pulse
	atoms        []float64
	priors       [mcmc.MaxRank]mcmc.AtomPrior
	events       [mcmc.MaxRank]float64 // that each atom has been seen in, faded
	coefficients mcmc.Coefficients
	white        bool
	stroke       []float64 // the first atom, after its frame's filter

	fresh, keep float64 // a frame's share of new samples, and the decay over one
	lags, row   []float64
	past        [mcmc.MaxRank]mcmc.PulsePrior // room for those of a chain
}

func newMemory(m *mcmc.Model, samples, hop, length int) memory {
	floats := func(n int) []float64 { return make([]float64, n) }
	y := memory{
		atoms: floats(mcmc.MaxRank * m.Taps), lags: floats(m.Taps), row: floats(2 * m.Taps), stroke: floats(m.Taps + mcmc.MaxOrder),
		fresh: float64(hop) / float64(samples), keep: math.Exp(-float64(hop) / float64(length)),
	}
	for r := range y.past {
		y.priors[r].Variances, y.past[r] = floats(m.Taps), mcmc.PulsePrior{Precision: floats(m.Taps), Linear: floats(m.Taps)}
	}
	return y
}

func (y *memory) forget() { y.rank, y.events = 0, [mcmc.MaxRank]float64{} }

// atomCount returns the number of atoms that are remembered, by a memory that may be nil.
func (y *memory) atomCount() int {
	if y == nil {
		return 0
	}
	return y.rank
}

func (y *memory) fade() {
	for r := range y.events {
		y.events[r] *= y.keep
	}
}

// store takes the atoms of a chain of one trace.
func (y *memory) store(c *mcmc.Chain) {
	a, t := &c.Pulse.Atoms, c.Traces[0]
	y.rank, y.coefficients, y.white = a.Rank, t.Prior.Coefficients, len(t.Noise.Filter) == 1
	copy(y.atoms, a.Means)
	clear(y.stroke)
	toeplitz.Convolve(c.Model.Engine, y.stroke[:c.Model.Taps+len(t.Noise.Filter)-1], a.Mean(0), t.Noise.Filter)
	for r := range y.events {
		if y.events[r] += y.fresh * y.keep * float64(t.Events.Count()); r >= a.Rank {
			y.events[r] = 0
		}
		y.priors[r].CopyFrom(&a.Priors[r])
	}
}

// impose gives a chain's atoms their prior, for its present noise and sizes.
func (y *memory) impose(c *mcmc.Chain) {
	e, a, t, taps := c.Model.Engine, &c.Pulse.Atoms, c.Traces[0], c.Model.Taps
	toeplitz.Autocorrelate(e, y.lags, t.Noise.Filter)
	order := min(len(t.Noise.Filter), taps) - 1
	for r := range a.Rank {
		if a.Priors[r].Past = (mcmc.PulsePrior{}); r >= y.rank {
			continue
		}
		p, atom := y.past[r], y.atoms[r*taps:][:taps]
		e.ScaleTo(p.Precision, y.events[r]*t.Prior.Coefficients.Typical[r]/t.Noise.Var, y.lags)
		e.ScaleTo(p.Linear, p.Precision[0], atom)
		for d := 1; d <= order; d++ {
			e.Axpy(p.Precision[d], atom[d:], p.Linear[:taps-d])
			e.Axpy(p.Precision[d], atom[:taps-d], p.Linear[d:])
		}
		a.Priors[r].Past = p
	}
}

// cost is Atoms.Cost for a remembered atom: how much this frame's events sharpen it, and how
// far they move it.
func (y *memory) cost(c *mcmc.Chain, r int) float64 {
	e, t, taps := c.Model.Engine, c.Traces[0], c.Model.Taps
	change, filtered := y.lags, y.row[:taps+min(len(t.Noise.Filter), taps)-1]
	e.SubTo(change, c.Pulse.Atoms.Atom(r), y.atoms[r*taps:][:taps])
	toeplitz.Convolve(e, filtered, change, t.Noise.Filter[:len(filtered)-taps+1])
	distance, dim := y.events[r]*t.Prior.Coefficients.Typical[r]/t.Noise.Var*e.Dot(filtered, filtered), float64(c.Model.Dim())
	return (dim*math.Log1p(float64(t.Events.Count())/max(y.events[r], 1e-6)) + max(distance-dim, 0)) / 2
}

// fromStroke starts a fit where the whitened frame resembles the whitened pulse of the last.
// That finds the same source through a resonance that has changed, as in speech.
func (f *finder) fromStroke(fit *fit, y *memory) bool {
	t, length := f.load(fit.chain)
	copy(f.pulse, y.stroke)
	return f.begin(fit, f.refine(t, f.pulse[:length]), nil)
}

// fromMemory starts a fit without events at the remembered atoms, with the size of this frame's
// best matches to the first.
func (f *finder) fromMemory(fit *fit, y *memory) {
	c, a := fit.chain, &fit.chain.Pulse.Atoms
	c.SetRank(y.rank)
	copy(a.Taps, y.atoms)
	copy(a.Means, y.atoms)
	for r := range y.rank {
		a.Priors[r].CopyFrom(&y.priors[r])
	}
	t, length := f.load(c)
	toeplitz.Convolve(f.engine, f.pulse[:length], a.Atom(0), t.Noise.Filter)
	fit.memory, fit.size = y, f.faintSize(c)
	if peaks := f.match(t, f.pulse[:length]); len(peaks) > 0 {
		fit.size = large(peaks)
	}
	p := &t.Prior.Coefficients
	*p = y.coefficients
	p.Covariance.AddOuter(0.25, p.Mean[:y.rank]) // the typical size is in doubt again
	rescaleSizes(t, fit.size/math.Sqrt(p.Covariance[0][0]+p.Mean[0]*p.Mean[0]))
}
