package mcmc

import (
	"math/bits"

	"github.com/decon/decon/sampler/internal/small"
)

// MaxRank is the most atoms, and so the most coefficients of an event.
const MaxRank = small.Max

// EventSet is the sites that hold an event, each with R coefficients.
//
// R atoms can stand in for a shift of about R/2 samples, so closer events could not be told
// from one. Keeping them that far apart also bounds the memory: sites are grouped in cells
// of 1, 2 or 4, each with room for one event, at two values a site.
type EventSet struct {
	sites, rank int
	cell        int // sites in a cell
	present     []uint64
	values      []float64
}

func newEventSet(sites int) EventSet {
	return EventSet{sites: sites, rank: 1, cell: 1, present: make([]uint64, sites/64+1), values: make([]float64, 2*sites+MaxRank)}
}

// Has reports whether a site holds an event.
func (s *EventSet) Has(k int) bool { return s.present[k>>6]>>(k&63)&1 != 0 }

// At returns the coefficients of the event at a site.
func (s *EventSet) At(k int) []float64 { return s.values[2*(k&-s.cell):][:s.rank] }

// Put adds an event, which must be at least Trace.MinGap from all others.
func (s *EventSet) Put(k int, coefficients []float64) {
	s.present[k>>6] |= 1 << (k & 63)
	copy(s.At(k), coefficients)
}

// Remove takes an event away.
func (s *EventSet) Remove(k int) { s.present[k>>6] &^= 1 << (k & 63) }

// Clear takes all events away.
func (s *EventSet) Clear() { clear(s.present) }

// Count returns the number of events.
func (s *EventSet) Count() (n int) {
	for _, word := range s.present {
		n += bits.OnesCount64(word)
	}
	return n
}

// Next returns the first event from site k on, or end if there is none before that.
func (s *EventSet) Next(k, end int) int {
	for ; k < end; k = k | 63 + 1 {
		if word := s.present[k>>6] >> (k & 63); word != 0 {
			return min(k+bits.TrailingZeros64(word), end)
		}
	}
	return end
}

// Previous returns the last event before site k, or begin-1 if there is none from begin on.
func (s *EventSet) Previous(k, begin int) int {
	for k--; k >= begin; k = k&^63 - 1 {
		if word := s.present[k>>6] << (63 - k&63); word != 0 {
			return max(k-bits.LeadingZeros64(word), begin-1)
		}
	}
	return begin - 1
}

// All yields the events' sites in order. The loop may remove the present one.
func (s *EventSet) All(yield func(int) bool) {
	for k := s.Next(0, s.sites); k < s.sites; k = s.Next(k+1, s.sites) {
		if !yield(k) {
			return
		}
	}
}

// setRank cuts the events' coefficients, or pads them with zeros. Of two events that
// are then too close, it keeps the first.
func (s *EventSet) setRank(rank int) {
	resized := *s
	resized.rank, resized.cell = rank, 1<<bits.Len(uint(rank-1)/2)
	last := -resized.cell
	for k := range s.All {
		if k-last < resized.cell {
			s.Remove(k)
			continue
		}
		var coefficients small.Vector
		copy(coefficients[:], s.At(k))
		copy(resized.At(k), coefficients[:])
		last = k
	}
	*s = resized
}

func (s *EventSet) copyFrom(from *EventSet) {
	s.rank, s.cell = from.rank, from.cell
	copy(s.present, from.present)
	for k := range from.All {
		copy(s.At(k), from.At(k))
	}
}

// MinGap returns the least distance between two events of the trace.
func (t *Trace) MinGap() int { return max(t.chain.Model.MinGap, t.Events.cell) }

// addEvents adds alpha times the events' waveforms to v, which holds the given samples.
func (t *Trace) addEvents(v []float64, samples span, alpha float64) {
	m, atoms := t.chain.Model, &t.chain.Pulse.Atoms
	end := min(samples.hi, t.Signal.Sites)
	for k := t.Events.Next(max(samples.lo-m.Taps+1, 0), end); k < end; k = t.Events.Next(k+1, end) {
		part := span{k, k + m.Taps}.within(samples)
		m.Engine.AddRows(alpha, t.Events.At(k), atoms.Taps[part.lo-k:], m.Taps, v[part.lo-samples.lo:part.hi-samples.lo])
	}
}

// AddFit adds the events' waveforms to samples lo to hi of fit, which is as long as Y.
func (t *Trace) AddFit(fit []float64, lo, hi int) { t.addEvents(fit[lo:hi], span{lo, hi}, 1) }
