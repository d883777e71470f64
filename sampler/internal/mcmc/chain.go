package mcmc

import (
	"slices"

	"github.com/decon/decon/rng"
	"github.com/decon/decon/toeplitz"
)

// Chain is the state of one Markov chain: a pulse, and the traces that share it.
// Between iterations, the exported fields and each trace's Y and X are all of it.
type Chain struct {
	Model  *Model
	Pulse  Pulse
	Traces []*Trace
	Rand   *rng.Stream

	Iteration int // iterations done
	Warmup    int // how many of the first iterations Before may interfere with
	Failures  int // draws skipped for a failed pivot

	// Before, if set, is called before each iteration, and may change any of the state:
	// it is the way in for heuristics. scratch has room for Model.Piece sites of a trace.
	Before func(c *Chain, scratch []float64)
	// Observer, if set, sees the state after each iteration.
	Observer Observer

	key uint64 // seeds this iteration's parallel streams
}

// Observer receives a chain's draws.
type Observer interface {
	// Observe is called first.
	Observe(c *Chain)
	// ObserveSites is then called for disjoint ranges of sites that cover each
	// trace, possibly side by side.
	ObserveSites(c *Chain, trace, lo, hi int)
}

// Trace holds the unknowns of one recording: x, the missing samples, and three parts
// that each have a file and steps of their own.
type Trace struct {
	Signal   *Signal
	Noise    Noise
	Prior    Prior
	Baseline Baseline

	// In the event model x only describes Events. The event at site k of x arrives Delays[k]
	// samples later.
	Events   EventSet
	Whitened Whitened
	Delays   []float32

	chain  *Chain
	block  int // Model.BlockLen
	index  int
	x      bordered
	y      bordered // data less the baseline, with the missing samples drawn
	pieces []piece
	sums   products // of all pieces
	offset int      // of this iteration's stretches or windows
}

// piece is a fixed range of a trace, with the partial sums that steps leave in it.
// Adding those in order makes a total independent of the number of threads.
type piece struct {
	trace          *Trace
	number         int
	sites, samples span

	spikes     int
	squares    float64
	products   products
	projection []float64 // its share of B'r

	blocks     span // those that start in it
	levels     levelSums
	filterGram *FilterGram
	weight     float64 // of its samples
	noiseSum   float64 // weighted
}

// NewChain allocates a chain. Package start gives it a state.
func NewChain(m *Model, signals []*Signal, stream *rng.Stream) *Chain {
	c := &Chain{Model: m, Pulse: newPulse(m), Rand: stream}
	for i, s := range signals {
		c.Traces = append(c.Traces, newTrace(c, i, s))
	}
	return c
}

func newTrace(c *Chain, index int, s *Signal) *Trace {
	m := c.Model
	t := &Trace{
		Signal: s, Prior: Prior{discrete: m.Method.Discrete()}, Baseline: newBaseline(s),
		chain: c, index: index, x: newBordered(s.Sites, m.Taps), y: s.data, sums: newProducts(m.Taps),
	}
	if t.HasOwnY() {
		t.y.all = make([]float64, len(s.data.all))
	}
	t.pieces = make([]piece, ceilDiv(s.Sites, m.Piece))
	for i := range t.pieces {
		p := &t.pieces[i]
		*p = piece{trace: t, number: i, products: newProducts(m.Taps)}
		p.sites = span{i * m.Piece, min((i+1)*m.Piece, s.Sites)}
		if p.samples = p.sites; p.sites.hi == s.Sites {
			p.samples.hi += m.Taps - 1
		}
		if s.spline != nil {
			p.projection = make([]float64, s.spline.terms(p.samples).len())
		}
	}
	if m.Method == Events {
		t.allocateEvents()
		t.Clear()
	}
	return t
}

// X returns the spike train. X()[k] puts H[0] on sample k of Y().
func (t *Trace) X() []float64 { return t.x.inner() }

// Around returns x from site lo-1 to site hi, with zeros beyond its ends.
func (t *Trace) Around(lo, hi int) []float64 { return t.x.at(lo-1, hi+1) }

// Y returns the data less the baseline, with its margins and gaps filled in. In the event
// model it keeps the baseline, and has only what drawUnobserved draws filled in.
func (t *Trace) Y() []float64 { return t.y.inner() }

// Spikes returns the number of spikes under a discrete prior.
func (t *Trace) Spikes() (count int) {
	if t.chain.Model.Method == Events {
		return t.Events.Count()
	}
	for _, v := range t.X() {
		count += int(isSpike(v))
	}
	return count
}

// HasOwnY reports whether Y is part of the state.
func (t *Trace) HasOwnY() bool {
	s := t.Signal
	if t.chain.Model.Method == Events {
		return s.reloaded || len(s.clipped) > 0 || slices.ContainsFunc(s.gaps, s.filled)
	}
	return !s.Complete()
}

// Clear takes away the spikes, the baseline and what was drawn for the missing samples.
func (t *Trace) Clear() {
	clear(t.X())
	clear(t.Baseline.Offsets)
	if t.HasOwnY() {
		copy(t.y.all, t.Signal.data.all)
	}
	if t.chain.Model.Method == Events {
		t.Events.Clear()
		t.interpolateGaps()
		fill(t.Noise.Levels.Weights, 1)
		t.WeightsChanged()
	}
}

// convolve returns the given samples of h * x, in dst.
func (t *Trace) convolve(dst []float64, samples span) []float64 {
	m, dst := t.chain.Model, dst[:samples.len()]
	x := t.x.at(samples.lo-m.Taps+1, samples.hi)
	if !m.skipsZeros() {
		toeplitz.Correlate(m.Engine, dst, x, t.chain.Pulse.reversed)
		return dst
	}
	clear(dst)
	for i, v := range x {
		if v != 0 {
			first := i - m.Taps + 1
			lo, hi := max(first, 0), min(i+1, len(dst))
			m.Engine.Axpy(v, t.chain.Pulse.H[lo-first:hi-first], dst[lo:hi])
		}
	}
	return dst
}

// residual returns the given samples of Y - h * x, in dst.
func (t *Trace) residual(dst []float64, samples span) []float64 {
	dst = t.convolve(dst, samples)
	t.chain.Model.Engine.SubTo(dst, t.y.at(samples.lo, samples.hi), dst)
	return dst
}
