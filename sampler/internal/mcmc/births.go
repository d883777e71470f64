package mcmc

import (
	"math"

	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/small"
)

// Sweeper changes the events of one trace at a time.
type Sweeper struct {
	trace    *Trace
	rand     *rng.Stream
	evidence evidence
	screen   screen
	spacing  spacing
	law      LevelLaw
	moves    eventMoves

	scores           []float64
	without, with    []float64 // the residual of an event's blocks
	weights, blocked []float64 // of their samples, and of the blocks
	newborn          small.Vector
}

func newSweeper(m *Model) Sweeper {
	length := m.Taps + MaxOrder
	blocks := func() []float64 { return make([]float64, max(3*length, length+256)+2*longestBlock) }
	return Sweeper{
		evidence: newEvidence(m), screen: newScreen(m), scores: make([]float64, m.scoreBatch()),
		without: blocks(), with: blocks(), weights: blocks(), blocked: blocks(),
	}
}

func (s *Sweeper) prepare(t *Trace, r *rng.Stream) {
	s.trace, s.rand, s.spacing = t, r, t.spacing()
	s.evidence.prepare(t, s.with)
	s.screen.prepare(&s.evidence, s.spacing.logOdds)
	if levels := &t.Noise.Levels; levels.Dof > 0 {
		s.law.Set(levels.Dof, levels.OutlierRate, t.block)
	}
}

// sweepEvents offers every site a birth or a death, and then every event some moves. As in
// sweep, alternate segments are independent.
func sweepEvents(g *group) {
	for parity := range 2 {
		g.segments = g.segments[:0]
		for _, c := range g.chains {
			for _, t := range c.Traces {
				if parity == 0 && len(t.pieces) > 1 {
					t.offset = -c.Rand.IntN(g.model.Piece)
				}
				if !t.Prior.NoEvents {
					g.addSegments(t, g.model.Piece, parity, 2)
				}
			}
		}
		g.each(len(g.segments), func(w *workspace, i int) {
			segment, s := &w.group.segments[i], &w.events.sweeper
			s.prepare(segment.trace, w.stream(segment.trace, forSpikes, segment.number))
			for _, update := range w.group.model.eventUpdates {
				update(s, segment.sites)
			}
		})
	}
}

// A birth is proposed with the chance 2^-j, where j is halvings of the site's score. Rather
// than draw a number at each site, a scan spends one exponential draw on their hazards.
const mostHalvings = 10

// Under lowScore, halvings gives the most.
const lowScore = -(mostHalvings + 1.01) * math.Ln2

var hazards = func() (h [mostHalvings + 1]float64) {
	for j := range h {
		h[j] = -math.Log1p(-math.Ldexp(1, -j))
	}
	return h
}()

func halvings(score float64) int {
	if score > 0 {
		return 0
	}
	if !(score > lowScore) {
		return mostHalvings
	}
	return max(int(-1-score*math.Log2E), 0)
}

// birthsAndDeaths visits the sites in turn, with a Metropolis-Hastings step at each. A death
// is always proposed.
func (s *Sweeper) birthsAndDeaths(sites span) {
	p := &s.spacing
	before, budget := p.before(sites.lo, p.horizon), s.rand.Exp()
	var scored span
	for k := sites.lo; k < sites.hi; {
		// The empty sites from k up to the next event, less those too close to either.
		after := p.after(k-1, sites.hi-k+p.horizon)
		next, open := sites.hi, span{k, sites.hi}
		if before != none {
			open.lo = max(k, before+p.gap)
		}
		if after != none {
			next, open.hi = min(after, next), min(open.hi, after-p.gap+1)
		}
		for k = open.lo; k < open.hi; k++ {
			if k >= scored.hi {
				scored = span{k, min(k+len(s.scores), sites.hi)}
				s.Score(s.scores[:scored.len()], k)
			}
			var j int
			end := min(open.hi, scored.hi)
			if k, j, budget = s.nextProposal(k, end, scored.lo, before, after, budget); k == end {
				k--
				continue
			}
			if budget = s.rand.Exp(); s.Birth(k, -s.rand.Exp()-math.Ln2*float64(j)-p.insertion(before, k, after)) {
				s.rescore(k, scored)
				before, next = k, k
				break
			}
		}
		if k = next + 1; next < sites.hi && next != before {
			if s.death(next, p.insertion(before, next, p.after(next, p.horizon))) {
				s.rescore(next, scored)
			} else {
				before = next
			}
		}
	}
}

// rescore mends the scores of the later sites that a birth or a death at k has changed.
func (s *Sweeper) rescore(k int, scored span) {
	if changed := (span{k + 1, s.trace.blocksOf(k, s.evidence.length).hi * s.trace.block}).within(scored); changed.len() > 0 {
		s.Score(s.scores[changed.lo-scored.lo:changed.hi-scored.lo], changed.lo)
	}
}

// nextProposal returns the first site from k on whose hazard uses up the budget, or end. Most
// sites have the least hazard whatever their intervals, and are paid for a stretch at a time.
func (s *Sweeper) nextProposal(k, end, first, before, after int, budget float64) (site, j int, left float64) {
	p, scores, least := &s.spacing, s.scores[k-first:end-first], hazards[mostHalvings]
	broken := p.link(before, after)
	low := lowScore - (2*p.mostExcess - broken)
	for i := 0; i < len(scores); i++ {
		if scores[i] < low {
			n := countBelow(scores[i:], low)
			if paid := budget / least; paid < float64(n) {
				return k + i + int(paid), mostHalvings, 0
			}
			if budget, i = max(budget-float64(n)*least, 0), i+n; i == len(scores) {
				break
			}
		}
		score := scores[i]
		if len(p.excess) > 0 {
			score += p.link(before, k+i) + p.link(k+i, after) - broken
		}
		j := halvings(score)
		if budget -= hazards[j]; budget <= 0 {
			return k + i, j, 0
		}
	}
	return end, 0, budget
}

// countBelow returns how many values come before the first that is not under a bound.
func countBelow(values []float64, bound float64) int {
	for i, v := range values {
		if !(v < bound) {
			return i
		}
	}
	return len(values)
}

// Birth draws coefficients for an event at site k, and adds it if the log of its acceptance
// ratio, apart from its intervals, exceeds a bound.
func (s *Sweeper) Birth(k int, bound float64) bool {
	t, c := s.trace, s.newborn[:s.evidence.rank]
	blocks := t.blocksOf(k, s.evidence.length)
	if !(s.logRatio(k, blocks, t.Whitened.Residual[blocks.lo*t.block:], c, true) > bound) {
		return false
	}
	t.Events.Put(k, c)
	s.evidence.add(t.Whitened.Residual[k:], -1, c)
	s.redrawLevels(blocks)
	return true
}

// death proposes to remove the event at k, whose intervals add so much to the log prior.
func (s *Sweeper) death(k int, intervals float64) bool {
	t, c := s.trace, s.trace.Events.At(k)
	blocks := t.blocksOf(k, s.evidence.length)
	without := s.residualWithout(k, blocks)
	slack := s.rand.Exp() - intervals - s.logRatio(k, blocks, without, c, false)
	if !(slack > 0) {
		return false
	}
	score := s.blocked[:1]
	if s.screen.score(score, k, without, &s.evidence, &s.law); slack <= math.Ln2*float64(halvings(score[0]+intervals)) {
		return false
	}
	t.Events.Remove(k)
	copy(t.Whitened.Residual[blocks.lo*t.block:], without)
	s.redrawLevels(blocks)
	return true
}

// residualWithout returns what the residual of some blocks would be without the event at k.
func (s *Sweeper) residualWithout(k int, blocks span) []float64 {
	t, first := s.trace, blocks.lo*s.trace.block
	without := s.without[:blocks.len()*t.block]
	copy(without, t.Whitened.Residual[first:])
	s.evidence.add(without[k-first:], 1, t.Events.At(k))
	return without
}

// logRatio returns the log of
//
//	p(state with the event c at k) / (p(state without it) q(c))
//
// apart from the intervals, or NaN if there is no such state. If asked to, it first draws c
// from q, the Gaussian conditional of c. The weights of the event's blocks are integrated out
// of p, or else a raised level would hide the event for good; q takes their means without it.
func (s *Sweeper) logRatio(k int, blocks span, without, c []float64, draw bool) float64 {
	t, v := s.trace, &s.evidence
	at, varies := k-blocks.lo*t.block, t.Noise.Levels.Dof > 0
	ratio := s.spacing.logOdds + t.Prior.Coefficients.logScale
	var weights []float64
	switch {
	case varies:
		// ratio gets the true change of the likelihood, less that under q's weights.
		for i := range blocks.len() {
			energy, n := t.BlockEnergy(blocks.lo+i, without[i*t.block:])
			logDensity, weight, _ := s.law.Weigh(energy/t.Noise.Var, n)
			ratio -= logDensity + weight*energy/(2*t.Noise.Var)
			s.blocked[i] = weight
			t.blockWeights(s.weights[i*t.block:], blocks.lo+i, weight)
		}
		weights = s.weights[at:]
	case !t.uniform(blocks):
		weights = t.Whitened.Weights[k:]
	}
	v.keep(0)
	quad, det := v.joinWith(k, without[at:], weights, nil)
	if det == 0 || draw && !s.drawCoefficients(c, 0) {
		return math.NaN()
	}
	if varies {
		with := s.with[:blocks.len()*t.block]
		copy(with, without)
		v.add(with[at:], -1, c)
		for i, weight := range s.blocked[:blocks.len()] {
			energy, n := t.BlockEnergy(blocks.lo+i, with[i*t.block:])
			logDensity, _, _ := s.law.Weigh(energy/t.Noise.Var, n)
			ratio += logDensity + weight*energy/(2*t.Noise.Var)
		}
	}
	return ratio + (quad-math.Log(det))/2 + t.Prior.Coefficients.logFaintness(c)
}

// drawCoefficients draws those of the evidence's members, and of the first few their change.
// It reports false if the draw breaks the sign constraint.
func (s *Sweeper) drawCoefficients(c []float64, changes int) bool {
	v := &s.evidence
	for i := range c {
		c[i] = s.rand.Normal()
	}
	v.factor.Draw(c, c)
	for i := 0; i < v.count && s.trace.chain.Model.Positive; i++ {
		size := c[i*v.rank]
		if i < changes {
			size += s.trace.Events.At(v.members[i])[0]
		}
		if !(size > 0) {
			return false
		}
	}
	return true
}

// redrawLevels completes a move that had the weights of some blocks integrated out.
func (s *Sweeper) redrawLevels(blocks span) {
	t := s.trace
	for b := blocks.lo; b < blocks.hi && t.Noise.Levels.Dof > 0; b++ {
		energy, n := t.BlockEnergy(b, t.Whitened.Residual[b*t.block:])
		_, weight := s.law.draw(s.rand, energy/t.Noise.Var, n)
		t.setWeight(b, weight)
	}
}
