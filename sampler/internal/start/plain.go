package start

import (
	"context"
	"math"
	"slices"

	"github.com/decon/decon/sampler/internal/mcmc"
)

// plainFits is what Auto finds, and what the event model makes of that.
type plainFits struct {
	plain *fit // as it is
	freed *fit // after its structure has been set free
	// If that stays plain, its events are found again from its pulse, as spikes may have patched a
	// misfit. The noise stays white and steady, or it would come to stand for a dense train.
	again *fit
}

// suffice reports whether the plain model is so clearly right that no other start need be
// tried. Its many events stand out of the noise alone, unlike a crowd that imitates colour, and
// take up no further structure.
func (p *plainFits) suffice(none *fit) bool {
	const leastEvents, leastGain = 200, 4 // the second is nats for each
	events := float64(count(p.plain.chain))
	return events >= leastEvents && p.plain.score-none.score > leastGain*events && p.again != nil && plainWillDo(p.again)
}

// fitPlain returns nil if ctx is done.
func (s *structureSearch) fitPlain(ctx context.Context, white *mcmc.Chain) *plainFits {
	m, signals := s.model.With(mcmc.Auto), []*mcmc.Signal{s.signal}
	stepper := mcmc.NewStepper(m, len(s.finders), s.signal.Samples)
	var c *mcmc.Chain
	if s.pulses = [][]float64{s.guess}; s.guess == nil {
		search := searcher{stepper: stepper, model: m, signals: signals, rand: s.rand}
		if s.pulses, c = search.search(ctx); c == nil {
			return nil
		}
	}
	if c == nil || c.Traces[0].Signal != s.signal {
		c = newChain(m, signals, s.rand.Split())
		initialise(c, s.pulses[0], math.MaxInt/4)
		stepper.Advance(ctx, ctx, []*mcmc.Chain{c}, chainWarmup+4)
	}
	if ctx.Err() != nil {
		return nil
	}
	plain, freed := s.newFit(white, fromPlain), s.newFit(white, fromPlain)
	for _, f := range []*fit{plain, freed} {
		adopt(f.chain, c)
		s.finders[0].measure(f)
		f.done = structureWarmup * 8 / 10
	}
	plain.plain, plain.done = true, structureWarmup-2
	s.advance(ctx, []*fit{plain, freed}, structureWarmup)
	plain.score += plainMargin
	fits := &plainFits{plain: plain, freed: freed}
	if l := s.finders[0]; count(plain.chain) > 0 && plainWillDo(freed) {
		fits.again = s.newFit(white, fromWhite)
		fits.again.steady = true
		l.fromPulse(fits.again, plain.chain.Pulse.Atoms.Mean(0))
		l.anneal(ctx, fits.again, structureWarmup, structureWarmup)
		l.evaluate(fits.again)
	}
	if ctx.Err() != nil {
		return nil
	}
	return fits
}

// adopt gives a chain of the event model, with one atom and no events, the state of a chain
// of Auto.
func adopt(c, plain *mcmc.Chain) {
	atoms, norm := &c.Pulse.Atoms, math.Sqrt(plain.Pulse.Energy())
	c.Model.Engine.ScaleTo(atoms.Atom(0), 1/norm, plain.Pulse.H)
	copy(atoms.Mean(0), atoms.Atom(0))
	for i, t := range c.Traces {
		from, coefficient := plain.Traces[i], make([]float64, 1)
		for k, v := range from.X() {
			if coefficient[0] = v * norm; v != 0 {
				t.Events.Put(k, coefficient)
			}
		}
		copy(t.Baseline.Offsets, from.Baseline.Offsets)
		t.Noise.Var, t.Prior.Rate = from.Noise.Var, from.Prior.Rate
		fitCoefficients(t)
	}
}

// plainWillDo reports whether a fit has found so little beyond Auto's model that Auto's
// steps should sample it.
func plainWillDo(f *fit) bool {
	c := f.chain
	if c.Model.Taps > longestPlain || c.Pulse.Atoms.Rank > 1 || f.regular() {
		return false
	}
	return !slices.ContainsFunc(c.Traces, func(t *mcmc.Trace) bool {
		p := &t.Prior.Coefficients
		typical := !f.plain && p.Mean[0]*p.Mean[0] > p.Covariance[0][0]
		return typical || t.Prior.NoEvents || len(t.Noise.Filter) > 1 || t.Noise.Levels.Dof > 0 || t.Signal.Clipped()
	})
}
