package main

import "slices"

const (
	maxFrame = 1 << 12
	maxTaps  = 256
	maxAtoms = 4
	maxGrain = 40
	order    = 12 // of the noise filter
	// A reflection coefficient of level u is 1 - (1 - |u|/reflectionLevels)², with u's sign. That
	// is finest near ±1, where the spectrum is most sensitive, and keeps the filter's inverse stable.
	reflectionLevels = 16
)

// frame is a sampler.Frame in whole numbers. Its sound is that of its events, plus a residual.
// The residual and each atom are their levels times a step, through the noise filter's inverse.
type frame struct {
	reflections [order]int
	grain       int     // the events are 3 dB × grain coarser than the residual
	starts      []int   // of the events, counted from taps samples before the frame
	sizes       [][]int // for each atom, its coefficient in each event
	atoms       [][]int
	residual    []int
}

// format is what the encoder and the decoder both know between frames.
type format struct {
	taps, step int

	// Of the last frame: its length, its reflections, and its last samples as decoded.
	lastLength int
	filter     [order]int
	history    [order]int16

	// What has been learned of each kind of number.
	length, newFilter, rank, grain, events, size numbers
	gap                                          [3]numbers
	reflection                                   [order]numbers
	atom, residual                               waveforms
}

// resize returns s at a length. A reader's slices grow, and a writer's have it already.
func resize[T any](s []T, length int) []T { return slices.Grow(s, length-len(s))[:length] }

// transfer sends a frame through a channel, in this order. It reports whether the frame is valid.
func (m *format) transfer(c channel, f *frame) bool {
	m.lastLength += m.length.code(c, len(f.residual)-m.lastLength)
	rank, changes := m.rank.code(c, len(f.atoms)), 0
	if m.lastLength < 1 || m.lastLength > maxFrame || rank < 0 || rank > maxAtoms {
		return false
	}
	if f.reflections != m.filter {
		changes = 1
	}
	for i := range order * min(m.newFilter.code(c, changes), 1) {
		if m.filter[i] = m.reflection[i].code(c, f.reflections[i]); max(m.filter[i], -m.filter[i]) >= reflectionLevels {
			return false
		}
	}
	f.reflections, f.residual = m.filter, resize(f.residual, m.lastLength)
	f.atoms, f.sizes = resize(f.atoms, rank), resize(f.sizes, rank)
	if rank > 0 && !m.transferEvents(c, f) {
		return false
	}
	m.residual.code(c, f.residual)
	return true
}

func (m *format) transferEvents(c channel, f *frame) bool {
	f.grain = m.grain.code(c, f.grain)
	count, end := m.events.code(c, len(f.starts)), len(f.residual)+m.taps
	if f.grain < 0 || f.grain > maxGrain || count < 1 || count > end {
		return false
	}
	f.starts = resize(f.starts, count)
	last, gap := 0, 0
	for i := range f.starts {
		if i < 2 { // later gaps are sent as changes, which a steady pitch keeps small
			gap = 0
		}
		gap += m.gap[min(i, 2)].code(c, f.starts[i]-last-gap)
		if last += gap; gap < 1 || last >= end {
			return false
		}
		f.starts[i] = last
	}
	for r := range f.atoms {
		f.sizes[r], f.atoms[r] = resize(f.sizes[r], count), resize(f.atoms[r], m.taps)
		for i, size := range f.sizes[r] {
			f.sizes[r][i] = m.size.code(c, size)
		}
		m.atom.code(c, f.atoms[r])
	}
	return true
}
