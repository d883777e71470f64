package mcmc

import (
	"math"

	"github.com/decon/decon/rng"
	"github.com/decon/decon/toeplitz"
)

// Chain is the state of one Markov chain: a pulse, and the traces that share it.
// Between iterations, the exported fields and each trace's Y and X are all of it.
type Chain struct {
	H      []float64
	Traces []*Trace
	Rand   *rng.Stream

	Iteration int // iterations done
	Warmup    int // how many of the first iterations are heuristic
	Hold      int // how many of those leave the pulse alone
	Failures  int // draws skipped for a failed pivot

	// Observer, if set, sees the state after each iteration.
	Observer Observer

	model    *Model
	reversed []float64 // H, back to front
	lags     []float64 // H's autocorrelation: the band of H'H
	key      uint64    // seeds this iteration's parallel streams
	factor   float64   // the scale move's factor
	past     past      // zero, unless a Tracker fills it
}

// Observer receives a chain's draws.
type Observer interface {
	// Observe is called first.
	Observe(c *Chain)
	// ObserveSites is then called for disjoint ranges of sites that cover each
	// trace, possibly side by side.
	ObserveSites(c *Chain, trace, lo, hi int)
}

// Trace holds the unknowns of one recording.
type Trace struct {
	*Signal
	Offsets []float64 // the baseline's coefficients, less the trend's

	NoiseVar, Shape, Scale, Rate float64
	// Misfit is |y - h * x - baseline|^2 when NoiseVar was drawn.
	Misfit float64

	chain  *Chain
	index  int
	x      bordered
	y      bordered // data less the baseline, with the missing samples drawn
	pieces []piece
	sums   products // of all pieces
	heat   float64  // the warm-up's floor under NoiseVar
	offset int      // of this iteration's stretches or windows

	precisionSum, precisionLogs float64 // of this iteration's precisions
}

// piece is a fixed part of a trace, with the partial sums that steps leave in it.
// Adding those in order makes a total independent of the number of threads.
type piece struct {
	*Trace
	number         int
	sites, samples span

	spikes     int
	squares    float64
	products   products
	projection []float64 // its part of B'r
}

// NewChain allocates a chain. Start gives it a state.
func NewChain(m *Model, signals []*Signal, stream *rng.Stream) *Chain {
	c := &Chain{model: m, Rand: stream, factor: 1}
	c.H, c.reversed, c.lags = make([]float64, m.Taps), make([]float64, m.Taps), make([]float64, m.Taps)
	for i, s := range signals {
		c.Traces = append(c.Traces, newTrace(c, i, s))
	}
	return c
}

func newTrace(c *Chain, index int, s *Signal) *Trace {
	m := c.model
	t := &Trace{Signal: s, chain: c, index: index, x: newBordered(s.Sites, m.Taps), y: s.data, sums: newProducts(m.Taps)}
	if !t.Complete() {
		t.y.all = make([]float64, len(s.data.all))
	}
	if s.spline != nil {
		t.Offsets = make([]float64, s.spline.count)
	}
	t.pieces = make([]piece, ceilDiv(s.Sites, m.Piece))
	for i := range t.pieces {
		p := &t.pieces[i]
		*p = piece{Trace: t, number: i, products: newProducts(m.Taps)}
		p.sites = span{i * m.Piece, min((i+1)*m.Piece, s.Sites)}
		if p.samples = p.sites; p.sites.hi == s.Sites {
			p.samples.hi += m.Taps - 1
		}
		if s.spline != nil {
			p.projection = make([]float64, s.spline.terms(p.samples).len())
		}
	}
	return t
}

// Complete reports whether the trace has no baseline and no missing sample, so
// that Y never changes.
func (t *Trace) Complete() bool { return t.spline == nil && t.margin == 0 && len(t.gaps) == 0 }

// X returns the spike train. X()[k] puts H[0] on sample k of Y().
func (t *Trace) X() []float64 { return t.x.inner() }

// Around returns x from site lo-1 to site hi, with zeros beyond its ends.
func (t *Trace) Around(lo, hi int) []float64 { return t.x.at(lo-1, hi+1) }

// Y returns the data less the baseline, with its margins and gaps filled in.
func (t *Trace) Y() []float64 { return t.y.inner() }

// PulseChanged brings what is derived from H up to date.
func (c *Chain) PulseChanged() {
	for i, v := range c.H {
		c.reversed[len(c.H)-1-i] = v
	}
	toeplitz.Autocorrelate(c.model.Engine, c.lags, c.H)
}

// Energy returns |H|^2.
func (c *Chain) Energy() float64 { return c.lags[0] }

// convolve returns the given samples of h * x, in dst.
func (t *Trace) convolve(dst []float64, samples span) []float64 {
	m, dst := t.chain.model, dst[:samples.len()]
	toeplitz.Correlate(m.Engine, dst, t.x.at(samples.lo-m.Taps+1, samples.hi), t.chain.reversed)
	return dst
}

// residual returns the given samples of Y - h * x, in dst.
func (t *Trace) residual(dst []float64, samples span) []float64 {
	dst = t.convolve(dst, samples)
	t.chain.model.Engine.SubTo(dst, t.y.at(samples.lo, samples.hi), dst)
	return dst
}

// reach returns the samples that the pulses of the given sites cover.
func (m *Model) reach(sites span) span { return span{sites.lo, sites.hi + m.Taps - 1} }

// noiseRange returns the bounds on NoiseVar.
func (t *Trace) noiseRange() Range {
	r := t.chain.model.NoiseVar
	r.Lo = r.clamp(max(t.heat, t.Floor))
	return r
}

// scaleRange returns the bounds on Scale, for the present pulse.
func (t *Trace) scaleRange() Range { return t.chain.model.Scale.times(1 / t.chain.Energy()) }

// Threshold returns the size above which an x[k] counts as a spike: 0 under the
// discrete prior, and otherwise three standard errors of a lone spike's estimate.
func (t *Trace) Threshold() float64 {
	if t.chain.model.Method.Discrete() {
		return 0
	}
	return 3 * math.Sqrt(t.NoiseVar/t.chain.Energy())
}

// Score ranks modes: the log likelihood of the present state, less the nats that
// it takes to describe where its spikes are and how large.
func (c *Chain) Score() float64 {
	score := 0.0
	for _, t := range c.Traces {
		threshold, snr := t.Threshold(), c.Energy()/t.NoiseVar
		spikes, sizes, product := 0.0, 0.0, 1.0
		for _, v := range t.X() {
			if math.Abs(v) > threshold {
				spikes++
			}
			if product *= 1 + snr*v*v; product > 1e100 {
				sizes, product = sizes+math.Log(product), 1
			}
		}
		sizes += math.Log(product)
		observed := float64(t.Observed)
		misfit := t.Misfit/t.NoiseVar - float64(len(t.Y())-t.Observed)
		score -= (observed*math.Log(t.NoiseVar) + misfit + sizes) / 2
		score -= spikes * (1 + math.Log(float64(t.Sites)/max(spikes, 1)))
	}
	return score
}
