package mcmc

import "math"

// drawShapeAndScale draws the parameters of the precisions' gamma prior.
func drawShapeAndScale(c *crew) {
	c.eachPiece(func(w *worker, p *piece) {
		e, precision := w.crew.model.Engine, p.Precision[p.sites.lo:p.sites.hi]
		p.sum, p.sumLog = e.Sum(precision), e.SumLog(precision)
	})
	c.eachChain(func(_ *worker, c *Chain) {
		for _, t := range c.Traces {
			t.drawShapeAndScale()
		}
	})
}

func (t *Trace) drawShapeAndScale() {
	c, sites := t.chain, float64(t.Sites)
	sum, slope := 0.0, sites*math.Log(t.Scale)
	for i := range t.pieces {
		sum += t.pieces[i].sum
		slope += t.pieces[i].sumLog
	}
	// log p(log a) = a (K log b + sum of log precisions) - K log Gamma(a)
	logDensity := func(u float64) float64 {
		shape := math.Exp(u)
		logGamma, _ := math.Lgamma(shape)
		return shape*slope - sites*logGamma
	}
	t.Shape = sliceLog(c.Rand, logDensity, t.Shape, 4/math.Sqrt(sites), c.model.Shape)
	t.Scale = boundedGamma(c.Rand, t.Scale, sites*t.Shape, sum, t.scaleRange())
}

// drawPrecisions draws each precision from Gamma(Shape + 1/2, Scale + x^2/2).
func drawPrecisions(c *crew) {
	c.eachPiece(func(w *worker, p *piece) {
		precision := p.Precision[p.sites.lo:p.sites.hi]
		w.crew.model.Engine.SquareTo(precision, 0.5, p.x.at(p.sites.lo, p.sites.hi), p.Scale)
		w.stream(p.Trace, forPrecisions, p.number).Gammas(precision, p.Shape+0.5, precision)
	})
}
