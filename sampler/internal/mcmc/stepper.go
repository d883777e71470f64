package mcmc

import (
	"context"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/parallel"
	"github.com/decon/decon/toeplitz"
)

// Stepper advances chains of one model on a fixed number of threads. It owns all
// scratch memory, so that an iteration allocates nothing.
type Stepper struct {
	workspaces []*workspace
	groups     []group
	single     [1]*Chain

	model      *Model
	maxSamples int
	plain      *Stepper // see Plain
}

// workspace is one thread's scratch memory.
type workspace struct {
	group   *group
	rand    *rng.Stream
	samples []float64 // the reach of a piece or a window

	pulse    pulseSolver
	baseline baselineSolver
	spikes   *spikeSolver // under the continuous prior
	window   *window      // under the discrete prior
	events   *eventWorkspace
	train    toeplitz.Train // a piece's spikes, if the model skips zeros
}

// NewStepper returns a stepper for traces of up to maxSamples samples.
func NewStepper(m *Model, threads, maxSamples int) *Stepper {
	s := &Stepper{groups: make([]group, threads), model: m, maxSamples: maxSamples}
	sites := m.Sites(maxSamples)
	for range threads {
		w := &workspace{rand: rng.New(m.Engine, 0), samples: make([]float64, m.scratchSamples(sites))}
		if s.workspaces = append(s.workspaces, w); m.Method == Events {
			w.events = newEventWorkspace(m, maxSamples)
			continue
		}
		if w.pulse, w.baseline = newPulseSolver(m), newBaselineSolver(m, maxSamples); m.Method.Discrete() {
			w.window = newWindow(m)
		} else {
			w.spikes = newSpikeSolver(m, sites)
		}
		if n := min(sites, m.Piece); m.skipsZeros() {
			w.train = toeplitz.Train{Sites: make([]int, n), Values: make([]float64, n)}
		}
	}
	return s
}

// Plain returns the stepper for chains of Auto that goes with one for the event model. The
// first call allocates it.
func (s *Stepper) Plain() *Stepper {
	if s.plain == nil {
		s.plain = NewStepper(s.model.With(Auto), s.Threads(), s.maxSamples)
	}
	return s.plain
}

func (m *Model) scratchSamples(sites int) int {
	return max(min(sites, m.Piece), m.Window) + m.Taps + windowSites
}

// Threads returns the most threads that Advance uses.
func (s *Stepper) Threads() int { return len(s.workspaces) }

// Advance makes n iterations of each chain. When stop is done it returns after
// the present iteration, and the chains may differ in Iteration. When abandon is
// done too, it returns at once, and leaves the chains unusable.
func (s *Stepper) Advance(stop, abandon context.Context, chains []*Chain, n int) {
	for len(chains) > 0 { // a run of the event model may have jobs for which Auto will do
		stepper, count := s, 1
		for count < len(chains) && chains[count].Model.Method == chains[0].Model.Method {
			count++
		}
		if chains[0].Model.Method != s.model.Method {
			stepper = s.Plain()
		}
		stepper.advance(stop, abandon, chains[:count], n)
		chains = chains[count:]
	}
}

func (s *Stepper) advance(stop, abandon context.Context, chains []*Chain, n int) {
	// A long trace keeps every thread busy. Its chains then take turns, so that each finds its
	// state in the cache.
	if len(chains) > 1 && len(chains[0].Traces[0].pieces) >= 16*s.Threads() {
		for i := range chains {
			s.advance(stop, abandon, chains[i:i+1], n)
		}
		return
	}
	groups := min(s.Threads(), len(chains))
	for i := range groups {
		s.groups[i].assign(parallel.Share(chains, i, groups), parallel.Share(s.workspaces, i, groups))
	}
	if groups == 1 { // spares the closure
		s.groups[0].advance(stop, abandon, n)
		return
	}
	parallel.Do(groups, func(i int) { s.groups[i].advance(stop, abandon, n) })
}

// WorkspaceBytes bounds the scratch memory of one thread.
func (m *Model) WorkspaceBytes(maxSamples int) int64 {
	sites, dim := m.Sites(maxSamples), int64(m.Dim()+32)
	if m.Method == Events {
		return 8 * (int64(m.scratchSamples(sites)) + m.eventWorkspaceValues(maxSamples))
	}
	values := int64(m.scratchSamples(sites)) + 12*int64(m.BaselineTerms(maxSamples)) + 16*int64(m.Taps) + 1<<12
	switch {
	case m.Known != nil:
	case m.Basis == nil && m.Taps > longestShortPulse:
		values += 2 * dim * min(dim, 384) // two of toeplitz.Schur
	default:
		values += 5*dim*dim + 1<<15
	}
	if m.Method.Discrete() {
		return 8 * (values + 2*int64(min(sites, m.Piece)))
	}
	longest := m.longestStretch(sites)
	return 8*(values+32*int64(longest+m.Taps)) + chol.BatchBytes(m.Engine, longest, m.Taps)
}

// TraceBytes bounds the memory of one trace of n samples in the given number of
// chains, its Signal included.
func (m *Model) TraceBytes(n, chains int, missing bool) int64 {
	sites := int64(n) + 4*int64(m.Taps)
	shared, each := sites, sites+(sites/int64(m.Piece)+2)*(2*int64(m.Taps)+64)
	if missing || !m.ClosedEdges || m.Baseline != NoBaseline {
		each += sites
	}
	if missing {
		shared += sites
	}
	if m.Method == Events {
		shared, each = shared+sites, each+sites+m.eventTraceValues(sites) // clipped samples may need both
	}
	if terms := int64(m.BaselineTerms(n)); terms > 1 {
		shared, each = shared+5*terms+splineOrder*int64(min(m.Baseline, n)), each+2*terms
	}
	return 8 * (shared + int64(chains)*each)
}
