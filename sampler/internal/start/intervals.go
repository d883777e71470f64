package start

import (
	"math"
	"slices"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// renewal is a law for the intervals between events. A share of them are log-normal, about
// a typical spacing. The rest are exponential after a refractory time, within which their
// density falls as the eighth power.
type renewal struct {
	regular, logSpacing, spread float64
	refractory, rate            float64
	gap                         float64 // the least interval
}

// densities returns those of the two parts, each times its share.
func (r *renewal) densities(d, logD float64) (regular, scattered float64) {
	if r.regular > 0 {
		z := (logD - r.logSpacing) / r.spread
		regular = r.regular * math.Exp(-z*z/2) / (d * r.spread * math.Sqrt(2*math.Pi))
	}
	mass := 1 / r.rate
	if r.refractory > r.gap {
		mass += r.refractory / 9
	}
	if d >= r.refractory {
		return regular, (1 - r.regular) * math.Exp(-r.rate*(d-r.refractory)) / mass
	}
	squared := d * d / (r.refractory * r.refractory)
	return regular, (1 - r.regular) * squared * squared * squared * squared / mass
}

// refit makes a step of expectation maximisation, and returns the log likelihood before it.
func (r *renewal) refit(intervals []float64, mean float64) (logLikelihood float64) {
	var count, sum, squares, waited float64
	for _, d := range intervals {
		logD := math.Log(d)
		regular, scattered := r.densities(d, logD)
		total := regular + scattered + 1e-300
		share := regular / total
		count, sum, squares = count+share, sum+share*logD, squares+share*logD*logD
		waited += (1 - share) * max(d-r.refractory+1, 0)
		logLikelihood += math.Log(total)
	}
	n := float64(len(intervals))
	r.rate = (n - count + 1) / (waited + mean)
	if r.regular = count / (n + 2); count > 0 {
		r.logSpacing = sum / count
		r.spread = math.Sqrt((max(squares-sum*sum/count, 0)+0.02)/count + math.Exp(-2*r.logSpacing)/4) // and the rounding to sites
	}
	return logLikelihood
}

// chooseIntervals gives each trace the best prior on its intervals, and returns the most
// nats for each event by which one beats events that fall at random.
func (l *learner) chooseIntervals(c *mcmc.Chain) (gain float64) {
	for _, t := range c.Traces {
		prior, intervals, last := &t.Prior.Intervals, l.intervals[:0], -1
		for k := range t.Events.All {
			if last >= 0 && len(intervals) < cap(intervals) {
				intervals = append(intervals, float64(k-last))
			}
			last = k
		}
		if prior.Excess = prior.Excess[:0]; len(intervals) == 0 || l.model.FixedRate > 0 {
			continue
		}
		t.Prior.Rate = l.model.Bounds.Rate.Clamp(float64(t.Events.Count()) / float64(t.Signal.Sites))
		best := renewal{gap: float64(t.MinGap()), rate: t.Prior.Rate}
		best.refractory = max(best.gap, l.leastRefractory(t))
		nats := 0.0
		if slices.Sort(intervals); len(intervals) >= 6 {
			best, nats = l.bestRenewal(intervals, best, float64(cap(prior.Excess)))
		}
		if gain = max(gain, nats/float64(len(intervals))); nats > 0 || best.refractory > best.gap {
			best.tabulate(prior)
		}
	}
	return gain
}

// leastRefractory returns the distance under which a pair of spikes is more likely one event
// than two. Under a sign constraint there is none, as such pairs are what a burst consists of.
func (l *learner) leastRefractory(t *mcmc.Trace) float64 {
	if l.model.Positive {
		return 0
	}
	// A pair within the main lobe of an oversampled pulse is the same as one event.
	atoms, length := t.FilterAtoms(l.atoms)
	least := taps.MainLobe(l.engine, atoms[:length])
	if least < 4 {
		least = 0
	}
	// Noise with levels shows that the atoms do not fit exactly, and spikes can patch any misfit.
	if t.Noise.Levels.Dof > 0 {
		return max(float64(least), float64(l.model.Taps)/3)
	}
	return float64(least)
}

// bestRenewal tries laws with and without each feature on some sorted intervals. It returns
// the best, with the nats that it gains after paying for its parameters, or else the simplest.
func (l *learner) bestRenewal(intervals []float64, simplest renewal, horizon float64) (best renewal, nats float64) {
	best, n, gap := simplest, float64(len(intervals)), simplest.gap
	mean := l.engine.Sum(intervals) / n
	random := -n * (1 + math.Log(mean-gap+1))
	for _, refractory := range [2]float64{simplest.refractory, max(intervals[len(intervals)*3/100], simplest.refractory)} {
		for _, spread := range [3]float64{0, 0.1, 0.5} {
			r := renewal{logSpacing: math.Log(intervals[len(intervals)/2]), spread: spread, refractory: refractory, rate: 1 / mean, gap: gap}
			cost, steps := 2.0, 2
			if refractory > simplest.refractory {
				cost += math.Log(n)
			}
			if spread > 0 {
				r.regular, cost, steps = 0.7, cost+1.5*math.Log(n), 10
			}
			var logLikelihood float64
			for range steps {
				logLikelihood = r.refit(intervals, mean)
			}
			// A spacing well inside one pulse would make clusters cheap.
			spacing := math.Exp(r.logSpacing)
			usable := r.refractory < horizon && (spread == 0 || spacing > float64(l.model.Taps)/2 && spacing*math.Exp(3*r.spread) < horizon)
			if gain := logLikelihood - cost - random; usable && gain > nats {
				best, nats = r, gain
			}
		}
	}
	return best, nats
}

func (r *renewal) tabulate(prior *mcmc.Intervals) {
	reach := r.refractory + 1
	if r.regular > 0 {
		reach = max(reach, math.Exp(r.logSpacing+5*r.spread))
	}
	prior.Excess = prior.Excess[:int(min(reach, float64(cap(prior.Excess))))]
	_, atRefractory := r.densities(r.refractory, math.Log(r.refractory))
	prior.LogOdds = math.Log(atRefractory) + r.rate*r.refractory
	clear(prior.Excess)
	for d := int(r.gap); d < len(prior.Excess); d++ {
		regular, scattered := r.densities(float64(d), math.Log(float64(d)))
		prior.Excess[d] = math.Log(regular+scattered+1e-300) + r.rate*float64(d) - prior.LogOdds
	}
	prior.Decay = r.rate
}
