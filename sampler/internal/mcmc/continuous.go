package mcmc

import (
	"math"

	"github.com/decon/decon/rng"
)

// Under the continuous prior, each iteration draws the precisions afresh from x, so
// they are no part of the state. The moves that shift and scale x thus have them
// integrated out.

// drawPrecisions returns those of some sites, in dst: Gamma(Shape + 1/2, Scale + x^2/2).
func (t *Trace) drawPrecisions(r *rng.Stream, dst []float64, sites span) []float64 {
	dst = dst[:sites.len()]
	t.chain.Model.Engine.SquareTo(dst, 0.5, t.x.at(sites.lo, sites.hi), t.Prior.Scale)
	if t.chain.Model.FirstRelease {
		r.Gammas(dst, t.Prior.Shape+0.5, dst)
	} else {
		r.FastGammas(dst, t.Prior.Shape+0.5, dst)
	}
	return dst
}

// drawShapeAndScale draws the parameters of the precisions' gamma prior.
func drawShapeAndScale(g *group) {
	g.eachChain(func(_ *workspace, c *Chain) {
		for _, t := range c.Traces {
			t.drawShape()
			t.Prior.Scale = boundedGamma(c.Rand, t.Prior.Scale, float64(t.Signal.Sites)*t.Prior.Shape, t.Prior.precisionSum, t.SizeRange())
		}
	})
}

// drawShape makes a slice step on
//
//	log p(a) = a K c - K log Gamma(a) - log a,  c = log Scale + the mean log precision
func (t *Trace) drawShape() {
	sites, bounds := float64(t.Signal.Sites), t.chain.Model.Bounds.Shape
	c := math.Log(t.Prior.Scale) + t.Prior.precisionLogs/sites
	logDensity := func(a float64) float64 {
		logGamma, _ := math.Lgamma(a + 1) // less log a, so that one logarithm serves both
		return sites*(a*c-logGamma) + (sites-1)*math.Log(a)
	}
	// The mode has digamma(a) = c, and a variance of about a min(a, 1) / K.
	mode := -1 / (c + 0.5772)
	if c > -2.22 {
		mode = math.Exp(c) + 0.5
	}
	mode = bounds.Clamp(mode)
	t.Prior.Shape = t.chain.Rand.Slice(logDensity, t.Prior.Shape, 5*math.Sqrt(mode*min(mode, 1)/sites), bounds.Lo, bounds.Hi)
}

// collapseWindow draws the precisions of Q neighbours with their amplitudes
// integrated out, and then the amplitudes. The window slides by one site an
// iteration.
func collapseWindow(g *group) {
	g.eachChain(func(w *workspace, c *Chain) {
		for _, t := range c.Traces {
			size := min(c.Model.Window, t.Signal.Sites)
			lo := c.Iteration % (t.Signal.Sites - size + 1)
			if w.spikes.collapse(t, span{lo, lo + size}) != nil {
				c.Failures++
			}
		}
	})
}

// maxLogPrecision keeps a precision and its square within a float's range.
const maxLogPrecision = 300

func (s *spikeSolver) collapse(t *Trace, sites span) error {
	r, system := t.chain.Rand, &s.systems[0]
	t.drawPrecisions(r, system.Diag, sites)
	s.pose(system, t, sites)
	if err := s.block.Reset(system.Band, system.Diag, system.B); err != nil {
		return err
	}
	// The prior of u = log precision is about 1/Shape wide, and so are most slices.
	width := 4 + 2/t.Prior.Shape
	for k, precision := range system.Diag {
		sparsity, quality := s.block.Conditional(k)
		logDensity := func(u float64) float64 { // the gamma prior times the evidence
			p := math.Exp(u)
			return (t.Prior.Shape+0.5)*u - t.Prior.Scale*p + (quality*quality/(p+sparsity)-math.Log(p+sparsity))/2
		}
		s.block.SetPrecision(k, math.Exp(r.Slice(logDensity, math.Log(precision), width, -maxLogPrecision, maxLogPrecision)))
	}
	r.Normals(system.Noise)
	return s.block.Draw(system.X, system.Noise)
}
