package mcmc

import "math"

// The data say little of how h and x share a shift, and nothing of how they share a
// scale. Two moves run along those ridges.

// ambiguityMovesDue reports whether this iteration makes those moves. They matter most
// while a chain settles, and would then cost a tenth of each iteration.
func (c *Chain) ambiguityMovesDue() bool {
	const settling, interval = 64, 8
	return c.Iteration < c.Warmup+settling || c.Iteration%interval == 0
}

// shift makes the shift move when it is due. Accepted or not, it ends with a draw of
// the pulse.
func shift(g *group) {
	g.eachChain(func(w *workspace, c *Chain) {
		if s := &w.pulse; c.LearnsPulse() && c.ambiguityMovesDue() && s.condition(c) && !s.shift(c) {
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
		s.proposed.add(&s.rotated, t.Noise.Var)
	}
	if !s.proposed.factor() || !(s.present.evidence()-s.proposed.evidence() < c.Rand.Exp()) {
		return false
	}
	if s.draw(c, s.proposed) {
		for _, t := range c.Traces {
			t.rotated(&s.rotated, by)
			t.sums.set(&s.rotated)
			Rotate(t.X(), by)
		}
	}
	return true
}

// Rotate moves v one place later if by is 1, and one earlier if it is -1, with wrapping.
func Rotate(v []float64, by int) {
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
func rescale(g *group) {
	if g.model.Known != nil {
		return
	}
	g.eachChain(func(_ *workspace, c *Chain) {
		switch {
		case !c.ambiguityMovesDue():
			c.Pulse.rescaled = 1
			return
		case c.Model.FixedAmplitudeVar == 0:
			c.Pulse.rescaled = c.drawFreeFactor()
		default:
			c.Pulse.rescaled = c.drawFactorAtFixedAmplitudeVar()
		}
		c.Model.Engine.ScaleTo(c.Pulse.H, 1/c.Pulse.rescaled, c.Pulse.H)
		c.Pulse.Changed()
	})
	g.eachPiece(func(w *workspace, p *piece) {
		if factor := p.trace.chain.Pulse.rescaled; factor != 1 {
			x := p.trace.x.at(p.sites.lo, p.sites.hi)
			w.group.model.Engine.ScaleTo(x, factor, x)
		}
	})
}

// drawFreeFactor lets the prior's Size follow x. Only the prior on g then changes, and the
// new L |g|^2 is a chi-square draw.
func (c *Chain) drawFreeFactor() float64 {
	half := float64(c.Model.Dim()) / 2
	squared := c.Pulse.Energy() * half / c.Rand.Gamma(half)
	for _, t := range c.Traces {
		*t.Prior.Size() *= squared
	}
	return math.Sqrt(squared)
}

// drawFactorAtFixedAmplitudeVar makes a slice step in u = log c. With n spikes, the
// Jacobian is c^(n-L).
func (c *Chain) drawFactorAtFixedAmplitudeVar() float64 {
	dim := float64(c.Model.Dim())
	spikes, spikeTerm, pulseTerm := 0.0, 0.0, dim*c.Pulse.Energy()/2
	for _, t := range c.Traces {
		n, squares := t.countedSpikes()
		spikes, spikeTerm = spikes+n, spikeTerm+squares/(2*t.Prior.AmplitudeVar)
	}
	logDensity := func(u float64) float64 {
		squared := math.Exp(2 * u)
		return (spikes-dim)*u - spikeTerm*squared - pulseTerm/squared
	}
	return math.Exp(c.Rand.Slice(logDensity, 0, 2/math.Sqrt(spikes+dim), math.Inf(-1), math.Inf(1)))
}
