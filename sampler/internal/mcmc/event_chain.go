package mcmc

import (
	"slices"

	"github.com/decon/decon/chol"
)

// eventWorkspace is a thread's scratch memory for the event model.
type eventWorkspace struct {
	sweeper    Sweeper
	atoms      atomSolver
	drift      driftSolver
	law        LevelLaw
	filterGram FilterGram
	long       []float64 // a piece's samples
	dense      struct {  // for regressions of up to MaxOrder+1 terms
		factor         *chol.Dense
		matrix, vector []float64
	}
}

func newEventWorkspace(m *Model, maxSamples int) *eventWorkspace {
	w := &eventWorkspace{
		sweeper: newSweeper(m), atoms: newAtomSolver(m), drift: newDriftSolver(m, maxSamples),
		long: make([]float64, m.scratchSamples(m.Sites(maxSamples))),
	}
	w.dense.factor = chol.NewDense(m.Engine, MaxOrder+1)
	w.dense.matrix, w.dense.vector = make([]float64, len(w.filterGram)), make([]float64, MaxOrder+1)
	return w
}

// eventWorkspaceValues bounds the float64 values in an eventWorkspace.
func (m *Model) eventWorkspaceValues(maxSamples int) int64 {
	length, block := int64(m.Taps+MaxOrder), int64(min(m.Taps, m.tapBlock)+MaxOrder+32)
	values := int64(m.scratchSamples(m.Sites(maxSamples))) + 512*length + 6*block*block + 1<<14
	if dim := int64(m.Dim() + 32); m.Basis != nil {
		values += 2*dim*length + 4*dim*dim
	}
	if m.Baseline > 0 {
		values += 6*driftWidth*int64(m.BaselineTerms(maxSamples)) + 6*int64(min(m.Baseline, 2*maxSamples))
	}
	return values
}

// eventTraceValues bounds the float64 values that the event model adds to a chain's trace
// of so many sites: two for the coefficients, the residual, the weights, the delays, and
// what the blocks, the pieces and the intervals take.
func (m *Model) eventTraceValues(sites int64) int64 {
	return 5*(sites+MaxOrder+longestBlock) + (sites/int64(m.Piece)+1)*int64(len(FilterGram{})) + min(sites, int64(m.Horizon())) + 512
}

// allocateEvents gives a trace the parts of the event model, for white noise and no event.
func (t *Trace) allocateEvents() {
	m, s := t.chain.Model, t.Signal
	t.block, t.Events, t.Whitened, t.Delays = m.BlockLen(), newEventSet(s.Sites), newWhitened(m, s.Sites), make([]float32, s.Sites)
	t.Noise.Filter, t.Prior.AmplitudeVar = append(make([]float64, 0, MaxOrder+1), 1), 1 // the second is not used
	t.Noise.Levels.Weights = slices.Repeat([]float64{1}, m.blocks(s.Sites))
	t.Prior.Intervals.Excess = make([]float64, 0, min(s.Sites, m.Horizon()))
	for i := range t.pieces {
		p := &t.pieces[i]
		p.filterGram, p.blocks = new(FilterGram), span{ceilDiv(p.samples.lo, t.block), ceilDiv(p.samples.hi, t.block)}
	}
	t.pieces[len(t.pieces)-1].blocks.hi = len(t.Noise.Levels.Weights)
}

// CopyFrom gives the chain the state of another of its model, on the same signals. It keeps
// its own random stream.
func (c *Chain) CopyFrom(from *Chain) {
	copy(c.Pulse.H, from.Pulse.H)
	c.Pulse.Changed()
	for i, t := range c.Traces {
		source := from.Traces[i]
		t.CopyParameters(source)
		copy(t.Baseline.Offsets, source.Baseline.Offsets)
		if copy(t.X(), source.X()); t.HasOwnY() {
			copy(t.Y(), source.Y())
		}
		if c.Model.Method == Events {
			t.Events.copyFrom(&source.Events)
			copy(t.Delays, source.Delays)
			copy(t.Noise.Levels.Weights, source.Noise.Levels.Weights)
			t.WeightsChanged()
		}
	}
	if c.Model.Method == Events {
		c.Pulse.Atoms.CopyFrom(&from.Pulse.Atoms)
	}
}

// CopyParameters gives the trace the noise and the prior of another, of any length, apart
// from the weights of its blocks. WeightsChanged must follow.
func (t *Trace) CopyParameters(from *Trace) {
	filter, weights, excess := t.Noise.Filter, t.Noise.Levels.Weights, t.Prior.Intervals.Excess
	t.Noise, t.Prior = from.Noise, from.Prior
	t.Noise.Filter, t.Noise.Levels.Weights = append(filter[:0], from.Noise.Filter...), weights
	t.Prior.Intervals.Excess = append(excess[:0], from.Prior.Intervals.Excess[:min(len(from.Prior.Intervals.Excess), cap(excess))]...)
}

// SameStructure reports whether two chains on the same signals have as many atoms, and noise
// of the same kind.
func (c *Chain) SameStructure(other *Chain) bool {
	return c.Pulse.Atoms.Rank == other.Pulse.Atoms.Rank && slices.EqualFunc(c.Traces, other.Traces, func(a, b *Trace) bool {
		return len(a.Noise.Filter) == len(b.Noise.Filter) && a.Noise.Levels.Dof == b.Noise.Levels.Dof
	})
}
