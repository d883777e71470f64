package start

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/sampler/internal/parallel"
)

// structureWarmup is the length of a fit's warm-up in a search, and structureIterations
// about how many all fits make.
const structureWarmup, structureIterations = 60, 500

// structureRounds say until which iteration the fits run, and how many of each origin go on.
// Origins are not compared before the end, as some start well and others end well.
var structureRounds = [...]struct{ until, keep int }{{21, 2}, {42, 1}, {structureWarmup, 1}}

const (
	mostFits = 16 // with the two that have no events, the three from Auto, and that of withOneAtom
	// Up to these pulse lengths, Auto's search is tried too, and Auto's steps are used where
	// its model will do. Its windows are the better way through dense trains of short pulses.
	longestPlainSearch, longestPlain = 256, 64
	// plainMargin is the nats by which the plain model may trail, and still be chosen. It is
	// the simplest, and where events overlap much its score is too low.
	plainMargin = 20
	// A short, dense train cannot be told from coloured noise by its score, which falls short
	// by up to crowdMargin for each event. If no fit is clearGain ahead of steady noise alone, the
	// train has the benefit of that doubt, up to mostDoubt.
	crowdMargin, clearGain, mostDoubt = 2.2, 30, 220
	// Of many fits to steady noise, one may come out a little ahead by chance.
	noiseMargin = 15
	// Levels can take any few events for bursts of noise. That is the less likely reading.
	transientCost = 25
)

// structureSearch chooses the event model's structure, and a first state, on one signal.
type structureSearch struct {
	model   *mcmc.Model
	signal  *mcmc.Signal
	excerpt bool // it is part of the data
	guess   []float64
	rand    *rng.Stream
	finders []*finder // one for each thread
	report  func(share float64)
	rounds  int // that are done

	pulses [][]float64 // those that Auto's search liked, if it ran
}

func newStructureSearch(m *mcmc.Model, signal *mcmc.Signal, guess []float64, r *rng.Stream, threads int) *structureSearch {
	s := &structureSearch{model: m, signal: signal, guess: guess, rand: r}
	if m.Known != nil {
		s.guess = m.Known
	}
	for range min(threads, mostFits) {
		s.finders = append(s.finders, newFinder(newLearner(m, mcmc.NewStepper(m, 1, signal.Samples), signal.Samples), signal.Samples))
	}
	return s
}

func (s *structureSearch) newFit(from *mcmc.Chain, o origin) *fit {
	f := &fit{chain: mcmc.NewChain(s.model, []*mcmc.Signal{s.signal}, s.rand.Split()), origin: o}
	if from != nil {
		f.chain.CopyFrom(from)
		if len(from.Traces[0].Noise.Filter) == 1 && o != fromWhitened {
			f.whiteUntil = briefly
		}
	}
	return f
}

// run returns the best fit, or nil if ctx is done.
func (s *structureSearch) run(ctx context.Context) *fit {
	l := s.finders[0]
	white, none := s.newFit(nil, fromWhite), s.newFit(nil, fromWhitened)
	l.fitNoise(white.chain, true)
	l.fitNoise(none.chain, false)
	fitPlain := sync.OnceValue(func() *plainFits { return s.fitPlain(ctx, white.chain) })
	if s.excerpt && s.model.Taps <= longestPlain {
		if l.evaluate(none); fitPlain() != nil && fitPlain().suffice(none) {
			s.report(1)
			return fitPlain().plain
		}
	}
	fits := s.firstFits(white.chain, none.chain)
	for _, round := range structureRounds {
		s.advance(ctx, fits, round.until)
		fits = survivors(fits, round.keep)
	}
	if s.model.Known == nil {
		if l.evaluate(none); none.chain.Traces[0].Noise.Levels.Dof == 0 {
			none.score += noiseMargin
		} else {
			none.score -= transientCost
		}
		fits = slices.DeleteFunc(fits, func(f *fit) bool { return count(f.chain) == 0 })
		fits = append(fits, none)
	}
	if s.model.Taps <= longestPlainSearch && !s.isSparse(best(fits)) && ctx.Err() == nil && fitPlain() != nil {
		fits = s.admitPlain(fits, fitPlain(), none)
	}
	if f := best(fits); f.chain.Pulse.Atoms.Rank == 2 {
		fits = append(fits, s.withOneAtom(ctx, f))
	}
	if s.report(1); ctx.Err() != nil {
		return nil
	}
	if best(fits) == none {
		forbidEvents(none.chain)
	}
	return winner(fits)
}

// withOneAtom anneals a copy of a fit again, without its second atom. That may have been taken
// up for the misfit of events that were not yet found.
func (s *structureSearch) withOneAtom(ctx context.Context, from *fit) *fit {
	l, f := s.finders[0], s.newFit(from.chain, from.origin)
	f.oneAtom, f.whiteUntil, f.size, f.done = true, 0, from.size, structureWarmup*6/10
	f.chain.SetRank(1)
	f.chain.Traces[0].CoefficientsChanged()
	l.anneal(ctx, f, structureWarmup, structureWarmup)
	if l.evaluate(f); count(f.chain) == 0 {
		return from
	}
	return f
}

// admitPlain adds Auto's fits to the others.
func (s *structureSearch) admitPlain(fits []*fit, p *plainFits, none *fit) []*fit {
	noise := &none.chain.Traces[0].Noise
	if fits = append(fits, p.freed); p.again != nil {
		fits = append(fits, p.again)
	}
	if s.model.Known == nil && noise.Levels.Dof == 0 && best(fits).score < none.score+clearGain {
		doubt := crowdMargin * float64(count(p.plain.chain)*min(len(noise.Filter)-1, 1)) // none in white noise
		p.plain.score += min(doubt, mostDoubt) - max(plainMargin-doubt, 0)               // the noise alone is simpler still
	}
	return slices.DeleteFunc(append(fits, p.plain), func(f *fit) bool { return s.model.Known == nil && f != none && count(f.chain) == 0 })
}

// isSparse reports whether a fit has found clear events that seldom overlap, in which case
// Auto's search could do no better.
func (s *structureSearch) isSparse(f *fit) bool {
	t, taps := f.chain.Traces[0], s.model.Taps
	events := t.Events.Count()
	return events > 0 && taps > longestPlain && events*taps < s.signal.Samples
}

// firstFits starts fits in each way that applies, from two chains without events.
func (s *structureSearch) firstFits(white, coloured *mcmc.Chain) (fits []*fit) {
	l := s.finders[0]
	try := func(from *mcmc.Chain, o origin, start func(*fit) bool) {
		if f := s.newFit(from, o); start(f) {
			fits = append(fits, f)
		}
	}
	fromPulse := func(pulse []float64) func(*fit) bool { return func(f *fit) bool { return l.fromPulse(f, pulse) } }
	if s.guess != nil {
		try(white, fromWhite, fromPulse(s.guess))
		try(coloured, fromWhitened, fromPulse(s.guess))
		return fits
	}
	struck := newSpectrum(s.model, []*mcmc.Signal{s.signal}).minimumPhase()
	norm := math.Sqrt(l.engine.Dot(struck, struck))
	l.engine.ScaleTo(struck, 1/norm, struck)
	if try(white, fromWhite, fromPulse(struck)); s.model.Positive {
		l.engine.ScaleTo(struck, -1, struck)
		try(white, fromWhite, fromPulse(struck))
	}
	for o, from := range [...]*mcmc.Chain{fromWhite: white, fromWhitened: coloured} {
		shapes := l.recurringShapes(from)
		for _, shape := range shapes[:min(len(shapes), 2+o)] {
			try(from, origin(o), func(f *fit) bool { return l.fromShape(f, shape.site) })
		}
		try(from, fromInnovations, func(f *fit) bool { return l.fromInnovations(f, coloured) })
	}
	return fits
}

// advance anneals and scores the fits, side by side.
func (s *structureSearch) advance(ctx context.Context, fits []*fit, until int) {
	var next atomic.Int64
	parallel.Do(len(s.finders), func(thread int) {
		l := s.finders[thread]
		for i := next.Add(1) - 1; i < int64(len(fits)) && ctx.Err() == nil; i = next.Add(1) - 1 {
			if l.anneal(ctx, fits[i], until, structureWarmup); ctx.Err() == nil {
				l.evaluate(fits[i])
			}
			if thread == 0 {
				s.report(s.shareDone(float64(i+1) / float64(len(fits))))
			}
		}
	})
	s.report(s.shareDone(1))
	s.rounds++
}

// shareDone returns the share of the search that is done, given that of its present round.
// Auto's fits make a last round.
func (s *structureSearch) shareDone(ofRound float64) float64 {
	return (float64(s.rounds) + ofRound) / float64(len(structureRounds)+1)
}
