package mcmc

import "math"

// Under the discrete prior, a train of n spikes at least G apart has the weight
//
//	Rate^n (1-Rate)^(K + G - 1 - nG)
//
// as if each spike silenced the G-1 sites after it. G = 1 is the Bernoulli prior.

// logOdds returns the log of the factor by which one more spike changes that weight.
func (t *Trace) logOdds() float64 {
	return math.Log(t.Rate) - float64(t.chain.model.MinGap)*math.Log1p(-t.Rate)
}

// drawRateAndScale draws the parameters of the discrete prior that are not fixed.
func drawRateAndScale(c *crew) {
	c.eachPiece(func(_ *worker, p *piece) {
		x, count := p.x.at(p.sites.lo, p.sites.hi), uint32(0)
		for _, v := range x {
			count += isSpike(v)
		}
		p.spikes, p.squares = int(count), p.chain.model.Engine.Dot(x, x)
	})
	c.eachChain(func(_ *worker, c *Chain) {
		for _, t := range c.Traces {
			spikes, squares := t.countedSpikes()
			spikes, squares = spikes+c.past.spikes, squares+c.past.squares
			if c.model.FixedRate == 0 {
				t.drawRate(spikes, float64(t.Sites)+c.past.sites)
			}
			if c.model.FixedScale == 0 {
				t.Scale = 1 / boundedGamma(c.Rand, 1/t.Scale, spikes/2, squares/2, t.scaleRange().inverse())
			}
		}
	})
}

// countedSpikes returns the number of spikes and the sum of their squares, as
// drawRateAndScale found them.
func (t *Trace) countedSpikes() (spikes, squares float64) {
	for i := range t.pieces {
		spikes += float64(t.pieces[i].spikes)
		squares += t.pieces[i].squares
	}
	return spikes, squares
}

// drawRate draws from a beta distribution cut to the prior's range, in the way of
// boundedGamma.
func (t *Trace) drawRate(spikes, sites float64) {
	m, r := t.chain.model, t.chain.Rand
	gap := float64(m.MinGap)
	silent := max(sites+gap-1-spikes*gap, 0)
	on, off := r.Gamma(spikes+1), r.Gamma(silent+1)
	if draw := on / (on + off); m.Rate.holds(draw) {
		t.Rate = draw
		return
	}
	logDensity := func(rate float64) float64 { return spikes*math.Log(rate) + silent*math.Log1p(-rate) }
	t.Rate = r.Slice(logDensity, t.Rate, m.Rate.Hi, m.Rate.Lo, m.Rate.Hi)
}

// isSpike returns 1 if v is not 0, and otherwise 0. It compiles without a branch,
// which the CPU would guess wrong at every spike.
func isSpike(v float64) (one uint32) {
	if math.Float64bits(v)<<1 != 0 {
		one = 1
	}
	return one
}
