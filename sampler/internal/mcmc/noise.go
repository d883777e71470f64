package mcmc

import "math"

// Noise is a trace's Gaussian noise. It is white, except in the event model, where Var is
// the variance of its innovations.
type Noise struct {
	Var    float64
	Misfit float64 // |y - h * x - baseline|^2 when Var was drawn
	Floor  float64 // under Var in this chain, beside the signal's and the model's

	Filter []float64 // 1, a[1], ..., a[p]
	Levels Levels
	// Tempering is a variance that the likelihood adds to every innovation's square, which
	// keeps faint events out.
	Tempering float64
	// ColouredVar is the weighted variance of the noise, when Filter was drawn.
	ColouredVar float64

	added    float64 // Tempering, and the white floor after the filter
	rescaled float64 // the factor by which the last draw of Var changed the weights
}

// Power returns the variance of the noise as it is seen in y.
func (n *Noise) Power() float64 {
	if len(n.Filter) > 1 {
		return n.ColouredVar
	}
	return n.Var
}

// NoiseRange returns the bounds on Noise.Var.
func (t *Trace) NoiseRange() Range {
	r := t.chain.Model.Bounds.NoiseVar
	r.Lo = r.Clamp(max(t.Noise.Floor, t.Signal.Floor))
	return r
}

// misfit returns |y - h * x|^2 = y'y - 2 h'X'y + h'X'X h. The terms cancel to
// about 1e-15 of y'y, which the floor under the noise makes harmless.
func (t *Trace) misfit() float64 {
	p, e := &t.chain.Pulse, t.chain.Model.Engine
	fit := 2*e.Dot(p.lags, t.sums.xx) - p.lags[0]*t.sums.xx[0]
	return max(0, t.sums.yy-2*e.Dot(p.H, t.sums.cross())+fit)
}

// drawNoise draws each trace's noise precision from Gamma(N/2, misfit/2).
func drawNoise(g *group) {
	g.eachChain(func(_ *workspace, c *Chain) {
		for _, t := range c.Traces {
			n := &t.Noise
			n.Misfit = t.misfit()
			n.Var = 1 / boundedGamma(c.Rand, 1/n.Var, float64(len(t.Y()))/2, n.Misfit/2, t.NoiseRange().inverse())
		}
	})
}

// collapseNoise draws the noise variance with the pulse integrated out, and then
// the pulse. A shared pulse hardly depends on one trace's noise, and gets the plain draw.
func collapseNoise(g *group) {
	g.eachChain(func(w *workspace, c *Chain) {
		switch s := &w.pulse; {
		case !c.LearnsPulse():
		case len(c.Traces) == 1:
			s.collapseNoise(c, c.Traces[0])
		case s.condition(c):
			s.draw(c, s.present)
		}
	})
}

// collapseNoise makes a Metropolis-Hastings step in the noise precision p. It proposes
// from Gamma((N-L)/2, R/2), where R is the least misfit, prior included, that any pulse
// has. That is nearly the target, so two factorisations do the work for which a slice
// step needs seven, or an eigendecomposition.
func (s *pulseSolver) collapseNoise(c *Chain, t *Trace) {
	samples := float64(len(t.Y()))
	shape := (samples - float64(c.Model.Dim())) / 2
	// weigh returns the log density of log p, and the rate of a proposal from p.
	weigh := func(posterior *pulsePosterior, p float64) (logDensity, rate float64, ok bool) {
		posterior.reset()
		if posterior.add(&t.sums, 1/p); !posterior.factor() {
			return 0, 0, false
		}
		quad, logDet := posterior.factored.Quad(), posterior.factored.LogDet()
		rate = (t.sums.yy - quad/p) / 2
		return (samples*math.Log(p)-logDet)/2 - p*rate, rate, true
	}
	p := 1 / t.Noise.Var
	here, rate, ok := weigh(s.present, p)
	if !ok {
		c.Failures++
		return
	}
	if q := c.Rand.Gamma(shape) / rate; t.NoiseRange().holds(1 / q) {
		there, back, ok := weigh(s.proposed, q)
		logProposals := shape*math.Log(back*p/(rate*q)) - back*p + rate*q
		if ok && here-there-logProposals < c.Rand.Exp() {
			if s.draw(c, s.proposed) {
				t.Noise.Var = 1 / q
			}
			return
		}
	}
	s.draw(c, s.present)
}
