package start

import (
	"math"

	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/toeplitz"
)

// The warm-up's length, in a chain that is given a good pulse and in one that
// searches for it.
const (
	chainWarmup  = 60
	searchWarmup = 90
)

// warmUp is Auto's mcmc.Chain.Before. After Chain.Warmup iterations it only keeps the
// noise variance from rounding out of its range.
func warmUp(c *mcmc.Chain, scratch []float64) {
	if c.LearnsPulse() && c.Iteration%8 == 7 && 4*c.Iteration < 3*c.Warmup {
		recentre(c)
	}
	for _, t := range c.Traces {
		// An early drift would take the place of the spikes that are yet to be let in.
		t.Baseline.Held = c.Model.Baseline != mcmc.ConstantBaseline && 16*c.Iteration < c.Warmup
		if t.Noise.Floor = 0; c.Iteration < c.Warmup {
			t.Noise.Floor = annealedFloor(c.Model, t.Signal, float64(c.Iteration)/float64(c.Warmup))
		}
		t.Noise.Var = t.NoiseRange().Clamp(t.Noise.Var)
		if c.Iteration == 0 && c.Warmup > 0 {
			seedSpikes(c, t, scratch)
		}
	}
}

// annealedFloor returns the floor under the noise variance, at a share of the warm-up.
//
// It falls slowly from 5 dB under the signal to 30 dB, so that large spikes settle
// before small ones are let in. Where events are rare, it starts from their own power.
// It then falls quickly the rest of the way: if it vanished, a trace without noise
// would have the pulse's last errors patched with spikes.
func annealedFloor(m *mcmc.Model, s *mcmc.Signal, done float64) float64 {
	const slow, cold = 0.8, 1e-3
	if done > slow {
		return cold * math.Pow(min(m.Bounds.NoiseVar.Lo/cold, 1), (done-slow)/(1-slow))
	}
	hot := max(0.3, s.Loudness/10)
	return hot * math.Pow(cold/hot, done/slow)
}

// seedSpikes puts a spike on each clear peak of the matched filter. A scan from
// left to right would instead settle on the first side lobe that it meets.
func seedSpikes(c *mcmc.Chain, t *mcmc.Trace, scratch []float64) {
	m, x := c.Model, t.X()
	apart, least := max(m.MinGap, m.Taps/2), 4*math.Sqrt(t.Noise.Var/c.Pulse.Energy())
	last := -apart // the latest spike, which a larger one close by displaces
	for lo := 0; lo < len(x); lo += m.Piece {
		matched := scratch[:min(m.Piece, len(x)-lo)]
		toeplitz.Correlate(m.Engine, matched, t.Signal.Data()[lo:][:len(matched)+m.Taps-1], c.Pulse.H)
		for j, v := range matched {
			k, v := lo+j, v/c.Pulse.Energy()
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

// recentre slides the pulse in its window, and x the other way. A basis has its own idea
// of where the pulse lies.
func recentre(c *mcmc.Chain) {
	energy := c.Pulse.Energy()
	distance := offCentre(c.Pulse.H, energy)
	if c.Model.Basis != nil || !worthSliding(distance, c.Model.Taps) {
		return
	}
	slide(c.Pulse.H, -int(distance))
	for _, t := range c.Traces {
		slide(t.X(), int(distance))
	}
	c.Pulse.Set(c.Pulse.H)
	c.Model.Engine.ScaleTo(c.Pulse.H, math.Sqrt(energy), c.Pulse.H)
	c.Pulse.Changed()
}

// offCentre returns by how many taps a pulse of the given energy is later than it should be:
// the room on each side of its middle should be in proportion to how far it spreads there.
func offCentre(h []float64, energy float64) float64 {
	first, middle, last := energyReaches(h, 0.03*energy), energyReaches(h, 0.5*energy), energyReaches(h, 0.97*energy)
	return middle - float64(len(h))*(middle-first+1)/(last-first+2)
}

func worthSliding(distance float64, taps int) bool {
	return math.Abs(distance) >= max(float64(taps)/16, 1.5) && math.Abs(distance) < float64(taps)
}

// energyReaches returns where a pulse has spent so much energy, in taps.
func energyReaches(h []float64, left float64) float64 {
	for t, v := range h {
		if v*v >= left {
			return float64(t) + left/(v*v)
		}
		left -= v * v
	}
	return float64(len(h))
}

// slide moves v so many places later, and fills in zeros.
func slide(v []float64, by int) {
	if by = min(max(by, -len(v)), len(v)); by > 0 {
		copy(v[by:], v)
		clear(v[:by])
	} else {
		copy(v, v[-by:])
		clear(v[len(v)+by:])
	}
}
