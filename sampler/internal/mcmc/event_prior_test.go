package mcmc

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/decon/decon/sampler/internal/small"
)

// This file draws the event model's state and data, with none of the steps' code.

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
		t.Prior.Rate = 0.9 // the posterior must not depend on it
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
		// The factor is on the joint density, so it also thins the parameters.
		for kept := false; !kept; kept = p.Float64() < faintFactor(t) {
			if !t.Prior.Coefficients.Held {
				p.drawCoefficientLaw(&t.Prior.Coefficients, c.Pulse.Atoms.Rank)
				t.CoefficientsChanged()
			}
			p.drawEvents(t)
		}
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
