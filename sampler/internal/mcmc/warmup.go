package mcmc

import (
	"math"

	"github.com/decon/decon/toeplitz"
)

// The warm-up's length, in a chain that is given a good pulse and in one that
// searches for it.
const (
	chainWarmup  = 60
	searchWarmup = 90
)

// warmUp is the one heuristic step. After Chain.Warmup iterations it does nothing.
func warmUp(c *crew) {
	c.eachChain(func(w *worker, c *Chain) {
		if c.learnsPulse() && !c.anchored() && c.Iteration%8 == 7 && 4*c.Iteration < 3*c.Warmup {
			c.recentre()
		}
		for _, t := range c.Traces {
			if t.heat = 0; c.Iteration < c.Warmup {
				t.heat = t.annealedFloor(float64(c.Iteration) / float64(c.Warmup))
			}
			t.NoiseVar = t.noiseRange().clamp(t.NoiseVar)
			if c.Iteration == 0 && c.Warmup > 0 {
				t.seedSpikes(w.samples)
			}
		}
	})
}

// annealedFloor returns the floor under the noise variance, at a share of the warm-up.
//
// It falls slowly from 5 dB under the signal to 30 dB, so that large spikes settle
// before small ones are let in. Where events are rare, it starts from their own power.
// It then falls quickly the rest of the way: if it vanished, a trace without noise
// would have the pulse's last errors patched with spikes.
func (t *Trace) annealedFloor(done float64) float64 {
	const slow, cold = 0.8, 1e-3
	if done > slow {
		return cold * math.Pow(min(t.chain.model.NoiseVar.Lo/cold, 1), (done-slow)/(1-slow))
	}
	hot := max(0.3, t.loudness/10)
	return hot * math.Pow(cold/hot, done/slow)
}

// seedSpikes puts a spike on each clear peak of the matched filter. A scan from
// left to right would instead settle on the first side lobe that it meets.
func (t *Trace) seedSpikes(scratch []float64) {
	c, m, x := t.chain, t.chain.model, t.X()
	apart, least := max(m.MinGap, m.Taps/2), 4*math.Sqrt(t.NoiseVar/c.Energy())
	last := -apart // the latest spike, which a larger one close by displaces
	for i := range t.pieces {
		sites := t.pieces[i].sites
		matched, reach := scratch[:sites.len()], m.reach(sites)
		toeplitz.Correlate(m.Engine, matched, t.data.at(reach.lo, reach.hi), c.H)
		for j, v := range matched {
			k, v := sites.lo+j, v/c.Energy()
			if math.Abs(v) < least || m.Positive && v < 0 {
				continue
			}
			if k-last < apart {
				if math.Abs(v) <= math.Abs(x[last]) {
					continue
				}
				x[last] = 0
			}
			x[k], last = v, k
		}
	}
}

// recentre slides the pulse in its window, and x the other way, until the room on
// each side of its middle is in proportion to how far it spreads on that side. A
// basis has its own idea of where the pulse lies.
func (c *Chain) recentre() {
	first, middle, last := c.energyReaches(0.03), c.energyReaches(0.5), c.energyReaches(0.97)
	taps := float64(c.model.Taps)
	distance := middle - taps*(middle-first+1)/(last-first+2)
	if c.model.Basis != nil || math.Abs(distance) < max(taps/16, 1.5) {
		return
	}
	by := int(math.Copysign(1, distance)) // of x
	for range int(math.Abs(distance)) {
		slide(c.H, -by)
		for _, t := range c.Traces {
			slide(t.X(), by)
		}
	}
	energy := c.Energy()
	c.setPulse(c.H)
	c.model.Engine.ScaleTo(c.H, math.Sqrt(energy), c.H)
	c.PulseChanged()
}

// energyReaches returns where the pulse has spent a share of its energy, in taps.
func (c *Chain) energyReaches(share float64) float64 {
	left := share * c.Energy()
	for t, v := range c.H {
		if v*v >= left {
			return float64(t) + left/(v*v)
		}
		left -= v * v
	}
	return float64(len(c.H))
}

// slide is rotate with a zero in place of the value that wraps.
func slide(v []float64, by int) {
	if by > 0 {
		v[len(v)-1] = 0
	} else {
		v[0] = 0
	}
	rotate(v, by)
}
