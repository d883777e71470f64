package start

import (
	"context"
	"math"

	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// A frame's warm-ups, in iterations: of the atoms that it inherits, and of a fresh start.
const inheritedWarmup, freshWarmup = 12, 24

const (
	frameRank  = 3  // the most atoms that a frame's few events can pay for
	mostStarts = 12 // tried in a frame, whether or not they find events to begin with
	// The nats by which inherited atoms and a fresh start must beat the noise alone, and the
	// second the first. A frame has many tries at fitting its noise.
	inheritedMargin, freshMargin, changeMargin = 15, 30, 10
	settledAfter                               = 2 // frames for which a pulse has been kept
)

// rechecks reports whether a settled pulse is put in doubt after so many frames: after 8, 16 and
// 32, and then after every 32.
func rechecks(kept int) bool { return kept == 8 || kept == 16 || kept%32 == 0 }

// searchBudget returns the work, as iterationWork counts it, after which a frame tries no
// further start: when its pulse is in doubt, and when that is settled. With a frame's draws, the
// first is at most twice the second. A long pulse means a high sample rate, and gets one start.
func searchBudget(taps int) (doubtful, settled int) {
	if taps > 128 {
		return 5*inheritedWarmup + 20, 0
	}
	return 760, 380
}

// Tracker fits the event model to frame after frame of a stream, without allocating.
//
// Only the atoms are carried from one frame to the next. Their level, the noise and the events'
// sizes are learned afresh, so a jump in any of those is forgotten with the frame that holds it.
// Three kinds of fit compete for each frame: the inherited atoms, no events at all, and as
// many fresh starts as the budget allows. One inherited atom is tried under the plain model too.
// The kinds of start take turns, so the search for a new pulse is spread over the frames.
type Tracker struct {
	model  *mcmc.Model
	buffer *mcmc.SignalBuffer
	finder *finder
	plain  bool
	guess  []float64

	best, trial, none, white *fit
	memory                   memory
	turn                     int // of the next fresh start
	chosen                   *fit
	kept                     int     // frames since the pulse was new, or last failed to fit
	gain                     float64 // nats by which the last frame's events beat the noise alone
}

// NewTracker returns a tracker for frames of so many samples, of which hop are new. Earlier
// frames fade by 1/e over memory samples. If plain is set, it keeps to one atom in white noise.
// Reset must come next.
func NewTracker(m *mcmc.Model, samples, hop, memory int, guess []float64, plain bool) *Tracker {
	t := &Tracker{model: m, buffer: mcmc.NewSignalBuffer(m, samples), plain: plain, guess: guess, memory: newMemory(m, samples, hop, memory)}
	if m.Known != nil {
		t.guess = m.Known
	}
	t.finder = newFinder(newLearner(m, mcmc.NewStepper(m, 1, samples), samples), samples)
	// Sizes are compared within a frame, where a sound may begin or die away.
	t.finder.mostAtoms, t.finder.faintShare = frameRank, faintShare/2
	for _, f := range t.fits() {
		*f = &fit{chain: mcmc.NewChain(m, []*mcmc.Signal{t.buffer.Signal}, rng.New(m.Engine, 0))}
	}
	t.advance(t.best, 0) // takes the memory that the steps need
	return t
}

// TrackerBytes bounds the memory of a Tracker.
func TrackerBytes(m *mcmc.Model, samples int) int64 {
	return m.TraceBytes(samples, 4, true) + m.WorkspaceBytes(samples) + finderBytes(m, samples) + 8*40*mcmc.MaxRank*int64(m.Taps)
}

func (t *Tracker) fits() [4]**fit { return [...]**fit{&t.best, &t.trial, &t.none, &t.white} }

// Reset forgets the stream.
func (t *Tracker) Reset(seed uint64) {
	for i, f := range t.fits() {
		(*f).chain.Rand.Seed(seed, uint64(i))
		(*f).chain.Pulse.Atoms.Reset()
	}
	t.turn, t.kept, t.gain = 0, 0, 0
	t.memory.forget()
}

// Signal returns the present frame.
func (t *Tracker) Signal() *mcmc.Signal { return t.buffer.Signal }

// Work returns that of the present frame so far.
func (t *Tracker) Work() int { return t.finder.work }

// Settle takes in a frame, and returns a chain that is ready to sample it, with whether its
// pulse is a new one. The chain's prior may allow no events. It returns nil for a frame with
// no signal.
func (t *Tracker) Settle(y []float64) (c *mcmc.Chain, newPulse bool) {
	l := t.finder
	t.buffer.Load(y)
	if l.work = 0; t.Signal().Unit == 0 || t.Signal().Observed < 2*t.model.Taps {
		return nil, false
	}
	l.fitNoise(t.white.chain, true)
	l.fitNoise(t.none.chain, t.plain)
	l.evaluate(t.none)

	t.best.score = math.Inf(-1)
	if t.memory.rank > 0 {
		t.inherit(t.best, t.plain)
	}
	budget, settledBudget := searchBudget(t.model.Taps)
	// In a short warm-up, a filter or levels can take the place of a dense train's small events.
	if t.memory.rank == 1 && !t.plain && (t.memory.white || t.kept >= settledAfter) && l.work < settledBudget {
		if t.inherit(t.trial, true); t.trial.score > max(t.best.score-plainMargin, t.none.score+freshMargin) {
			t.best, t.trial = t.trial, t.best
			t.best.score = max(t.best.score, t.trial.score) // which a new pulse must beat
		}
	}
	if t.kept++; !(t.best.score-t.none.score > max(t.gain/2, freshMargin)) {
		t.kept = 0
	} else if t.kept > settledAfter && !rechecks(t.kept) {
		budget = settledBudget
	}
	for i := 0; i < mostStarts && l.work < budget; i++ {
		if t.startAfresh(i == 0) && t.trial.score > max(t.best.score+changeMargin, t.none.score+freshMargin) {
			t.best, t.trial, newPulse = t.trial, t.best, true
		}
	}
	if t.chosen = t.best; !(t.best.score > t.none.score+inheritedMargin) || count(t.best.chain) == 0 {
		t.chosen, newPulse = t.none, false
		forbidEvents(t.none.chain)
	}
	if t.gain = t.chosen.score - t.none.score; newPulse {
		t.kept = 0
		t.memory.forget()
	}
	l.finish(t.chosen.chain)
	return t.chosen.chain, newPulse
}

// reuse gives a fit the noise of one without events.
func (t *Tracker) reuse(f *fit, white bool) {
	from, whiteUntil := t.none, 0.0
	if white || t.plain {
		from, whiteUntil = t.white, briefly
	}
	f.chain.CopyFrom(from.chain)
	f.chain.Pulse.Atoms.Reset()
	*f = fit{chain: f.chain, plain: t.plain, whiteUntil: whiteUntil}
}

// inherit fits the frame with the remembered atoms.
func (t *Tracker) inherit(f *fit, plain bool) {
	t.reuse(f, t.memory.white || plain)
	if f.plain = plain; t.memory.white {
		// Tempered events waver, and the atoms or a filter would take up their misfit. So short a
		// warm-up has no time to shed that again.
		f.heldUntil, f.whiteUntil = slowUntil, temperedUntil
	}
	t.finder.fromMemory(f, &t.memory)
	t.finder.anneal(context.Background(), f, inheritedWarmup, inheritedWarmup)
	t.finder.evaluate(f)
}

// startAfresh tries the next kind of start, and reports whether it found events.
func (t *Tracker) startAfresh(first bool) bool {
	l, f, turn := t.finder, t.trial, t.turn
	follows := first && t.memory.rank > 0 && !t.memory.white && t.model.Known == nil
	if !follows {
		t.turn++
	}
	t.reuse(f, turn%2 == 0 && !follows)
	started := false
	switch round := turn / 2 % 3; {
	case follows:
		started = l.fromStroke(f, &t.memory)
	case t.model.Known != nil || t.guess != nil && t.memory.rank == 0:
		started = l.fromPulse(f, t.guess)
	case round == 1 && !t.plain:
		started = l.fromInnovations(f, t.none.chain)
	default:
		if shapes := l.recurringShapes(f.chain); len(shapes) > 0 {
			started = l.fromShape(f, shapes[min(round, len(shapes)-1)].site)
		}
	}
	if l.work += startWork; !started {
		return false
	}
	l.anneal(context.Background(), f, freshWarmup, freshWarmup)
	l.evaluate(f)
	return count(f.chain) > 0
}

func (t *Tracker) advance(f *fit, n int) {
	f.single[0] = f.chain
	t.finder.stepper.Advance(context.Background(), context.Background(), f.single[:], n)
	t.finder.work += n * iterationWork(f.chain)
}

// Sample shows an observer n draws of the chain that Settle returned.
func (t *Tracker) Sample(n int, observer mcmc.Observer) {
	c, atoms := t.chosen.chain, &t.chosen.chain.Pulse.Atoms
	c.Observer = observer
	for i := range n {
		atoms.Held = t.chosen == t.none || i%4 != 0 || count(c) == 0 // they cost much, and change little
		t.advance(t.chosen, 1)
	}
	c.Observer = nil
}

// Remember takes what the next frame needs of this one. It spoils the chain.
func (t *Tracker) Remember() {
	if t.memory.fade(); t.chosen == t.best && count(t.best.chain) > 0 {
		t.finder.alignAtoms(t.best.chain)
		t.finder.recentreAtoms(t.best.chain)
		t.memory.store(t.best.chain)
	}
}
