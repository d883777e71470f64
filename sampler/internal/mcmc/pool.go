package mcmc

import (
	"context"
	"sync"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/rng"
)

// Pool advances chains of one model on a fixed number of threads. It owns all
// scratch memory, so that an iteration allocates nothing.
type Pool struct {
	workers []*worker
	crews   []crew
}

// worker is one thread's scratch memory.
type worker struct {
	crew    *crew
	rand    *rng.Stream
	samples []float64 // the reach of a piece or a window

	pulse    pulseSolver
	baseline baselineSolver
	spikes   *spikeSolver // under the continuous prior
	window   *window      // under the discrete prior
}

// NewPool returns a pool for traces of up to maxSamples samples.
func NewPool(m *Model, threads, maxSamples int) *Pool {
	p := &Pool{crews: make([]crew, threads)}
	sites := m.Sites(maxSamples)
	for i := range threads {
		w := &worker{
			rand:     rng.New(m.Engine, 0),
			samples:  make([]float64, m.scratchSamples(sites)),
			pulse:    newPulseSolver(m),
			baseline: newBaselineSolver(m, maxSamples),
		}
		if m.Method.Discrete() {
			w.window = newWindow(m)
		} else {
			w.spikes = newSpikeSolver(m, sites)
		}
		p.workers = append(p.workers, w)
		p.crews[i].model = m
	}
	return p
}

func (m *Model) scratchSamples(sites int) int {
	return max(min(sites, m.Piece), m.Window) + m.Taps + windowSites
}

// Advance makes n iterations of each chain. When stop is done it returns after
// the present iteration, and the chains may differ in Iteration. When abandon is
// done too, it returns at once, and leaves the chains unusable.
func (p *Pool) Advance(stop, abandon context.Context, chains []*Chain, n int) {
	threads := len(p.workers)
	crews := min(threads, len(chains))
	if len(chains[0].Traces[0].pieces) >= 16*threads {
		crews = 1 // long traces keep every thread busy, however many chains there are
	}
	for i := range crews {
		p.crews[i].hire(share(chains, i, crews), share(p.workers, i, crews))
	}
	if crews == 1 {
		p.crews[0].advance(stop, abandon, n)
		return
	}
	p.advanceCrews(stop, abandon, crews, n)
}

func (p *Pool) advanceCrews(stop, abandon context.Context, crews, n int) {
	var running sync.WaitGroup
	for i := range crews {
		running.Go(func() { p.crews[i].advance(stop, abandon, n) })
	}
	running.Wait()
}

// share returns the i-th of n nearly equal parts.
func share[T any](all []T, i, n int) []T { return all[i*len(all)/n : (i+1)*len(all)/n] }

// WorkerBytes bounds the scratch memory of one thread.
func (m *Model) WorkerBytes(maxSamples int) int64 {
	sites, dim := m.Sites(maxSamples), int64(m.Dim()+32)
	values := int64(m.scratchSamples(sites)) + 12*int64(m.BaselineTerms(maxSamples)) + 16*int64(m.Taps) + 1<<12
	if m.Known == nil {
		values += 5*dim*dim + 1<<15
	}
	if m.Method.Discrete() {
		return 8 * values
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
	if terms := int64(m.BaselineTerms(n)); terms > 1 {
		shared, each = shared+5*terms+splineOrder*int64(min(m.Baseline, n)), each+2*terms
	}
	return 8 * (shared + int64(chains)*each)
}
