package sampler

import (
	"math"
	"slices"

	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/toeplitz"
)

// frame takes one (h, x) to another with the same convolution:
//
//	h'[t] = h[t+shift] / gain,  x'[k+shift] = gain * x[k]
type frame struct {
	shift int
	gain  float64
}

func (f frame) pulse(dst, h []float64) {
	for t := range dst {
		dst[t] = at(h, t+f.shift) / f.gain
	}
}

// at returns v[i], or 0 outside v.
func at[T uint32 | float64](v []T, i int) float64 {
	if i < 0 || i >= len(v) {
		return 0
	}
	return float64(v[i])
}

// aligner finds frames without allocating.
type aligner struct {
	model   *mcmc.Model
	padded  []float64
	overlap []float64 // at each shift
}

func newAligner(m *mcmc.Model) aligner {
	reach := m.Taps / 2
	return aligner{m, make([]float64, m.Taps+2*reach), make([]float64, 2*reach+1)}
}

// match returns the sign and the shift, of up to half the pulse, that bring h
// closest to the reference. A sign constraint leaves no choice of sign, and a known
// pulse no choice at all.
func (a aligner) match(h, reference []float64) frame {
	if a.model.Known != nil {
		return frame{0, 1}
	}
	reach := len(a.overlap) / 2
	copy(a.padded[reach:], h)
	toeplitz.Correlate(a.model.Engine, a.overlap, a.padded, reference)
	if a.model.Positive {
		return frame{slices.Index(a.overlap, slices.Max(a.overlap)) - reach, 1}
	}
	best := peakIndex(a.overlap)
	return frame{best - reach, math.Copysign(1, a.overlap[best])}
}

// peakIndex returns the index of the first value of the largest magnitude.
func peakIndex(v []float64) (peak int) {
	for i := range v {
		if math.Abs(v[i]) > math.Abs(v[peak]) {
			peak = i
		}
	}
	return peak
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

// displayFrame returns the frame in which a tap of h is 1, or under a sign
// constraint ±1.
func (p *plan) displayFrame(h []float64, tap int) frame {
	if p.Positive {
		return frame{0, math.Abs(h[tap])}
	}
	return frame{0, h[tap]}
}
