package mcmc

import (
	"math"

	"github.com/decon/decon/rng"
)

// drawUnobserved draws, one at a time, the samples of the short gaps and those that were
// clipped, of which y says only that they lie beyond the rail.
func drawUnobserved(g *group) {
	g.eachChain(func(_ *workspace, c *Chain) {
		for _, t := range c.Traces {
			s := t.Signal
			for _, gap := range s.gaps {
				for n := gap.lo; n < gap.hi && s.filled(gap); n++ {
					t.drawSample(c.Rand, n, 0)
				}
			}
			for _, clip := range s.clipped {
				t.drawSample(c.Rand, clip.sample, clip.side)
			}
		}
	})
}

// interpolateGaps fills each short gap with a line.
func (t *Trace) interpolateGaps() {
	y := t.Y()
	for _, gap := range t.Signal.gaps {
		for n := gap.lo; n < gap.hi && t.Signal.filled(gap); n++ {
			y[n] = y[n-1] + (y[gap.hi]-y[n-1])/float64(gap.hi-n+1)
		}
	}
}

// drawSample draws Y[n] given all else. side is 1 or -1 if it lies above or below the
// recorded value, and 0 if there is none.
func (t *Trace) drawSample(r *rng.Stream, n int, side float64) {
	filter, y := t.Noise.Filter, t.Y()
	residual, weights := t.Whitened.Residual[n:][:len(filter)], t.Whitened.Weights[n:]
	if weights[0] == 0 {
		return // the filter starts from it, and the model says nothing of it
	}
	var precision, linear float64
	for j, a := range filter {
		precision, linear = precision+a*a*weights[j], linear-a*weights[j]*residual[j]
	}
	mean, std := y[n]+linear/precision, math.Sqrt(t.Noise.Var/precision)
	var drawn float64
	if rail := t.Signal.Data()[n]; side == 0 {
		drawn = mean + std*r.Normal()
	} else {
		drawn = rail + side*std*positiveNormal(r, side*(mean-rail)/std)
	}
	t.chain.Model.Engine.Axpy(drawn-y[n], filter, residual)
	y[n] = drawn
}
