package start

import (
	"cmp"
	"math"
	"slices"

	"github.com/decon/decon/sampler/internal/mcmc"
)

// seed adds events at the clear peaks of their odds, highest first. A scan from left to right
// would instead settle on the first side lobe that it meets.
func (l *learner) seed(t *mcmc.Trace) {
	const leastScore, leastLogOdds = -4, 2
	s := l.stepper.Sweeper(t)
	for lo := 0; lo < t.Signal.Sites; lo += seedBatch {
		first := max(lo-1, 0)
		scores, peaks := l.scores[:min(lo+seedBatch+1, t.Signal.Sites)-first], l.sites[:0]
		s.Score(scores, first)
		for i := 1; i < len(scores)-1; i++ {
			if v := scores[i]; v > leastScore && v >= scores[i-1] && v > scores[i+1] {
				peaks = append(peaks, i)
			}
		}
		slices.SortFunc(peaks, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
		for _, i := range peaks {
			k := first + i
			before, after := s.Neighbours(k, 0)
			if intervals := s.Intervals(before, k, after); !t.Events.Has(k) && scores[i]+intervals > leastScore {
				s.Birth(k, leastLogOdds-intervals)
			}
		}
	}
}

// What the parts of a structure cost, in nats, beyond what is computed.
const (
	atomCost      = 6 // for the parameters of its prior
	intervalsCost = 8
)

// evaluate scores a fit of one trace, untempered. The score estimates the log of the marginal
// likelihood, as the posterior density at the present state over its own conditionals.
func (l *learner) evaluate(f *fit) {
	c, t := f.chain, f.chain.Traces[0]
	t.Noise.Tempering = 0
	l.settleNoise(c, false)
	l.stepper.DrawLevels(c)
	if f.score = l.noiseEvidence(t); t.Events.Count() > 0 {
		f.score += l.eventEvidence(f)
	}
	if math.IsNaN(f.score) {
		f.score = math.Inf(-1)
	}
}

func (l *learner) noiseEvidence(t *mcmc.Trace) (sum float64) {
	noise, block := &t.Noise, l.model.BlockLen()
	if noise.Levels.Dof > 0 {
		l.law.Set(noise.Levels.Dof, noise.Levels.OutlierRate, block)
		sum -= levelsCost
	}
	samples := 0.0
	for b := range noise.Levels.Weights {
		energy, n := t.BlockEnergy(b, t.Whitened.Residual[b*block:])
		logDensity := -energy / noise.Var / 2
		if noise.Levels.Dof > 0 {
			logDensity, _, _ = l.law.Weigh(energy/noise.Var, n)
		}
		sum, samples = sum+logDensity, samples+float64(n)
	}
	sum -= samples / 2 * math.Log(noise.Var)
	if order := float64(len(noise.Filter) - 1); order > 0 {
		// The samples from which the filter starts are less and less surprising.
		skipped := max(float64(t.Signal.Observed)-samples, 0)
		sum -= order/2*math.Log(samples+1) + skipped/2*(1+math.Log(noise.Var*max(noise.Power(), noise.Var))/2)
	}
	return sum
}

func (l *learner) eventEvidence(f *fit) (sum float64) {
	c := f.chain
	t, atoms := c.Traces[0], &c.Pulse.Atoms
	s := l.stepper.Sweeper(t)
	for k := range t.Events.All {
		sum += s.LogPrior(k)
	}
	if intervals := &t.Prior.Intervals; len(intervals.Excess) > 0 {
		sum -= intervalsCost + intervals.Decay*float64(t.Signal.Sites)
	} else {
		sum += math.Log1p(-t.Prior.Rate) * float64(t.Signal.Sites)
	}
	for r := range atoms.Rank {
		switch cost := atoms.Cost[r] + atomCost; {
		case r == 0 && l.model.Known != nil:
		case r < f.memory.atomCount():
			sum -= min(f.memory.cost(c, r), cost)
		default:
			sum -= cost
		}
	}
	return sum + l.placeEntropy(t, s)
}

// placeEntropy estimates minus the log of the posterior probability of the events' sites.
// Each event could be absent or elsewhere nearby, and the sites between could hold one.
func (l *learner) placeEntropy(t *mcmc.Trace, s *mcmc.Sweeper) (sum float64) {
	reach, sites, from := min(max(l.model.Taps/4, 2), 64), t.Signal.Sites, 0
	for k := range t.Events.All {
		lo, hi := max(k-reach, from), min(k+reach, (k+t.Events.Next(k+1, sites))/2)+1
		sum += l.emptyEntropy(s, from, lo, 2*reach)
		scores := l.scores[:min(hi, sites)-lo]
		s.ScoreWithout(k, scores, lo)
		before, after := s.Neighbours(k, reach)
		own := scores[k-lo] + s.Intervals(before, k, after)
		odds := math.Exp(min(-own, 6))
		for i, score := range scores {
			odds += math.Exp(min(score+s.Intervals(before, lo+i, after)-own, 3))
		}
		sum, from = sum+math.Log(odds), hi
	}
	return sum + l.emptyEntropy(s, from, sites, 2*reach)
}

// emptyEntropy takes sites lo to hi in cells, each of which could hold one event.
func (l *learner) emptyEntropy(s *mcmc.Sweeper, lo, hi, cell int) (sum float64) {
	if lo >= hi {
		return 0
	}
	before, after := s.Neighbours(lo, hi-lo)
	for ; lo < hi; lo += seedBatch {
		scores, odds := l.scores[:min(seedBatch, hi-lo)], 0.0
		s.Score(scores, lo)
		for i, score := range scores {
			if score += s.Intervals(before, lo+i, after); score > -14 {
				odds += math.Exp(min(score, 0))
			}
			if i%cell == cell-1 || i == len(scores)-1 {
				sum, odds = sum+math.Log1p(odds), 0
			}
		}
	}
	return sum
}
