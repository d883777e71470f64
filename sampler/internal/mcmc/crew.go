package mcmc

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/decon/decon/rng"
)

// crew takes some chains through a method's steps together, so that a step can
// spread their pieces over its workers and their linear systems over SIMD lanes.
// No result depends on which chains share a crew, or on its size.
type crew struct {
	model   *Model
	chains  []*Chain
	pieces  []*piece
	parts   []part // the present step's stretches, or its runs of windows
	workers []*worker

	abandon context.Context // once it is done, the iteration is given up
	task    func(w *worker, i int)
	tasks   int64
	next    atomic.Int64
	wake    chan struct{}
	working sync.WaitGroup

	// The arguments of the present task. They live here, as a closure that carried
	// them to other goroutines would be allocated.
	onPiece  func(*worker, *piece)
	onChain  func(*worker, *Chain)
	onWindow func(*window)
}

// part is a range of sites whose ends move from one iteration to the next.
type part struct {
	*Trace
	number int
	sites  span

	sum, logs float64 // of its precisions
	failed    bool
}

// addParts cuts a trace at its offset plus every multiple of length, and appends the
// parts numbered first, first+every and so on.
func (c *crew) addParts(t *Trace, length, first, every int) {
	for i := first; t.offset+i*length < t.Sites; i += every {
		lo := t.offset + i*length
		if sites := (span{lo, lo + length}).within(span{0, t.Sites}); sites.len() > 0 {
			c.parts = append(c.parts, part{Trace: t, number: i, sites: sites})
		}
	}
}

// hire gives the crew its chains and workers.
func (c *crew) hire(chains []*Chain, workers []*worker) {
	c.chains, c.pieces = chains, c.pieces[:0]
	parts := 0
	for _, chain := range chains {
		for _, t := range chain.Traces {
			for i := range t.pieces {
				c.pieces = append(c.pieces, &t.pieces[i])
			}
			parts += t.Sites/min(c.model.Stretch, c.model.Piece) + 2
		}
	}
	if cap(c.parts) < parts {
		c.parts = make([]part, 0, parts)
	}
	c.workers = workers[:min(len(workers), len(c.pieces))]
	for _, w := range c.workers {
		w.crew = c
	}
}

// advance makes n iterations, or fewer if stop is done.
func (c *crew) advance(stop, abandon context.Context, n int) {
	c.abandon = abandon
	if len(c.workers) > 1 {
		defer c.wakeHelpers()()
	}
	for ; n > 0 && stop.Err() == nil; n-- {
		for _, chain := range c.chains {
			chain.key = chain.Rand.Uint64()
		}
		for _, step := range c.model.steps {
			step(c)
		}
		c.eachChain(finishIteration)
		c.eachPiece(observePiece)
	}
}

func finishIteration(_ *worker, c *Chain) {
	c.Iteration++
	if c.Observer != nil {
		c.Observer.Observe(c)
	}
}

func observePiece(_ *worker, p *piece) {
	if c := p.chain; c.Observer != nil {
		c.Observer.ObserveSites(c, p.index, p.sites.lo, p.sites.hi)
	}
}

// wakeHelpers starts a goroutine for each worker but the first, and returns the
// function that ends them.
func (c *crew) wakeHelpers() (dismiss func()) {
	wake := make(chan struct{}, len(c.workers))
	c.wake = wake
	var helpers sync.WaitGroup
	for _, w := range c.workers[1:] {
		helpers.Go(func() {
			for range wake {
				c.work(w)
				c.working.Done()
			}
		})
	}
	return func() {
		close(wake)
		helpers.Wait()
	}
}

// each runs task for i from 0 to n-1, on all workers.
func (c *crew) each(n int, task func(w *worker, i int)) {
	helpers := min(len(c.workers), n) - 1
	if helpers <= 0 {
		for i := 0; i < n && c.abandon.Err() == nil; i++ {
			task(c.workers[0], i)
		}
		return
	}
	c.task, c.tasks = task, int64(n)
	c.next.Store(0)
	c.working.Add(helpers)
	for range helpers {
		c.wake <- struct{}{}
	}
	c.work(c.workers[0])
	c.working.Wait()
}

func (c *crew) work(w *worker) {
	for i := c.next.Add(1) - 1; i < c.tasks && c.abandon.Err() == nil; i = c.next.Add(1) - 1 {
		c.task(w, int(i))
	}
}

func (c *crew) eachPiece(f func(*worker, *piece)) {
	c.onPiece = f
	c.each(len(c.pieces), func(w *worker, i int) { w.crew.onPiece(w, w.crew.pieces[i]) })
}

func (c *crew) eachChain(f func(*worker, *Chain)) {
	c.onChain = f
	c.each(len(c.chains), func(w *worker, i int) { w.crew.onChain(w, w.crew.chains[i]) })
}

// A purpose keeps apart the streams of the steps that draw in parallel.
type purpose uint64

const (
	forSpikes purpose = iota << 60
	forGaps
)

// stream returns the random stream of one numbered part of a trace, for this
// iteration. It is the same whichever worker asks.
func (w *worker) stream(t *Trace, p purpose, number int) *rng.Stream {
	w.rand.Seed(t.chain.key, uint64(p)|uint64(t.index)<<30|uint64(number))
	return w.rand
}
