package mcmc

import (
	"math"

	"github.com/decon/decon/toeplitz"
)

// The warm-up lowers a floor under the noise variance from the first of these to
// the second, so that large spikes settle before small ones are let in.
const (
	hottestFloor = 0.3  // 5 dB under the signal
	coldestFloor = 1e-3 // 30 dB
)

// warmUp is the one heuristic step. After Chain.Warmup iterations it does nothing.
func warmUp(c *crew) {
	c.eachChain(func(w *worker, c *Chain) {
		floor := 0.0
		if c.Iteration < c.Warmup {
			floor = hottestFloor * math.Pow(coldestFloor/hottestFloor, float64(c.Iteration)/float64(c.Warmup))
			if c.model.Known == nil && !c.holdsPulse() && !c.anchored() && c.Iteration%8 == 7 && 4*c.Iteration < 3*c.Warmup {
				c.recentre()
			}
		}
		for _, t := range c.Traces {
			t.floor = floor
			t.NoiseVar = t.noiseRange().clamp(t.NoiseVar)
			if c.Iteration == 0 && c.Warmup > 0 {
				t.seedSpikes(w.samples)
			}
		}
	})
}

func (c *Chain) holdsPulse() bool { return c.Iteration < c.Hold }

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

// recentre slides a pulse that is empty at one end of its window and cut off at
// the other, and slides x the other way.
func (c *Chain) recentre() {
	m := c.model
	end := max(m.Taps/6, 1)
	head, tail := m.Engine.Dot(c.H[:end], c.H[:end]), m.Engine.Dot(c.reversed[:end], c.reversed[:end])
	by := 1 // of x
	if head > tail {
		by = -1
	}
	if min(head, tail) > max(head, tail)/8 || max(head, tail) < c.Energy()*Tune[4] || m.Basis != nil && Tune[5] == 0 {
		return
	}
	for range ceilDiv(end, 2) {
		slide(c.H, -by)
		for _, t := range c.Traces {
			slide(t.X(), by)
		}
	}
	energy := c.Energy()
	c.setPulse(c.H)
	m.Engine.ScaleTo(c.H, math.Sqrt(energy), c.H)
	c.PulseChanged()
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
