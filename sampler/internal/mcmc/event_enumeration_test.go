package mcmc

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// supportProblem has the events as its only unknowns, and with births alone also the weights.
// The first atom is smooth, so that many supports compete.
type supportProblem struct {
	name       string
	structure  structure
	sites, gap int
	model      func(*Model)
	trace      func(*Trace)
	missing    []int
}

func (p supportProblem) build() *Trace {
	m := testModel(Events, 5)
	if m.steps = []step{whiten, sweepEvents}; p.model != nil {
		p.model(m)
	}
	y := []float64{0.1, 0.6, 1.3, 1.9, 1.2, 0.1, -0.9, -0.6, 0.2, 1.1, 1.4, 0.8, -0.1, 0.2, 0.9, 1.2, 0.3}[:p.sites+4]
	c := eventChain(m, p.structure, []int{len(y)}, p.missing...)
	for r := range p.structure.rank {
		for i, v := range []float64{0.3, 0.5, 0.6, 0.5, -0.2} {
			c.Pulse.Atoms.Atom(r)[i] = v * math.Cos(float64(r)*(0.7*float64(i)+0.4))
		}
	}
	t := c.Traces[0]
	copy(t.Y(), y)
	copy(t.Noise.Filter[1:], []float64{-0.4, 0.2})
	if t.Noise.Var, t.Noise.Levels.OutlierRate, t.Prior.Rate = 0.8, 0.2, 0.25; p.trace != nil {
		p.trace(t)
	}
	t.WeightsChanged()
	return t
}

// supportWeight is the posterior weight of some sites, in the form of covariances: the
// filtered y is Z c plus the innovations, where Z holds the filtered atoms at those sites.
type supportWeight struct {
	trace      *Trace
	logPrior   float64
	samples    []int         // that the likelihood has
	misfit     []float64     // of those, at the prior's mean
	covariance *mat.SymDense // of Z c there, and then of each event's first coefficient
}

func newSupportWeight(t *Trace, sites []int, gap int) supportWeight {
	c, law, intervals := t.chain, &t.Prior.Coefficients, &t.Prior.Intervals
	w := supportWeight{trace: t}
	for n, has := range modelled(t) {
		if has {
			w.samples = append(w.samples, n)
		}
	}
	filtered := func(v []float64) (kept []float64) {
		e := innovationsOf(t, v)
		for _, n := range w.samples {
			kept = append(kept, e[n])
		}
		return kept
	}
	placed := func(k int, coefficients []float64) []float64 {
		v := make([]float64, len(t.Y()))
		copy(v[k:], waveform(c, coefficients))
		return filtered(v)
	}
	root := mat.DenseCopyOf(rootOf(t))
	w.misfit, w.covariance = filtered(t.Y()), mat.NewSymDense(len(w.samples)+len(sites), nil)
	for i, k := range sites {
		floats.Sub(w.misfit, placed(k, law.Mean[:c.Pulse.Atoms.Rank]))
		for r := range c.Pulse.Atoms.Rank {
			column := append(placed(k, root.RawRowView(r)), make([]float64, len(sites))...)
			column[len(w.samples)+i] = root.At(r, 0)
			w.covariance.SymRankOne(w.covariance, 1, mat.NewVecDense(len(column), column))
		}
		switch {
		case len(intervals.Excess) == 0:
			w.logPrior += math.Log(t.Prior.Rate / math.Pow(1-t.Prior.Rate, float64(gap)))
		case i == 0:
			w.logPrior += intervals.LogOdds
		default:
			w.logPrior += intervals.LogOdds + at(intervals.Excess, k-sites[i-1])
		}
	}
	return w
}

// joint returns the covariance with the noise in it, for the given weights of the blocks.
func (w supportWeight) joint(weights []float64) *mat.SymDense {
	covariance := mat.NewSymDense(w.covariance.SymmetricDim(), slices.Clone(w.covariance.RawSymmetric().Data))
	for i, n := range w.samples {
		covariance.SetSym(i, i, covariance.At(i, i)+w.trace.Noise.Var/weights[n/w.trace.chain.Model.BlockLen()])
	}
	return covariance
}

func (w supportWeight) given(weights []float64) float64 {
	misfit := mat.NewVecDense(len(w.misfit), w.misfit)
	solved, factor := quadratic{w.joint(weights).SliceSym(0, len(w.misfit)).(*mat.SymDense), misfit}.gaussian()
	sum := w.logPrior - (mat.Dot(misfit, solved)+factor.LogDet())/2
	for _, n := range w.samples {
		sum -= addedVariance(w.trace) * weights[n/w.trace.chain.Model.BlockLen()] / (2 * w.trace.Noise.Var)
	}
	return math.Exp(sum)
}

// weightDensities returns the prior density of a block's weight, if it is ordinary and if it
// is an outlier.
func weightDensities(dof, weight float64) (ordinary, outlier float64) {
	return distuv.Gamma{Alpha: dof / 2, Beta: dof / 2}.Prob(weight), distuv.Gamma{Alpha: 0.5, Beta: 8}.Prob(weight)
}

// overLevels integrates out the weights of the first two blocks, on a grid of their logarithms.
func (w supportWeight) overLevels() (sum float64) {
	levels := &w.trace.Noise.Levels
	density := func(weight float64) float64 {
		ordinary, outlier := weightDensities(levels.Dof, weight)
		return weight * ((1-levels.OutlierRate)*ordinary + levels.OutlierRate*outlier)
	}
	grid := floats.LogSpan(make([]float64, 18), 0.002, 8)
	for _, first := range grid {
		for _, second := range grid {
			sum += density(first) * density(second) * w.given([]float64{first, second})
		}
	}
	return sum
}

// positiveShare returns, by Monte Carlo, the factor by which a sign constraint changes the weight.
func (w supportWeight) positiveShare(draws int) float64 {
	law, n, all := &w.trace.Prior.Coefficients, len(w.samples), w.covariance.SymmetricDim()
	// Under the joint law, (misfit, sizes less their mean) is U'u for a standard normal u.
	// The misfit fixes its first n values.
	_, factor := quadratic{w.joint(w.trace.Noise.Levels.Weights), mat.NewVecDense(all, nil)}.gaussian()
	lower, u := mat.DenseCopyOf(factor.RawU().T()), make([]float64, all)
	for i, v := range w.misfit {
		u[i] = (v - floats.Dot(lower.RawRowView(i), u)) / lower.At(i, i)
	}
	r, positive := rand.New(rand.NewPCG(math.Float64bits(u[n-1]), 1)), 0.0
	for range draws {
		i := n
		for ; i < all; i++ {
			if u[i] = r.NormFloat64(); law.Mean[0]+floats.Dot(lower.RawRowView(i), u) <= 0 {
				break
			}
		}
		if i == all {
			positive++
		}
	}
	return positive / float64(draws) / math.Pow(distuv.UnitNormal.CDF(law.Mean[0]/math.Sqrt(law.Covariance[0][0])), float64(all-n))
}

// exactEventSupports returns the posterior probability of each support.
func exactEventSupports(t *Trace, gap int, overLevels bool) []float64 {
	exact, weights := make([]float64, 1<<t.Signal.Sites), map[int]supportWeight{}
	for support := range exact {
		var sites []int
		allowed := true
		for k := range t.Signal.Sites {
			if support>>k&1 != 0 {
				sites, allowed = append(sites, k), allowed && support>>(k+1)%(1<<(gap-1)) == 0
			}
		}
		if !allowed {
			continue
		}
		if weights[support] = newSupportWeight(t, sites, gap); overLevels {
			exact[support] = weights[support].overLevels()
		} else {
			exact[support] = weights[support].given(t.Noise.Levels.Weights)
		}
	}
	floats.Scale(1/floats.Sum(exact), exact)
	draws := 1e6
	if testing.Short() {
		draws /= 25
	}
	for support, w := range weights {
		if t.chain.Model.Positive {
			exact[support] *= w.positiveShare(200 + int(draws*exact[support]))
		}
	}
	floats.Scale(1/floats.Sum(exact), exact)
	return exact
}

// check compares the supports with the exact ones, after every so many sweeps.
func (p supportProblem) check(t *testing.T, update func(*Model), keepsAnEvent bool, draws, sweeps int) {
	t.Parallel()
	trace := p.build()
	c, all := trace.chain, span{0, p.sites}
	update(c.Model)
	exact := exactEventSupports(trace, p.gap, p.structure.dof > 0 && !keepsAnEvent)
	if keepsAnEvent {
		exact[0] = 0
		floats.Scale(1/floats.Sum(exact), exact)
	}
	trace.Events.Put(2, ones[:])
	stepper := NewStepper(c.Model, 1, len(trace.Y()))
	stepper.Whiten(c)
	sweeper := stepper.Sweeper(trace)
	checkSupports(t, exact, draws, func() (support uint32) {
		if len(trace.pieces) > 1 {
			stepper.Advance(context.Background(), context.Background(), []*Chain{c}, sweeps)
		}
		for i := 0; i < sweeps && len(trace.pieces) == 1; i++ { // spares the sweeper's preparation
			c.Model.eventUpdates[0](sweeper, all)
		}
		for _, k := range eventSites(trace) {
			support |= 1 << k
		}
		return support
	})
}

func supportProblems() []supportProblem {
	regular := func(t *Trace) {
		t.Prior.Intervals = Intervals{LogOdds: -1.2, Excess: []float64{0, -1, 0.6, 0.9, -2, 0.5, -2.5}}
	}
	uneven := func(t *Trace) {
		t.Noise.Tempering, t.chain.Model.WhiteFloor = 0.1, 0.05
		copy(t.Noise.Levels.Weights, []float64{0.5, 1.6})
	}
	return []supportProblem{
		{"one atom", structure{1, 0, 0}, 8, 1, nil, nil, nil},
		{"two atoms and a filter", structure{2, 2, 0}, 7, 1, nil, nil, []int{0}},
		{"a long gap", structure{1, 1, 0}, 13, 4, func(m *Model) { m.MinGap = 4 }, nil, []int{5, 6, 7, 8, 9, 10, 11, 12, 13}},
		{"three atoms and regular events", structure{3, 1, 0}, 10, 2, nil, regular, nil},
		{"five atoms", structure{5, 0, 0}, 13, 4, nil, func(t *Trace) { t.Noise.Var = 1.5 }, []int{16}},
		{"weights and a least gap", structure{2, 1, 3}, 9, 3, func(m *Model) { m.MinGap = 3 }, uneven, nil},
		{"regular events in segments", structure{1, 1, 0}, 12, 2, func(m *Model) { m.MinGap, m.Piece = 2, 7 }, regular, nil},
		{"positive events", structure{2, 0, 0}, 7, 1, func(m *Model) { m.Positive = true }, nil, nil},
	}
}

func TestBirthsOfEventsMatchEnumeration(t *testing.T) {
	for _, p := range supportProblems() {
		t.Run(p.name, func(t *testing.T) { p.check(t, births, false, 50000, 3) })
	}
}

// The moves reach every support but the empty one by themselves.
func TestMovesOfEventsMatchEnumeration(t *testing.T) {
	for _, p := range supportProblems() {
		t.Run(p.name, func(t *testing.T) { p.check(t, moves, true, 15000, 20) })
	}
}
