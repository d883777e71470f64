package mcmc

import (
	"context"
	"math"

	"github.com/decon/decon/rng"
)

// past is what earlier frames said of the pulse, the noise and the spikes, in the
// form of sums that the conjugate draws add to their own.
type past struct {
	products               products // each divided by its noise variance
	samples, misfit        float64
	sites, spikes, squares float64
}

// anchored reports whether earlier frames fix the pulse's scale and shift.
func (c *Chain) anchored() bool { return c.past.samples > 0 }

// A tracker's budget for one frame, in iterations and in searches.
const (
	frameWarmup, frameBurnIn = 40, 4
	rivalInterval            = 8  // frames between challenges to a well-founded pulse
	wellFounded              = 16 // spikes in the past
	maxRivals                = 8
)

// Tracker runs Auto on frame after frame of a stream, without allocating. One chain
// leads, and carries the past. Now and then a rival starts afresh on the frame
// alone, and takes the lead if it fits far better: that finds the first pulse, and
// a new one after a sudden change.
type Tracker struct {
	model       *Model
	signal      *Signal
	pool        *Pool
	lead, rival []*Chain // one each
	guess       []float64
	fresh, keep float64 // a frame's share of new samples, and the past's decay

	unit   float64 // of the latest frame with a signal; 0 before the first
	frames int
}

// NewTracker returns a tracker for frames of so many samples, of which hop are new.
// The past fades by 1/e over memory samples. Reset must come next.
func NewTracker(m *Model, samples, hop, memory int, guess []float64) *Tracker {
	t := &Tracker{
		model: m, signal: allocateSignal(m, samples), pool: NewPool(m, 1, samples), guess: guess,
		fresh: float64(hop) / float64(samples), keep: math.Exp(-float64(hop) / float64(memory)),
	}
	t.signal.gaps = make([]span, 0, samples/2+2)
	newChain := func() []*Chain {
		c := NewChain(m, []*Signal{t.signal}, rng.New(m.Engine, 0))
		c.past.products = newProducts(m.Taps)
		return []*Chain{c}
	}
	t.lead, t.rival = newChain(), newChain()
	t.advance(t.lead, 0) // takes the memory that the steps need
	return t
}

// Reset forgets the stream.
func (t *Tracker) Reset(seed uint64) {
	t.unit, t.frames = 0, 0
	for i, c := range [2]*Chain{t.lead[0], t.rival[0]} {
		c.Rand.Seed(seed, uint64(i))
		c.past.fade(0, 0)
	}
}

// Signal returns the present frame.
func (t *Tracker) Signal() *Signal { return t.signal }

// Settle takes in a frame, and returns the leading chain after its burn-in, with
// whether its pulse is a new one. It returns nil for a frame with no signal.
func (t *Tracker) Settle(y []float64) (lead *Chain, newPulse bool) {
	// The unit follows a rise in level at once, and a fall slowly.
	t.signal.load(t.model, y, t.unit*t.keep*t.keep, &t.pool.workers[0].baseline)
	if t.signal.Unit == 0 || t.signal.Observed < 2*t.model.Taps {
		return nil, false
	}
	lead, newPulse = t.lead[0], t.unit == 0
	if newPulse {
		lead.Start(t.guess, 0)
	} else {
		lead.changeUnit(t.unit / t.signal.Unit)
	}
	t.unit = t.signal.Unit
	lead.restart(frameWarmup, frameWarmup)
	best := t.score(t.lead, frameWarmup)

	rivals := 0
	switch t.frames++; {
	case t.model.Known != nil || newPulse && t.guess != nil:
	case newPulse:
		rivals = maxRivals
	case lead.past.spikes < wellFounded || t.frames%rivalInterval == 0:
		rivals = 1
	}
	for i := 0; i < rivals; i++ {
		rival := t.rival[0]
		rival.past.fade(0, 0)
		rival.startSearch(nil)
		// A rival fits its pulse to this frame alone, which is worth about L/2 nats.
		handicap := 0.0
		if t.lead[0].anchored() {
			handicap = float64(t.model.Dim()) + 20
		}
		if score := t.score(t.rival, rival.Warmup); score > best+handicap {
			t.lead, t.rival, best, newPulse, rivals = t.rival, t.lead, score, true, maxRivals
		}
	}
	return t.lead[0], newPulse
}

// score warms a chain up, and returns its mean score over a short burn-in.
func (t *Tracker) score(chain []*Chain, warmup int) (mean float64) {
	t.advance(chain, warmup)
	for range frameBurnIn {
		t.advance(chain, 1)
		mean += chain[0].Score() / frameBurnIn
	}
	return mean
}

func (t *Tracker) advance(chain []*Chain, n int) {
	t.pool.Advance(context.Background(), context.Background(), chain, n)
}

// Sample shows an observer n draws of the leading chain, and adds the last to its past.
func (t *Tracker) Sample(n int, observer Observer) {
	c := t.lead[0]
	c.Observer = observer
	t.advance(t.lead, n)
	c.Observer = nil

	// The noise is quick to estimate, and so can be forgotten sooner than the pulse.
	p, trace, e := &c.past, c.Traces[0], t.model.Engine
	p.fade(t.keep, math.Pow(t.keep, 4))
	// The frame's sums date from before the last scale move.
	weight, factor := t.fresh*float64(trace.Observed)/float64(trace.Samples), c.factor
	e.Axpy(weight*factor*factor/trace.NoiseVar, trace.sums.xx, p.products.xx)
	e.Axpy(weight*factor/trace.NoiseVar, trace.sums.cross(), p.products.cross())
	p.samples, p.misfit = p.samples+weight*float64(len(trace.Y())), p.misfit+weight*trace.Misfit
	spikes, squares := trace.countedSpikes()
	p.sites, p.spikes = p.sites+weight*float64(trace.Sites), p.spikes+weight*spikes
	p.squares += weight * squares * factor * factor
}

func (p *past) fade(keep, keepNoise float64) {
	for _, v := range [2][]float64{p.products.xx, p.products.xy} {
		for i := range v {
			v[i] *= keep
		}
	}
	p.samples, p.misfit = keepNoise*p.samples, keepNoise*p.misfit
	p.sites, p.spikes, p.squares = keep*p.sites, keep*p.spikes, keep*p.squares
}

// changeUnit carries a chain over to data that are ratio times as large, and its
// pulse back to unit energy.
func (c *Chain) changeUnit(ratio float64) {
	t, p, e := c.Traces[0], &c.past, c.model.Engine
	energy, variance := c.Energy(), ratio*ratio
	c.setPulse(c.H)
	e.ScaleTo(p.products.xx, energy, p.products.xx)
	e.ScaleTo(p.products.xy, math.Sqrt(energy), p.products.xy)
	p.misfit, p.squares = variance*p.misfit, variance*energy*p.squares
	t.NoiseVar, t.Scale = c.model.NoiseVar.clamp(variance*t.NoiseVar), t.scaleRange().clamp(variance*energy*t.Scale)
}
