package mcmc

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/rng"
)

// busyChain returns a chain on which every step has work to do.
func busyChain(m *Model, s structure, lengths ...int) *Chain {
	c, p := drawnEvents(m, s, lengths...), prior{rand.New(rand.NewPCG(7, 8))}
	m.FixedRate = 0
	for i, t := range c.Traces {
		t.Prior.Coefficients.Held = false
		if i > 0 {
			t.Prior.Intervals = Intervals{LogOdds: -3, Excess: slices.Repeat([]float64{-0.3}, cap(t.Prior.Intervals.Excess))}
		}
	}
	p.drawClippedData(c, Range{-3, 4})
	return c
}

// stateOf returns all that an iteration draws or describes.
func stateOf(c *Chain) []float64 {
	state := slices.Concat(c.Pulse.H, c.Pulse.Atoms.Taps)
	for _, t := range c.Traces {
		n, p := &t.Noise, &t.Prior
		state = slices.Concat(state, t.X(), t.Y(), t.Baseline.Offsets, n.Filter, n.Levels.Weights, p.Coefficients.Mean[:], []float64{n.Var, n.Levels.OutlierRate, p.Rate})
		for _, k := range eventSites(t) {
			state = append(append(state, float64(k)), t.Events.At(k)...)
		}
	}
	return state
}

// The sizes reach the ends of the scratch memory: the shortest pulse, one of several blocks of
// taps, the most atoms and the longest filter.
func TestEveryStepKeepsTheResidualAndTheWeights(t *testing.T) {
	for _, p := range []struct {
		taps, baseline int
		structure      structure
	}{
		{2, 8, structure{1, 0, 0}}, {2, 8, structure{2, MaxOrder, 3}}, {21, ConstantBaseline, structure{3, 2, 0}},
		{130, 5000, structure{MaxRank, MaxOrder, 3}}, {200, NoBaseline, structure{5, 0, 0}},
	} {
		t.Run(fmt.Sprint(p), func(t *testing.T) {
			t.Parallel()
			m := testModel(Events, p.taps)
			m.Baseline, m.ClosedEdges, m.Piece, m.steps = p.baseline, p.taps < 21, 300, []step{drawFilter}
			c := busyChain(m, p.structure, 700, 400)
			for i, s := range methods[Events][1:] {
				m.steps = append(m.steps, s, func(*group) {
					for _, trace := range c.Traces {
						checkWhitened(t, trace, i+1)
					}
				})
			}
			if advance(NewStepper(m, 1, 700), 3, c); c.Failures > 0 {
				t.Errorf("%d pivots failed", c.Failures)
			}
		})
	}
}

func checkWhitened(t *testing.T, trace *Trace, step int) {
	e, has := innovationsOf(trace, noiseOf(trace)), modelled(trace)
	for n, weight := range trace.Whitened.Weights {
		var want, residual float64
		if n < len(has) && has[n] {
			want, residual = weightAt(trace, n), trace.Whitened.Residual[n]
		}
		if weight != want || !(math.Abs(residual-at(e, n)) < 1e-9) {
			t.Errorf("after step %d, sample %d has the weight %v and the residual %v, want %v and %v", step, n, weight, residual, want, at(e, n))
			return
		}
	}
}

func TestAnIterationOfEventsAllocatesNothing(t *testing.T) {
	for _, basis := range [][]float64{nil, {0.5, 0.5, 0.5, 0.5, 0.5, 0.5, -0.5, -0.5}} {
		m := testModel(Events, 4)
		m.Basis, m.Baseline, m.ClosedEdges, m.Piece, m.tapBlock = basis, 40, false, 150, 3
		chains, stepper := []*Chain{busyChain(m, structure{2, 3, 3}, 400, 200)}, NewStepper(m, 1, 400)
		givePast(chains[0])
		if n := testing.AllocsPerRun(8, func() { advance(stepper, 5, chains...) }); n != 0 {
			t.Errorf("with a basis of %d values, %v allocations", len(basis), n)
		}
	}
}

// The pieces are short, but as in a real run they keep the segments of one parity further apart
// than the intervals reach. Under -race this also shows that those segments share nothing.
func TestEventsAreTheSameAtAnyThreadCount(t *testing.T) {
	t.Parallel()
	var want []float64
	for _, threads := range []int{1, 2, 3, 8} {
		m := testModel(Events, 8)
		m.Baseline, m.ClosedEdges, m.Piece = 60, false, 256
		chains := []*Chain{busyChain(m, structure{2, 2, 3}, 1500, 1300), busyChain(m, structure{3, 1, 0}, 900, 1500)}
		advance(NewStepper(m, threads, 1500), 3, chains...)
		got := append(stateOf(chains[0]), stateOf(chains[1])...)
		if threads == 1 {
			want = got
		}
		if !slices.Equal(got, want) {
			t.Errorf("%d threads draw other values than one does", threads)
		}
	}
}

// What CopyFrom leaves out must be no part of the state.
func TestACopyOfAChainGoesOnAlike(t *testing.T) {
	m := testModel(Events, 8)
	m.Baseline, m.Piece = 60, 200
	c, stepper := busyChain(m, structure{3, 2, 3}, 300, 100), NewStepper(m, 1, 300)
	copy(c.Pulse.Atoms.Reference, c.Pulse.Atoms.Atom(1))
	advance(stepper, 2, c)
	other := NewChain(m, []*Signal{c.Traces[0].Signal, c.Traces[1].Signal}, rng.New(m.Engine, 9))
	if other.SameStructure(c) {
		t.Error("a new chain has the same structure")
	}
	other.CopyFrom(c)
	for i, trace := range c.Traces {
		if !slices.Equal(other.Traces[i].Delays, trace.Delays) {
			t.Errorf("trace %d has other delays", i)
		}
	}
	c.Rand = rng.New(m.Engine, 9)
	advance(stepper, 2, c, other)
	if !other.SameStructure(c) || !floats.Equal(stateOf(other), stateOf(c)) {
		t.Error("the copy went another way")
	}
}
