package mcmc

import "math"

// Under the discrete prior, a train of n spikes at least G apart has the weight
//
//	Rate^n (1-Rate)^(K + G - 1 - nG)
//
// as if each spike silenced the G-1 sites after it. G = 1 is the Bernoulli prior.

// logOdds returns the log of the factor by which one more spike changes that weight.
func (t *Trace) logOdds() float64 {
	return math.Log(t.Prior.Rate) - float64(t.chain.Model.MinGap)*math.Log1p(-t.Prior.Rate)
}

// drawRateAndVariance draws the parameters of the discrete prior that are not fixed.
func drawRateAndVariance(g *group) {
	g.eachPiece(func(w *workspace, p *piece) {
		x, count := p.trace.x.at(p.sites.lo, p.sites.hi), uint32(0)
		for _, v := range x {
			count += isSpike(v)
		}
		p.spikes, p.squares = int(count), w.group.model.Engine.Dot(x, x)
	})
	g.eachChain(func(_ *workspace, c *Chain) {
		for _, t := range c.Traces {
			spikes, squares := t.countedSpikes()
			if c.Model.FixedRate == 0 {
				t.drawRate(spikes, float64(t.Signal.Sites))
			}
			if c.Model.FixedAmplitudeVar == 0 {
				t.Prior.AmplitudeVar = 1 / boundedGamma(c.Rand, 1/t.Prior.AmplitudeVar, spikes/2, squares/2, t.SizeRange().inverse())
			}
		}
	})
}

// countedSpikes returns the number of spikes and the sum of their squares, as
// the last iteration found them before its scale move.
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
	m, r := t.chain.Model, t.chain.Rand
	gap := float64(t.MinGap())
	silent := max(sites+gap-1-spikes*gap, 0)
	on, off := r.Gamma(spikes+1), r.Gamma(silent+1)
	if draw := on / (on + off); m.Bounds.Rate.holds(draw) {
		t.Prior.Rate = draw
		return
	}
	logDensity := func(rate float64) float64 { return spikes*math.Log(rate) + silent*math.Log1p(-rate) }
	t.Prior.Rate = r.Slice(logDensity, t.Prior.Rate, m.Bounds.Rate.Hi, m.Bounds.Rate.Lo, m.Bounds.Rate.Hi)
}

// isSpike returns 1 if v is not 0, and otherwise 0. It compiles without a branch,
// which the CPU would guess wrong at every spike.
func isSpike(v float64) (one uint32) {
	if math.Float64bits(v)<<1 != 0 {
		one = 1
	}
	return one
}
