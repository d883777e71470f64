package posterior

import (
	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// Draw converts to sampler.Draw.
type Draw struct {
	X, H     []float64
	NoiseVar float64
}

// Draws calls found with each kept draw.
func (s *Summary) Draws(found func(Draw)) {
	if !s.Sampled() {
		return
	}
	n, all, size := s.recorder.cfg.Model.Taps, s.Signal.Sites, s.Signal.Unit
	wanted := min(s.recorder.cfg.Draws, len(s.best)*s.best[0].tally.kept())
	for i := range wanted {
		c, slot := s.best[i%len(s.best)], i/len(s.best)
		t := &c.tally.traces[s.trace]
		d := Draw{make([]float64, s.visible.hi-s.visible.lo), make([]float64, n), t.keptNoise[slot] * size * size}
		alignment{c.align.shift, c.align.gain * s.pulse.display.gain}.pulse(d.H, c.tally.keptPulses[slot*n:][:n])
		for k := range d.X {
			d.X[k] = c.align.gain * s.unit().size * at(t.keptX[slot*all:][:all], s.visible.lo+k-c.align.shift)
		}
		found(d)
	}
}

// State stores in d the present state of a chain of one trace, scaled and laid out as a
// summary is, and returns its Train.Start. It allocates only if d's slices lack the capacity.
func State(c *mcmc.Chain, d *Draw) (start int) {
	m, t, peak := c.Model, c.Traces[0], taps.Peak(c.Pulse.H)
	scale, visible, size := display(m, c.Pulse.H, peak), visibleSites(m, t.Signal, peak), t.Signal.Unit
	d.H, d.X = append(d.H[:0], c.Pulse.H...), append(d.X[:0], t.X()[visible.lo:visible.hi]...)
	scale.pulse(d.H, d.H)
	m.Engine.ScaleTo(d.X, scale.gain*size, d.X)
	d.NoiseVar = t.Noise.Var * size * size
	return visible.lo + peak - m.Margin()
}
