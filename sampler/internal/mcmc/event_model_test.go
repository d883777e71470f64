package mcmc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// This file holds the event model as its definition reads, with none of the steps' code.

// structure is what a warm-up would choose.
type structure struct {
	rank, order int
	dof         float64
}

// eventChain is testChain for the event model. Its priors are narrow, and not symmetric.
func eventChain(m *Model, s structure, lengths []int, missing ...int) *Chain {
	m.FilterVar = 0.3 / float64(s.order+1)
	c := testChain(m, lengths, missing...)
	c.SetRank(s.rank)
	for r := range s.rank {
		p := &c.Pulse.Atoms.Priors[r]
		p.Recursion = [2]float64{0.9 - 0.3*float64(r%4), -0.4}
		for t := range p.Variances {
			p.Variances[t] *= 2 / float64(1+(t+r)%3)
		}
	}
	for _, t := range c.Traces {
		t.Noise.Filter, t.Noise.Levels.Dof = t.Noise.Filter[:s.order+1], s.dof
		p := &t.Prior.Coefficients
		p.Size, p.Ratio = Range{0.8, 2.5}, Range{-1, 3}
		for r := range s.rank {
			p.Mean[r], p.Typical[r] = 0.7*math.Cos(2*float64(r)), 0.5/float64(r*r+1)
			for q := range s.rank {
				p.Covariance[r][q] = 1.5 * math.Pow(0.6, math.Abs(float64(r-q))) / math.Sqrt(float64((r+1)*(q+1)))
			}
		}
		t.CoefficientsChanged()
		t.WeightsChanged()
	}
	return c
}

// modelled reports which samples of Y have a term in the likelihood: those that follow as
// many others as the filter needs, since the last long gap.
func modelled(t *Trace) []bool {
	has, since := make([]bool, len(t.Y())), 0
	for n := range has {
		since++
		for _, gap := range t.Signal.gaps {
			if gap.holds(n) && (gap.len() > 8 || gap.lo == 0 || gap.hi == len(has)) {
				since = 0
			}
		}
		has[n] = since >= len(t.Noise.Filter)
	}
	return has
}

// waveform returns the combination of the atoms with the given coefficients.
func waveform(c *Chain, coefficients []float64) []float64 {
	w := make([]float64, c.Model.Taps)
	for r, v := range coefficients {
		floats.AddScaled(w, v, c.Pulse.Atoms.Atom(r))
	}
	return w
}

func eventSites(t *Trace) (sites []int) {
	for k := range t.Signal.Sites {
		if t.Events.Has(k) {
			sites = append(sites, k)
		}
	}
	return sites
}

// noiseless returns the events' waveforms plus the baseline.
func noiseless(t *Trace) []float64 {
	y := make([]float64, len(t.Y()))
	for _, k := range eventSites(t) {
		floats.Add(y[k:k+t.chain.Model.Taps], waveform(t.chain, t.Events.At(k)))
	}
	if t.Signal.spline != nil {
		t.Signal.spline.add(y, span{0, len(y)}, 1, t.Baseline.Offsets)
	}
	return y
}

// innovationsOf returns v after the filter, and 0 where the likelihood has no term.
func innovationsOf(t *Trace, v []float64) []float64 {
	e := make([]float64, len(v))
	for n, has := range modelled(t) {
		for j := 0; has && j < len(t.Noise.Filter); j++ {
			e[n] += t.Noise.Filter[j] * v[n-j]
		}
	}
	return e
}

func noiseOf(t *Trace) []float64 {
	v := noiseless(t)
	return floats.SubTo(v, t.Y(), v)
}

func weightAt(t *Trace, n int) float64 { return t.Noise.Levels.Weights[n/t.chain.Model.BlockLen()] }

// addedVariance returns what the likelihood adds to the square of every innovation.
func addedVariance(t *Trace) float64 {
	n := &t.Noise
	if len(n.Filter) == 1 && n.Levels.Dof == 0 {
		return n.Tempering
	}
	return n.Tempering + t.chain.Model.WhiteFloor*floats.Dot(n.Filter, n.Filter)
}

// logLikelihood returns that of all traces, but for the powers of 2 pi.
func logLikelihood(c *Chain) (sum float64) {
	for _, t := range c.Traces {
		e, added := innovationsOf(t, noiseOf(t)), addedVariance(t)
		for n, has := range modelled(t) {
			if precision := weightAt(t, n) / t.Noise.Var; has {
				sum += (math.Log(precision) - precision*(e[n]*e[n]+added)) / 2
			}
		}
	}
	return sum
}

// faintFactor returns what the faint events multiply the density by.
func faintFactor(t *Trace) float64 {
	factor := 1.0
	for _, k := range eventSites(t) {
		factor *= math.Pow(min(floats.Norm(t.Events.At(k), 2)/t.Prior.Coefficients.Faint, 1), 4)
	}
	return factor
}

// quadratic is the log density linear'x - x'precision x/2.
type quadratic struct {
	precision *mat.SymDense
	linear    *mat.VecDense
}

func (q quadratic) at(x []float64) float64 {
	v := mat.NewVecDense(len(x), x)
	return mat.Dot(q.linear, v) - mat.Inner(v, q.precision, v)/2
}

// gaussian returns the density's mean, and the factor of its precision.
func (q quadratic) gaussian() (mean *mat.VecDense, factor *mat.Cholesky) {
	mean, factor = new(mat.VecDense), new(mat.Cholesky)
	if !factor.Factorize(q.precision) || factor.SolveVecTo(mean, q.linear) != nil {
		panic("the precision is not positive definite")
	}
	return mean, factor
}

// basisOf returns A, which is the identity for a model without a basis.
func basisOf(m *Model) mat.Matrix {
	if m.Basis == nil {
		return mat.NewDiagDense(m.Taps, slices.Repeat([]float64{1}, m.Taps))
	}
	return mat.NewDense(m.Dim(), m.Taps, m.Basis).T()
}

// atomPrior returns the prior of the coefficients g of the atom A g.
func atomPrior(m *Model, p *AtomPrior) quadratic {
	precision, linear := mat.NewSymDense(m.Taps, nil), mat.NewVecDense(m.Taps, nil)
	for t := range m.Taps {
		if m.Basis != nil {
			precision.SetSym(t, t, float64(m.Dim()))
			continue
		}
		innovation := mat.NewVecDense(m.Taps, nil)
		for j, a := range []float64{1, -p.Recursion[0], -p.Recursion[1]}[:min(t+1, 3)] {
			innovation.SetVec(t-j, a)
		}
		precision.SymRankOne(precision, 1/p.Variances[t], innovation)
	}
	for t, v := range p.Past.Linear {
		linear.SetVec(t, v)
		for s := range t + 1 {
			precision.SetSym(s, t, precision.At(s, t)+p.Past.Precision[t-s])
		}
	}
	var projected mat.Dense
	projected.Product(basisOf(m).T(), precision, basisOf(m))
	q := quadratic{mat.NewSymDense(m.Dim(), projected.RawMatrix().Data), new(mat.VecDense)}
	q.linear.MulVec(basisOf(m).T(), linear)
	return q
}
