package mcmc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/decon/decon/sampler/internal/small"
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

func (p prior) gamma(shape, rate float64) float64 {
	return distuv.Gamma{Alpha: shape, Beta: rate, Src: p}.Rand()
}

func (p prior) drawAtom(c *Chain, r int) {
	m, atom, law := c.Model, c.Pulse.Atoms.Atom(r), &c.Pulse.Atoms.Priors[r]
	switch {
	case r == 0 && m.Known != nil:
		copy(atom, m.Known)
	case m.Basis == nil && law.Past.Linear == nil:
		for t := range atom {
			atom[t] = law.Recursion[0]*at(atom, t-1) + law.Recursion[1]*at(atom, t-2) + math.Sqrt(law.Variances[t])*p.NormFloat64()
		}
	default:
		mean, factor := atomPrior(m, law).gaussian()
		g := mat.NewVecDense(m.Dim(), nil)
		for j := range m.Dim() {
			g.SetVec(j, p.NormFloat64())
		}
		if err := g.SolveVec(factor.RawU(), g); err != nil {
			panic(err)
		}
		g.AddVec(g, mean)
		mat.NewVecDense(m.Taps, atom).MulVec(basisOf(m), g)
	}
}

// drawCoefficientLaw draws the regression of each coefficient on those before it.
func (p prior) drawCoefficientLaw(law *Coefficients, rank int) {
	ratio := law.Ratio.Lo
	for found := law.Ratio.Lo == law.Ratio.Hi; !found; found = law.Ratio.holds(ratio) {
		ratio = 3 * p.NormFloat64()
	}
	std := p.logUniform(law.Size) / math.Hypot(1, ratio)
	law.Mean, law.Covariance = small.Vector{ratio * std}, small.Matrix{{std * std}}
	for r := 1; r < rank; r++ {
		variance := 1 / p.gamma(0.5, law.Typical[r]/2)
		law.Mean[r], law.Covariance[r][r] = math.Sqrt(variance)*p.NormFloat64(), variance
		var slopes small.Vector
		for j := range r {
			slopes[j] = math.Sqrt(variance/law.Typical[j]) * p.NormFloat64()
			law.Mean[r] += slopes[j] * law.Mean[j]
		}
		for j := range r {
			v := floats.Dot(slopes[:r], law.Covariance[j][:r])
			law.Covariance[r][j], law.Covariance[j][r] = v, v
			law.Covariance[r][r] += slopes[j] * v
		}
	}
}

// rootOf returns U, where U'U is the coefficients' covariance.
func rootOf(t *Trace) mat.Triangular {
	rank := t.chain.Pulse.Atoms.Rank
	covariance := mat.NewSymDense(rank, nil)
	for r := range rank {
		copy(covariance.RawSymmetric().Data[r*rank:], t.Prior.Coefficients.Covariance[r][:rank])
	}
	var factor mat.Cholesky
	if !factor.Factorize(covariance) {
		panic("the covariance is not positive definite")
	}
	return factor.RawU()
}

// drawEvents thins the discrete prior's trains by their intervals' Excess, which must not
// be positive, and gives their spikes coefficients.
func (p prior) drawEvents(t *Trace) {
	m, excess := t.chain.Model, t.Prior.Intervals.Excess
	for kept := false; !kept; {
		kept = p.drawTrain(t)
		last := -len(excess)
		for k, v := range t.X() {
			if v != 0 {
				kept, last = kept && p.ExpFloat64() > -at(excess, k-last), k
			}
		}
	}
	if len(excess) > 0 {
		t.Prior.Intervals.LogOdds = math.Log(t.Prior.Rate / math.Pow(1-t.Prior.Rate, float64(t.MinGap())))
		t.Prior.Rate = 0.9 // which no step may use
	}
	t.Events.Clear()
	root := rootOf(t)
	for k, v := range t.X() {
		for v != 0 && !t.Events.Has(k) {
			c := t.Prior.Coefficients.Mean
			for j := range t.chain.Pulse.Atoms.Rank {
				u := p.NormFloat64()
				for r := j; r < t.chain.Pulse.Atoms.Rank; r++ {
					c[r] += u * root.At(j, r)
				}
			}
			if c[0] > 0 || !m.Positive {
				t.Events.Put(k, c[:])
			}
		}
	}
}

func (p prior) drawNoise(t *Trace) {
	m, n := t.chain.Model, &t.Noise
	n.Var, n.Levels.OutlierRate = p.logUniform(m.Bounds.NoiseVar), 1-math.Pow(p.Float64(), 1.0/20)
	for j := 1; j < len(n.Filter); j++ {
		n.Filter[j] = math.Sqrt(m.FilterVar) * p.NormFloat64()
	}
	for b := 0; b < len(n.Levels.Weights) && n.Levels.Dof > 0; b++ {
		if n.Levels.Weights[b] = p.gamma(n.Levels.Dof/2, n.Levels.Dof/2); p.Float64() < n.Levels.OutlierRate {
			n.Levels.Weights[b] = p.gamma(0.5, 8)
		}
	}
	t.WeightsChanged()
}

func (p prior) drawEventState(c *Chain) {
	for r := range c.Pulse.Atoms.Rank {
		p.drawAtom(c, r)
	}
	for _, t := range c.Traces {
		if !t.Prior.Coefficients.Held {
			p.drawCoefficientLaw(&t.Prior.Coefficients, c.Pulse.Atoms.Rank)
			t.CoefficientsChanged()
		}
		p.drawEvents(t)
		if p.drawNoise(t); t.Baseline.Offsets != nil {
			p.drawOffsets(t)
		}
	}
}

func (p prior) drawEventData(c *Chain) { p.drawClippedData(c, Range{math.Inf(-1), math.Inf(1)}) }

// drawClippedData records y between two rails. The likelihood is conditional on the samples
// that have no term in it, so those must not depend on the state.
func (p prior) drawClippedData(c *Chain, rails Range) {
	for _, t := range c.Traces {
		s, y, mean := t.Signal, t.Y(), noiseless(t)
		s.clipped = s.clipped[:0]
		for n, has := range modelled(t) {
			if y[n] = p.NormFloat64(); has {
				y[n] = mean[n] + y[n]*math.Sqrt(t.Noise.Var/weightAt(t, n))
				for j, a := range t.Noise.Filter[1:] {
					y[n] -= a * (y[n-1-j] - mean[n-1-j])
				}
			}
			if s.Data()[n] = rails.Clamp(y[n]); !rails.holds(y[n]) && len(s.gapsIn(span{n, n + 1})) == 0 {
				s.clipped = append(s.clipped, clip{n, math.Copysign(1, y[n]-s.Data()[n])})
			}
		}
		s.zeroGaps(s.Data(), span{0, len(y)})
	}
}
