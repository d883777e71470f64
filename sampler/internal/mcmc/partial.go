package mcmc

import (
	"context"
	"math"
)

// A warm-up chooses the event model's structure, and for that needs single steps and what
// they compute on the way. Each of these but Whiten needs the residual to be up to date.

// apply takes one chain through one step.
func (s *Stepper) apply(c *Chain, step step) {
	g := &s.groups[0]
	s.single[0] = c
	g.assign(s.single[:], s.workspaces)
	g.pool.Start(context.Background(), g.workspaces)
	defer g.pool.Stop()
	c.key = c.Rand.Uint64()
	step(g)
}

// Whiten brings the residuals up to date.
func (s *Stepper) Whiten(c *Chain) { s.apply(c, whiten) }

// DrawLevels draws the noise's levels and its variance.
func (s *Stepper) DrawLevels(c *Chain) { s.apply(c, drawLevels) }

// Complete draws the unobserved samples and the baselines.
func (s *Stepper) Complete(c *Chain) {
	s.apply(c, drawUnobserved)
	s.apply(c, drawWhitenedBaseline)
}

// DrawAtom draws one atom.
func (s *Stepper) DrawAtom(c *Chain, r int) { s.workspaces[0].events.atoms.draw(c, r) }

// Describe brings H, X and Delays up to date.
func (s *Stepper) Describe(c *Chain) { s.apply(c, describeEvents) }

// SumFilterGrams prepares Trace.FilterGram, at each filter's present order.
func (s *Stepper) SumFilterGrams(c *Chain) {
	s.apply(c, func(g *group) { g.eachPiece(sumFilterGram) })
}

// Sweeper returns one that is ready for a trace, until the stepper's next use.
func (s *Stepper) Sweeper(t *Trace) *Sweeper {
	sweeper := &s.workspaces[0].events.sweeper
	sweeper.prepare(t, t.chain.Rand)
	return sweeper
}

// Score fills dst with the rough log odds of a new event at each site from lo on, apart
// from its intervals.
func (s *Sweeper) Score(dst []float64, lo int) {
	t := s.trace
	for ; len(dst) > 0; lo += len(s.scores) {
		n := min(len(dst), len(s.scores))
		s.screen.score(dst[:n], lo, t.Whitened.Residual[lo-lo%t.block:], &s.evidence, &s.law)
		dst = dst[n:]
	}
}

// ScoreWithout is Score as if there were no event at k, for at most 256 sites around it.
func (s *Sweeper) ScoreWithout(k int, dst []float64, lo int) {
	without := s.residualWithout(k, s.trace.blocksOf(lo, len(dst)+s.evidence.length-1))
	s.screen.score(dst, lo, without, &s.evidence, &s.law)
}

// Neighbours returns the events on each side of site k that the prior on intervals can feel
// within so many sites of it, for Intervals.
func (s *Sweeper) Neighbours(k, within int) (before, after int) {
	p := &s.spacing
	return p.before(k, within+p.horizon), p.after(k, within+p.horizon)
}

// Intervals returns what those of an event at k add to the log prior.
func (s *Sweeper) Intervals(before, k, after int) float64 {
	return s.spacing.insertion(before, k, after)
}

// LogPrior returns the log prior of the event at k and of the interval before it, less the
// log density of its coefficients' conditional at a typical draw.
func (s *Sweeper) LogPrior(k int) float64 {
	t, p := s.trace, &s.spacing
	s.evidence.keep(0)
	_, det := s.evidence.join(k, t.Events.At(k))
	occam := (float64(s.evidence.rank) - math.Log(max(det, 1e-300))) / 2
	return p.logOdds + p.link(p.before(k, p.horizon), k) + t.Prior.Coefficients.LogDensity(t.Events.At(k)) + occam
}
