package start

import (
	"context"
	"math"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// learner chooses the structure of the event model for one chain at a time: the number of
// atoms, the filter's order, whether the noise has levels, and the fixed parameters of the
// priors. Each is taken up only if it pays for its parameters. A learner owns its scratch
// memory, and allocates nothing.
type learner struct {
	model   *mcmc.Model
	engine  kernel.Engine
	stepper *mcmc.Stepper

	mostAtoms  int
	faintShare float64
	work       int // done so far: see iterationWork

	dense          *chol.Dense
	gram           mcmc.FilterGram
	matrix, vector []float64
	law            mcmc.LevelLaw
	energies       []float64 // of each block
	blocks         []likeBlocks

	atoms, spare []float64 // room for all atoms, filtered
	row, column  []float64 // room for one
	snippets     []float64
	sites        []int
	scores       []float64
	intervals    []float64
}

const (
	mostSnippets  = 256  // events that are searched for a further atom
	mostIntervals = 2048 // that their prior is fitted to
	seedBatch     = 4096 // sites that are seeded together
)

func newLearner(m *mcmc.Model, stepper *mcmc.Stepper, maxSamples int) *learner {
	length, sites := m.Taps+mcmc.MaxOrder, m.Sites(maxSamples)
	floats := func(n int) []float64 { return make([]float64, n) }
	blocks := (sites+length)/m.BlockLen() + 1
	return &learner{
		model: m, engine: m.Engine, stepper: stepper, mostAtoms: mcmc.MaxRank, faintShare: faintShare, dense: chol.NewDense(m.Engine, mcmc.MaxOrder),
		matrix: floats(mcmc.MaxOrder * mcmc.MaxOrder), vector: floats(mostSnippets), energies: floats(blocks), blocks: make([]likeBlocks, blocks),
		atoms: floats(mcmc.MaxRank * length), spare: floats(mcmc.MaxRank * length), row: floats(length), column: floats(length),
		snippets: floats(snippetCount(m, sites) * length), sites: make([]int, seedBatch), scores: floats(seedBatch + 2), intervals: floats(mostIntervals),
	}
}

func snippetCount(m *mcmc.Model, sites int) int { return min(mostSnippets, 16+4*sites/m.Taps) }

func learnerBytes(m *mcmc.Model, maxSamples int) int64 {
	length, sites := int64(m.Taps+mcmc.MaxOrder), m.Sites(maxSamples)
	return 8 * (int64(snippetCount(m, sites)+2*mcmc.MaxRank+4)*length + 4*int64(sites/m.BlockLen()) + 1<<14)
}

// fit is a chain of the event model while its structure is being chosen.
type fit struct {
	chain      *mcmc.Chain
	single     [1]*mcmc.Chain
	origin     origin
	memory     *memory // of the atoms that it began with, or nil
	plain      bool    // it keeps to one atom in white noise
	steady     bool    // it keeps to white noise, with any atoms
	oneAtom    bool    // it takes no further atom, in any noise
	whiteUntil float64 // the share of its warm-up before which it chooses no filter
	heldUntil  float64 // and that before which its atoms stay as they are
	size       float64 // of the events that it began with
	done       int     // iterations
	regularity float64 // nats for each event that the prior on intervals gains
	score      float64
}

// regular reports whether a fit's events keep to a spacing.
func (f *fit) regular() bool { return f.regularity > 0.6 }

// The phases of a warm-up, as shares of it.
const (
	briefly       = 0.21 // a start from white noise stays white
	intervalsFrom = 0.1
	smoothFrom    = 0.15
	typicalFrom   = 0.5 // events of one sign come to have a typical size
	slowUntil     = 0.7 // the tempering falls slowly
	temperedUntil = 0.9
)

// anneal takes a fit to an iteration of a warm-up of the given length.
//
// Tempering starts where a first event has 40 times the noise's energy, so that nothing
// much smaller gets in. It falls slowly, and the structure is chosen again and again. So the
// misfit of large events is taken up by atoms, by the filter or by levels before small events
// are allowed to patch it.
func (l *learner) anneal(ctx context.Context, f *fit, until, length int) {
	c := f.chain
	for ; f.done < until && ctx.Err() == nil; f.done++ {
		share, events := float64(f.done)/float64(length), count(c)
		if events < 2 {
			f.size *= 0.7
		}
		reshapes := events > 0 && f.done > 0 && f.done%2 == 0
		if reshapes && f.memory == nil {
			l.alignAtoms(c)
			if f.done%6 == 4 && share < slowUntil {
				l.recentreAtoms(c)
			}
		}
		choosesNoise := !f.plain && !f.steady && (f.done%3 == 0 || f.done == length-1)
		if choosesNoise && share >= f.whiteUntil {
			l.chooseOrders(c)
		}
		l.temper(f, temperedSNR(share))
		l.settleNoise(c, choosesNoise)
		if reshapes && !f.plain && !f.oneAtom && f.done >= 4 && share >= f.heldUntil {
			l.chooseRank(f)
		}
		if !f.plain && f.done%6 == 2 && share > intervalsFrom {
			f.regularity = l.chooseIntervals(c)
		}
		l.iterate(ctx, f, share)
		if !f.plain && share > smoothFrom && count(c) > 0 && f.memory == nil {
			l.fitAtomPriors(c)
		}
	}
}

// temperedSNR returns a first event's energy over the tempering, at a share of the warm-up.
func temperedSNR(share float64) float64 {
	const hot, cold = 40, 2e4
	switch {
	case share >= temperedUntil:
		return math.Inf(1)
	case share > slowUntil:
		return cold * math.Pow(1e6, (share-slowUntil)/(temperedUntil-slowUntil))
	}
	return hot * math.Pow(cold/hot, share/slowUntil)
}

func (l *learner) temper(f *fit, snr float64) {
	for _, t := range f.chain.Traces {
		t.Noise.Tempering = f.size * f.size * l.gain(t, f.chain.Pulse.Atoms.Mean(0)) / snr
	}
}

// settleNoise brings the residuals up to date, and the noise's levels with them.
func (l *learner) settleNoise(c *mcmc.Chain, choose bool) {
	l.stepper.Whiten(c)
	for _, t := range c.Traces {
		if choose {
			l.chooseLevels(t)
		}
	}
	l.stepper.DrawLevels(c)
}

// iterate seeds events, and makes one iteration. The residuals are up to date.
func (l *learner) iterate(ctx context.Context, f *fit, share float64) {
	c, atoms := f.chain, &f.chain.Pulse.Atoms
	for _, t := range c.Traces {
		l.boundSizes(f, t, share)
		l.seed(t)
	}
	// Without events, their prior would be drawn from nothing.
	events, held := count(c), atoms.Held
	for _, t := range c.Traces {
		t.Prior.Coefficients.Held = events < 2
	}
	f.single[0], atoms.Held = c, true
	l.stepper.Advance(ctx, ctx, f.single[:], 1)
	l.work += iterationWork(c)
	if atoms.Held = held; !held && count(c) > 0 && share >= f.heldUntil {
		if f.memory != nil {
			f.memory.impose(c)
		}
		l.drawAtoms(c)
	}
	for _, t := range c.Traces {
		t.Prior.Coefficients.Held = false
	}
}

// drawAtoms draws them against the noise that is there. Under the tempering, they would be
// rough and would shrink, and several events would come to stand for one.
func (l *learner) drawAtoms(c *mcmc.Chain) {
	first := &c.Traces[0].Noise
	share := max(1-first.Tempering/first.Var, 0.01)
	for _, t := range c.Traces {
		t.Noise.Var *= share
	}
	for r := range c.Pulse.Atoms.Rank {
		if r > 0 || l.model.Known == nil {
			l.stepper.DrawAtom(c, r)
		}
	}
	for _, t := range c.Traces {
		t.Noise.Var /= share
	}
}

// iterationWork returns a count that is about in proportion to an iteration's time, and
// startWork is that of finding first events.
func iterationWork(c *mcmc.Chain) int { return 3 + c.Pulse.Atoms.Rank }

const startWork = 12

func count(c *mcmc.Chain) (events int) {
	for _, t := range c.Traces {
		events += t.Events.Count()
	}
	return events
}

// forbidEvents makes a chain without events one that samples only its noise.
func forbidEvents(c *mcmc.Chain) {
	atoms := &c.Pulse.Atoms
	atoms.Reset()
	atoms.Atom(0)[c.Model.Taps/2] = 1
	c.Traces[0].Prior.NoEvents, atoms.Held = true, true
}

// finish leaves a chain ready for exact steps.
func (l *learner) finish(c *mcmc.Chain) {
	for _, t := range c.Traces {
		t.Noise.Tempering = 0
	}
	copy(c.Pulse.Atoms.Reference, c.Pulse.Atoms.Mean(0))
	l.stepper.Describe(c)
	c.Iteration, c.Failures = 0, 0
}
