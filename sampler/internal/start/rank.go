package start

import (
	"math"

	"github.com/decon/decon/sampler/internal/mcmc"
)

// chooseRank drops the weakest atom of a chain of one trace, or adds one, if that pays. The
// residual is up to date, and stays so.
func (l *learner) chooseRank(f *fit) {
	c := f.chain
	t, rank := c.Traces[0], c.Pulse.Atoms.Rank
	events := float64(t.Events.Count())
	affords := func(rank int) bool { return events >= 1.5*float64(rank) }
	// Atoms are judged against the noise that is there, without the tempering.
	noise := max(t.Noise.Var-t.Noise.Tempering, t.Noise.Var/30)
	switch {
	case rank > max(f.memory.atomCount(), 1) && (!affords(rank) || l.atomGain(1+l.lastAtomEnergy(t)/events/noise, events) < 0):
		c.SetRank(rank - 1)
		t.CoefficientsChanged()
		l.stepper.Whiten(c)
	case rank < l.mostAtoms && 2*rank < l.model.Dim() && affords(rank+1):
		l.addAtom(c, noise)
	}
}

// atomGain estimates the log evidence for an atom, along which the events' residuals have
// ratio times the noise's variance: what it adds to the likelihood, less the cost of its taps.
func (l *learner) atomGain(ratio, events float64) float64 {
	dim := float64(l.model.Dim())
	if !(ratio > 1) {
		return -dim
	}
	return (events*(ratio-1-math.Log(ratio)) - dim*(1+math.Log1p(events*(ratio-1)*(ratio-1)/ratio/dim))) / 2
}

// lastAtomEnergy returns the weighted energy that the last atom has in all events.
func (l *learner) lastAtomEnergy(t *mcmc.Trace) (sum float64) {
	atoms, length := t.FilterAtoms(l.atoms)
	squares := atoms[len(atoms)-length:]
	l.engine.MulTo(squares, squares, squares)
	for k := range t.Events.All {
		c := t.Events.At(k)
		sum += c[len(c)-1] * c[len(c)-1] * l.engine.Dot(squares, t.Whitened.Weights[k:][:length])
	}
	return sum
}

// addAtom looks for the direction in which the residuals at the events vary most.
func (l *learner) addAtom(c *mcmc.Chain, noise float64) {
	t, a, e := c.Traces[0], &c.Pulse.Atoms, l.engine
	atoms, length := t.FilterAtoms(l.atoms)
	snippets := l.residualSnippets(t, atoms, length)
	events := len(snippets) / length
	direction, along := l.column[:length], l.vector[:events]
	c.Rand.Normals(direction)
	for range 12 { // the power method
		e.Dots(along, 1, snippets, direction, length, length)
		clear(direction)
		e.AddRows(1, along, snippets, length, direction)
		e.ScaleTo(direction, 1/math.Sqrt(max(e.Dot(direction, direction), 1e-300)), direction)
	}
	e.Dots(along, 1, snippets, direction, length, length)
	variance := e.Dot(along, along) / float64(events)
	noise = max(noise, (e.Dot(snippets, snippets)/float64(events)-variance)/float64(length-a.Rank-1))
	if !(l.atomGain(variance/noise, float64(events)) > 0) || variance < 0.3*t.Noise.Var {
		return
	}

	added, scale := a.Rank, 1/math.Sqrt(e.Dot(atoms[:length], atoms[:length]))
	c.SetRank(added + 1)
	clear(a.Atom(added))
	a.Priors[added].Flatten()
	a.Priors[added].Past = mcmc.PulsePrior{}
	l.stepper.Whiten(c) // SetRank may have removed events
	for k := range t.Events.All {
		// An outlier under the event must not set its coefficient.
		residual := t.Whitened.Residual[k:][:length]
		limit := 3 * math.Abs(e.Dot(weigh(l.row[:length], residual, t.Whitened.Weights[k:]), direction))
		t.Events.At(k)[added] = scale * mcmc.Range{Lo: -limit, Hi: limit}.Clamp(e.Dot(residual, direction))
	}
	l.stepper.DrawAtom(c, added)
	fitCoefficients(t)
}

// residualSnippets returns the residual at evenly chosen events, at the usual level, and
// less its part along the atoms.
func (l *learner) residualSnippets(t *mcmc.Trace, atoms []float64, length int) []float64 {
	e, snippets := l.engine, l.snippets[:0]
	room := snippetCount(l.model, t.Signal.Sites)
	every, seen := (t.Events.Count()+room-1)/room, 0
	for k := range t.Events.All {
		if seen++; seen%every != 0 {
			continue
		}
		snippets = snippets[:len(snippets)+length]
		snippet := weigh(snippets[len(snippets)-length:], t.Whitened.Residual[k:], t.Whitened.Weights[k:])
		for lo := 0; lo < len(atoms); lo += length {
			atom := atoms[lo:][:length]
			e.Axpy(-e.Dot(snippet, atom)/max(e.Dot(atom, atom), 1e-300), atom, snippet)
		}
	}
	return snippets
}

// weigh fills dst with residuals that are scaled to the usual level.
func weigh(dst, residual, weights []float64) []float64 {
	for i := range dst {
		dst[i] = residual[i] * math.Sqrt(weights[i])
	}
	return dst
}
