package posterior

import (
	"math"
	"slices"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// alignment takes one (h, x) to another with the same convolution:
//
//	h'[t] = h[t+shift] / gain,  x'[k+shift] = gain * x[k]
type alignment struct {
	shift int
	gain  float64
}

var unchanged = alignment{0, 1}

func (a alignment) pulse(dst, h []float64) {
	for t := range dst {
		dst[t] = at(h, t+a.shift) / a.gain
	}
}

// at returns v[i], or 0 outside v.
func at(v []float64, i int) float64 {
	if i < 0 || i >= len(v) {
		return 0
	}
	return v[i]
}

// aligner finds the alignments that a model allows, without allocating.
type aligner struct {
	model  *mcmc.Model
	shifts taps.Aligner
}

func newAligner(m *mcmc.Model) aligner {
	return aligner{m, taps.NewAligner(m.Engine, m.Taps, m.Taps/2, m.Taps/2)}
}

// match returns the sign and the shift, of up to half the pulse, that bring h
// closest to the reference. A sign constraint leaves no choice of sign, and a known
// pulse no choice at all.
func (a aligner) match(h, reference []float64) alignment {
	if a.model.Known != nil {
		return unchanged
	}
	shift, sign := a.shifts.Match(h, reference, !a.model.Positive)
	return alignment{shift, sign}
}

// display returns the alignment that makes a tap of h 1, or under a sign constraint ±1.
func display(m *mcmc.Model, h []float64, tap int) alignment {
	if m.Positive {
		return alignment{0, math.Abs(h[tap])}
	}
	return alignment{0, h[tap]}
}

// sites is the half-open range of sites [lo, hi).
type sites struct{ lo, hi int }

// visibleSites returns the sites that put a pulse's largest tap, peak, on y.
func visibleSites(m *mcmc.Model, s *mcmc.Signal, peak int) sites {
	if m.ClosedEdges {
		return sites{0, s.Sites}
	}
	lo := m.Margin() - peak
	return sites{lo, lo + s.Samples}
}

// strongest returns the indices of the n largest magnitudes in a range of v,
// largest first. Where the range has fewer, the rest are -1.
func strongest(v []float64, within sites, n int) []int {
	top := slices.Repeat([]int{-1}, n)
	for k := within.lo; k < within.hi; k++ {
		i := n
		for i > 0 && (top[i-1] < 0 || math.Abs(v[k]) > math.Abs(v[top[i-1]])) {
			i--
		}
		if i < n {
			copy(top[i+1:], top[i:])
			top[i] = k
		}
	}
	return top
}
