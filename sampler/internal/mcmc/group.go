package mcmc

import (
	"context"

	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/parallel"
)

// group is some chains that go through a method's steps together, so that a step can
// spread their pieces over threads and their linear systems over SIMD lanes. No result
// depends on which chains share a group, or on its threads.
type group struct {
	model      *Model
	chains     []*Chain
	pieces     []*piece
	segments   []segment // the present step's stretches, or its runs of windows
	workspaces []*workspace
	pool       parallel.Pool[*workspace]

	// The arguments of the present task. They live here, as a closure that carried
	// them to other goroutines would be allocated.
	onPiece  func(*workspace, *piece)
	onChain  func(*workspace, *Chain)
	onWindow func(*window)
}

// segment is a range of sites whose ends move from one iteration to the next.
type segment struct {
	trace  *Trace
	number int
	sites  span

	sum, logs float64 // of its precisions
	failed    bool
}

// addSegments cuts a trace at its offset plus every multiple of length, and appends the
// segments numbered first, first+every and so on.
func (g *group) addSegments(t *Trace, length, first, every int) {
	all := span{0, t.Signal.Sites}
	for i := first; t.offset+i*length < all.hi; i += every {
		lo := t.offset + i*length
		if sites := (span{lo, lo + length}).within(all); sites.len() > 0 {
			g.segments = append(g.segments, segment{trace: t, number: i, sites: sites})
		}
	}
}

// assign gives the group its chains, and a workspace for each thread that it may use.
func (g *group) assign(chains []*Chain, workspaces []*workspace) {
	g.model, g.chains, g.pieces = chains[0].Model, chains, g.pieces[:0]
	segments := 0
	for _, c := range chains {
		for _, t := range c.Traces {
			for i := range t.pieces {
				g.pieces = append(g.pieces, &t.pieces[i])
			}
			segments += t.Signal.Sites/min(g.model.Stretch, g.model.Piece) + 2
		}
	}
	if cap(g.segments) < segments {
		g.segments = make([]segment, 0, segments)
	}
	g.workspaces = workspaces[:min(len(workspaces), len(g.pieces))]
	for _, w := range g.workspaces {
		w.group = g
	}
}

// advance makes n iterations, or fewer if stop is done.
func (g *group) advance(stop, abandon context.Context, n int) {
	g.pool.Start(abandon, g.workspaces)
	defer g.pool.Stop()
	for ; n > 0 && stop.Err() == nil; n-- {
		g.eachChain(beginIteration)
		for _, step := range g.model.steps {
			step(g)
		}
		g.eachChain(finishIteration)
		g.eachPiece(observePiece)
	}
}

func beginIteration(w *workspace, c *Chain) {
	c.key = c.Rand.Uint64()
	if c.Before != nil {
		c.Before(c, w.samples)
	}
}

func finishIteration(_ *workspace, c *Chain) {
	c.Iteration++
	if c.Observer != nil {
		c.Observer.Observe(c)
	}
}

func observePiece(_ *workspace, p *piece) {
	if c := p.trace.chain; c.Observer != nil {
		c.Observer.ObserveSites(c, p.trace.index, p.sites.lo, p.sites.hi)
	}
}

// each runs task for i from 0 to n-1, on all the group's threads.
func (g *group) each(n int, task func(w *workspace, i int)) { g.pool.Each(n, task) }

func (g *group) eachPiece(f func(*workspace, *piece)) {
	g.onPiece = f
	g.each(len(g.pieces), func(w *workspace, i int) { w.group.onPiece(w, w.group.pieces[i]) })
}

func (g *group) eachChain(f func(*workspace, *Chain)) {
	g.onChain = f
	g.each(len(g.chains), func(w *workspace, i int) { w.group.onChain(w, w.group.chains[i]) })
}

// A purpose keeps apart the streams of the steps that draw in parallel.
type purpose uint64

const (
	forSpikes purpose = iota << 60
	forGaps
	forLevels
)

// stream returns the random stream of one numbered piece or segment of a trace, for
// this iteration. It is the same whichever thread asks.
func (w *workspace) stream(t *Trace, p purpose, number int) *rng.Stream {
	w.rand.Seed(t.chain.key, uint64(p)|uint64(t.index)<<30|uint64(number))
	return w.rand
}
