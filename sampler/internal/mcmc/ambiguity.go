package mcmc

import "math"

// The data say little of how h and x share a shift, and nothing of how they share a
// scale. Two moves run along those ridges.

// compensates reports whether this iteration makes those moves. They matter most
// while a chain settles, and would then cost a tenth of each iteration.
func (c *Chain) compensates() bool {
	const settling, interval = 64, 8
	return !c.anchored() && (c.Iteration < c.Warmup+settling || c.Iteration%interval == 0)
}

// shift makes the shift move when it is due. Accepted or not, it ends with a draw of
// the pulse.
func shift(c *crew) {
	c.eachChain(func(w *worker, c *Chain) {
		if s := &w.pulse; c.learnsPulse() && c.compensates() && s.condition(c) && !s.shift(c) {
			s.draw(c, s.present)
		}
	})
}

// shift proposes to rotate x by one site, and accepts by the evidence with the pulse
// integrated out. If so it reports true, and draws the pulse. s.present is factored.
func (s *pulseSolver) shift(c *Chain) bool {
	by := 1 - 2*int(c.Rand.Uint64()&1)
	s.proposed.reset()
	for _, t := range c.Traces {
		if !t.mayRotate(by) {
			return false
		}
		t.rotated(&s.rotated, by)
		s.proposed.add(&s.rotated, t.NoiseVar)
	}
	if !s.proposed.factor() || !(s.present.evidence()-s.proposed.evidence() < c.Rand.Exp()) {
		return false
	}
	if s.draw(c, s.proposed) {
		for _, t := range c.Traces {
			t.rotated(&s.rotated, by)
			t.sums.set(&s.rotated)
			rotate(t.X(), by)
		}
	}
	return true
}

func rotate(v []float64, by int) {
	if last := len(v) - 1; by > 0 {
		wrapped := v[last]
		copy(v[1:], v)
		v[0] = wrapped
	} else {
		wrapped := v[0]
		copy(v, v[1:])
		v[last] = wrapped
	}
}

// rescale moves along (x, g) -> (c x, g/c), which keeps the fit.
func rescale(c *crew) {
	if c.model.Known != nil {
		return
	}
	c.eachChain(func(_ *worker, c *Chain) {
		switch {
		case !c.compensates():
			c.factor = 1
			return
		case c.model.FixedScale == 0:
			c.factor = c.drawFreeFactor()
		default:
			c.factor = c.drawFactorAtFixedScale()
		}
		c.model.Engine.ScaleTo(c.H, 1/c.factor, c.H)
		c.PulseChanged()
	})
	c.eachPiece(func(w *worker, p *piece) {
		if x := p.x.at(p.sites.lo, p.sites.hi); p.chain.factor != 1 {
			w.crew.model.Engine.ScaleTo(x, p.chain.factor, x)
		}
	})
}

// drawFreeFactor lets Scale follow x. Only the prior on g then changes, and the
// new L |g|^2 is a chi-square draw.
func (c *Chain) drawFreeFactor() float64 {
	half := float64(c.model.Dim()) / 2
	squared := c.Energy() * half / c.Rand.Gamma(half)
	for _, t := range c.Traces {
		t.Scale *= squared
	}
	return math.Sqrt(squared)
}

// drawFactorAtFixedScale makes a slice step in u = log c. With n spikes, the
// Jacobian is c^(n-L).
func (c *Chain) drawFactorAtFixedScale() float64 {
	dim := float64(c.model.Dim())
	spikes, spikeTerm, pulseTerm := 0.0, 0.0, dim*c.Energy()/2
	for _, t := range c.Traces {
		n, squares := t.countedSpikes()
		spikes, spikeTerm = spikes+n, spikeTerm+squares/(2*t.Scale)
	}
	logDensity := func(u float64) float64 {
		squared := math.Exp(2 * u)
		return (spikes-dim)*u - spikeTerm*squared - pulseTerm/squared
	}
	return math.Exp(c.Rand.Slice(logDensity, 0, 2/math.Sqrt(spikes+dim), math.Inf(-1), math.Inf(1)))
}
