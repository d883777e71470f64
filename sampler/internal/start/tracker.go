package start

import (
	"context"
	"math"

	"github.com/decon/decon/sampler/internal/mcmc"
)

// A tracker's budget for one frame, in iterations and in restarts.
const (
	frameWarmup, frameBurnIn = 40, 4
	restartInterval          = 8  // frames between restarts, once the pulse is well founded
	wellFounded              = 16 // spikes in the frames that are remembered
	maxRestarts              = 8
)

// Tracker runs Auto on frame after frame of a stream, without allocating. The main
// chain has what earlier frames said as its priors. Now and then a spare chain restarts
// on the frame alone, and the two change places if it fits far better: that finds the
// first pulse, and a new one after a sudden change.
type Tracker struct {
	model       *mcmc.Model
	buffer      *mcmc.SignalBuffer
	stepper     *mcmc.Stepper
	main, spare *filter
	guess       []float64
	fresh, keep float64 // a frame's share of new samples, and the priors' decay

	unit   float64 // of the latest frame with a signal; 0 before the first
	frames int
}

// NewTracker returns a tracker for frames of so many samples, of which hop are new.
// Earlier frames fade by 1/e over memory samples. Reset must come next.
func NewTracker(m *mcmc.Model, samples, hop, memory int, guess []float64) *Tracker {
	t := &Tracker{
		model: m, buffer: mcmc.NewSignalBuffer(m, samples), stepper: mcmc.NewStepper(m, 1, samples), guess: guess,
		fresh: float64(hop) / float64(samples), keep: math.Exp(-float64(hop) / float64(memory)),
	}
	t.main, t.spare = newFilter(m, t.Signal()), newFilter(m, t.Signal())
	t.advance(t.main, 0) // takes the memory that the steps need
	return t
}

// Reset forgets the stream.
func (t *Tracker) Reset(seed uint64) {
	t.unit, t.frames = 0, 0
	for i, f := range [2]*filter{t.main, t.spare} {
		f.chain().Rand.Seed(seed, uint64(i))
		f.forget()
	}
}

// Signal returns the present frame.
func (t *Tracker) Signal() *mcmc.Signal { return t.buffer.Signal }

// Settle takes in a frame, and returns the main chain after its burn-in, with
// whether its pulse is a new one. It returns nil for a frame with no signal.
func (t *Tracker) Settle(y []float64) (c *mcmc.Chain, newPulse bool) {
	// The unit follows a rise in level at once, and a fall slowly.
	t.buffer.Load(y, t.unit*t.keep*t.keep)
	signal := t.Signal()
	if signal.Unit == 0 || signal.Observed < 2*t.model.Taps {
		return nil, false
	}
	c, newPulse = t.main.chain(), t.unit == 0
	if newPulse {
		initialise(c, t.guess, 0)
	} else {
		t.main.changeUnit(t.unit / signal.Unit)
	}
	t.unit = signal.Unit
	restart(c, frameWarmup, frameWarmup)
	best := t.score(t.main)

	restarts := 0
	switch t.frames++; {
	case t.model.Known != nil || newPulse && t.guess != nil:
	case newPulse:
		restarts = maxRestarts
	case c.Traces[0].Prior.Hyper.Spikes < wellFounded || t.frames%restartInterval == 0:
		restarts = 1
	}
	for i := 0; i < restarts; i++ {
		t.spare.forget()
		initialiseSearch(t.spare.chain(), nil)
		// The spare chain fits its pulse to this frame alone, which is worth about L/2 nats.
		penalty := 0.0
		if t.main.chain().Pulse.Prior != nil {
			penalty = float64(t.model.Dim()) + 20
		}
		if score := t.score(t.spare); score > best+penalty {
			t.main, t.spare, best, newPulse, restarts = t.spare, t.main, score, true, maxRestarts
		}
	}
	return t.main.chain(), newPulse
}

// score warms a chain up, and returns its mean score over a short burn-in.
func (t *Tracker) score(f *filter) (mean float64) {
	t.advance(f, f.chain().Warmup)
	for range frameBurnIn {
		t.advance(f, 1)
		mean += f.chain().Score() / frameBurnIn
	}
	return mean
}

func (t *Tracker) advance(f *filter, n int) {
	t.stepper.Advance(context.Background(), context.Background(), f.chains[:], n)
}

// Sample shows an observer n draws of the main chain, and adds the last to its priors.
func (t *Tracker) Sample(n int, observer mcmc.Observer) {
	c, signal := t.main.chain(), t.Signal()
	c.Observer = observer
	t.advance(t.main, n)
	c.Observer = nil
	// The noise is quick to estimate, and so can be forgotten sooner than the pulse.
	t.main.fade(t.keep, math.Pow(t.keep, 4))
	t.main.remember(t.fresh * float64(signal.Observed) / float64(signal.Samples))
}
