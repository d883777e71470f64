// Package taps holds the conventions on pulses that the sampler, the command and the
// benchmarks share: which tap is the largest, and how two pulses are lined up.
package taps

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/toeplitz"
)

// Peak returns the index of the first value of the largest magnitude. It passes over NaN.
func Peak(h []float64) (peak int) {
	largest := -1.0
	for i, tap := range h {
		if size := math.Abs(tap); size > largest {
			peak, largest = i, size
		}
	}
	return peak
}

// Aligner lines pulses up with a reference, without allocating.
type Aligner struct {
	engine  kernel.Engine
	back    int       // the shifts start at -back
	padded  []float64 // the pulse between zeros
	overlap []float64 // at each shift
}

// NewAligner returns an aligner for references of n taps, which tries the shifts from
// -back to forward. A pulse may have up to n+forward taps.
func NewAligner(e kernel.Engine, n, back, forward int) Aligner {
	return Aligner{e, back, make([]float64, back+n+forward), make([]float64, back+1+forward)}
}

// Match returns the first shift that maximises sign * the sum over t of h[t+shift] reference[t].
// The sign is 1, or under eitherSign whichever of ±1 does better.
func (a Aligner) Match(h, reference []float64, eitherSign bool) (shift int, sign float64) {
	copy(a.padded[a.back:], h)
	clear(a.padded[a.back+len(h):])
	toeplitz.Correlate(a.engine, a.overlap, a.padded, reference)
	if !eitherSign {
		return floats.MaxIdx(a.overlap) - a.back, 1
	}
	best := Peak(a.overlap)
	return best - a.back, math.Copysign(1, a.overlap[best])
}
