package mcmc

import (
	"math"

	"github.com/decon/decon/sampler/internal/small"
)

// describeEvents gives H, X and Delays the meaning that they have under the other methods.
// It changes no unknown. The atoms are fixed only up to a change of basis, so it uses
// nothing but the events' waveforms w = D c:
//
//	H         the sum of w (w'Reference), or the known pulse
//	amplitude |w| / |H|, with the sign of w'H once H has the whole samples of the delay
//	delay     the centre of the energy of w after the filter, less that of H
//
// The centre follows a shift by any fraction of a sample, and no change of phase.
func describeEvents(g *group) {
	g.eachChain(func(w *workspace, c *Chain) {
		a, e, taps := &c.Pulse.Atoms, c.Model.Engine, c.Model.Taps
		gram := w.events.gram(a.Taps, a.Taps, a.Rank, taps)
		pulse := small.Vector{1}
		if a.Rank > 1 && c.Model.Known == nil {
			pulse = c.meanCombination(&gram, w.events.dense.vector[:a.Rank])
		}
		clear(c.Pulse.H)
		e.AddRows(1, pulse[:a.Rank], a.Taps, taps, c.Pulse.H)
		c.Pulse.Changed()
		for _, t := range c.Traces {
			clear(t.X())
			if a.Rank > 1 {
				w.events.describeShapes(t, &gram, pulse[:a.Rank])
				continue
			}
			for k := range t.Events.All {
				t.X()[k], t.Delays[k] = t.Events.At(k)[0], 0
			}
		}
	})
}

// gram returns the products of the rows of a and b.
func (w *eventWorkspace) gram(a, b []float64, rank, length int) (products small.Matrix) {
	flat := w.dense.matrix[:rank*rank]
	w.sweeper.evidence.engine.Dots(flat, rank, a, b, length, length)
	for r := range rank {
		copy(products[r][:], flat[r*rank:][:rank])
	}
	return products
}

// meanCombination returns the coefficients of H, at unit energy.
func (c *Chain) meanCombination(gram *small.Matrix, overlap []float64) (pulse small.Vector) {
	a := &c.Pulse.Atoms
	c.Model.Engine.Dots(overlap, 1, a.Taps, a.Reference, c.Model.Taps, c.Model.Taps)
	for _, t := range c.Traces {
		m := t.Events.moments()
		for r, v := range m.squares.Apply(overlap) {
			pulse[r] += v
		}
	}
	energy := gram.Quad(pulse[:a.Rank])
	if !(energy > 1e-200) {
		return small.Vector{1}
	}
	for r := range pulse {
		pulse[r] /= math.Sqrt(energy)
	}
	return pulse
}

// describeShapes puts each event's amplitude at the site nearest to it that keeps the least
// gap, and the rest of its delay in Delays.
func (w *eventWorkspace) describeShapes(t *Trace, gram *small.Matrix, pulse []float64) {
	m, v, rank, sites := t.chain.Model, &w.sweeper.evidence, len(pulse), t.Signal.Sites
	atoms, length := t.FilterAtoms(v.atoms)
	for i, tap := range atoms {
		v.weighted[i] = tap * float64(i%length)
	}
	energies, moments := w.gram(atoms, atoms, rank, length), w.gram(atoms, v.weighted, rank, length)
	centre := func(c []float64) float64 { return moments.Quad(c) / max(energies.Quad(c), 1e-300) }
	origin, energy := centre(pulse), gram.Quad(pulse)

	earliest := 0
	for k := range t.Events.All {
		c, latest := t.Events.At(k), sites-1
		if next := t.Events.Next(k+1, sites); next < sites {
			latest = next - m.MinGap
		}
		delay := Range{-1, 1}.times(float64(m.Taps) / 2).Clamp(centre(c) - origin)
		shift, amplitude := int(math.Round(delay)), math.Sqrt(max(gram.Quad(c), 0)/energy)
		site := min(max(k+shift, earliest), latest)
		if !m.Positive && t.chain.alongPulse(c, shift) < 0 {
			amplitude = -amplitude
		}
		t.X()[site], t.Delays[site], earliest = amplitude, float32(delay-float64(site-k)), site+m.MinGap
	}
}

// alongPulse returns the product of an event's waveform with H, so many samples later.
func (c *Chain) alongPulse(coefficients []float64, shift int) (product float64) {
	later, earlier, taps := max(shift, 0), max(-shift, 0), c.Model.Taps
	for r, v := range coefficients {
		product += v * c.Model.Engine.Dot(c.Pulse.Atoms.Atom(r)[later:taps-earlier], c.Pulse.H[earlier:taps-later])
	}
	return product
}
