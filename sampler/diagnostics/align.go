package diagnostics

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/kernel"
)

// Align returns the scale and shift that minimise the sum over i of
//
//	(truth[i] - scale*h[i-shift])^2
//
// with both pulses zero beyond their ends. Blind deconvolution cannot recover
// either, so Civek and Ertin (arXiv 2108.12398) correct them before measuring errors.
// If a pulse is empty, zero or not finite, both results are 0.
func Align(h, truth []float64) (scale float64, shift int) {
	h, hSize := unitPeak(h)
	truth, truthSize := unitPeak(truth)
	if hSize == 0 || truthSize == 0 {
		return 0, 0
	}
	shift, _ = taps.NewAligner(kernel.Engine{}, len(h), len(h)-1, len(truth)-1).Match(truth, h, true)
	from, to := max(shift, 0), min(len(h)+shift, len(truth))
	overlap := floats.Dot(truth[from:to], h[from-shift:to-shift])
	return overlap / floats.Dot(h, h) * (truthSize / hSize), shift
}

// unitPeak returns v over its largest magnitude, and that magnitude, which is 0
// if v cannot be scaled.
func unitPeak(v []float64) ([]float64, float64) {
	size := floats.Norm(v, math.Inf(1))
	if size == 0 || !finite(v) {
		return nil, 0
	}
	unit := make([]float64, len(v))
	for i := range v {
		unit[i] = v[i] / size
	}
	return unit, size
}

// Errors returns the normalised mean squared errors, |estimate - truth|^2 / |truth|^2,
// of the spikes and of the pulse, after the correction that [Align] finds. Each is
// summed over the sites of the truth.
//
// As in a sampler's result, x[k] puts the largest tap of h on sample xStart+k of
// the recording. As in a convolution, trueX[k] puts trueH[0] on sample k.
//
// A zero pulse explains nothing, and has errors of 1. An error is +Inf if a value is
// not finite, or if the truth is zero and the estimate is not.
func Errors(x []float64, xStart int, h, trueX, trueH []float64) (nmseX, nmseH float64) {
	if !finite(x) || !finite(h) || !finite(trueX) || !finite(trueH) {
		return math.Inf(1), math.Inf(1)
	}
	scale, shift := Align(h, trueH)
	if scale == 0 {
		return nmse(nil, 0, 0, trueX), nmse(h, 1, 0, trueH)
	}
	return nmse(x, 1/scale, xStart-taps.Peak(h)-shift, trueX), nmse(h, scale, shift, trueH)
}

// nmse compares truth[i] with scale*estimate[i-shift].
func nmse(estimate []float64, scale float64, shift int, truth []float64) float64 {
	size := floats.Norm(truth, math.Inf(1))
	if size == 0 {
		size = 1
	}
	var miss, energy float64
	for i, want := range truth {
		diff := want / size
		energy += diff * diff
		if j := i - shift; j >= 0 && j < len(estimate) && estimate[j] != 0 {
			diff -= scale * estimate[j] / size
		}
		miss += diff * diff
	}
	if miss == 0 {
		return 0
	}
	return miss / energy
}
