package sampler

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/toeplitz"
)

const (
	shortestEstimate = 8
	longestEstimate  = 512
	estimateSamples  = 1 << 18 // the most that are read
)

// EstimatePulseLen guesses how many taps the traces' pulse needs, from 8 to 512,
// and no more than half the longest trace. If spikes are uncorrelated, y has the
// pulse's autocorrelation; the guess is twice the lag at which that
// dies out. A drifting baseline makes it too long.
//
// Traces that [Deconvolve] would refuse are passed over, unless all are such.
func EstimatePulseLen(ys ...[]float64) (int, error) {
	var usable [][]float64
	var refusal error
	longest := 0
	for _, y := range ys {
		if _, err := checkTrace(y, MinPulseLen); err != nil {
			refusal = cmp.Or(refusal, err)
			continue
		}
		usable, longest = append(usable, y), max(longest, len(y))
	}
	if usable == nil {
		return 0, cmp.Or(refusal, fmt.Errorf("%w: none was given", ErrEmpty))
	}
	correlation := make([]float64, min(longest/3, longestEstimate)+1)
	samples := 0
	for _, y := range usable {
		if samples < estimateSamples {
			samples += addCorrelation(correlation, y)
		}
	}
	length := shortestEstimate
	if correlation[0] > 0 {
		floats.Scale(1/correlation[0], correlation)
		length = min(max(length, pulseSpan(correlation, samples)), longestEstimate)
	}
	return min(length, longest/2), nil
}

// addCorrelation adds the autocorrelation of y's loudest part, at unit variance,
// and returns the number of samples in it.
func addCorrelation(sum, y []float64) int {
	peak := taps.Peak(y)
	n := min(len(y), estimateSamples)
	part := y[min(max(peak-n/2, 0), len(y)-n):][:n]
	mean, observed := 0.0, 0
	for _, v := range part {
		if !math.IsNaN(v) {
			observed++
			mean += (v - mean) / float64(observed)
		}
	}
	centred := make([]float64, n)
	for i, v := range part {
		if !math.IsNaN(v) {
			centred[i] = v - mean
		}
	}
	if !normalise(centred) {
		return 0
	}
	// In pure Go, so that every node of a survey takes the same length.
	lags := make([]float64, len(sum))
	toeplitz.Autocorrelate(kernel.Engine{}, lags, centred)
	floats.AddScaled(sum, float64(observed), lags)
	return observed
}

// pulseSpan returns twice the first lag from which the autocorrelation stays in its
// sampling noise for as long again. That of a periodic signal never does, and the span
// then ends short of the period.
func pulseSpan(correlation []float64, samples int) int {
	window := 6 // long enough to see past a zero crossing
	if trough := floats.MinIdx(correlation); correlation[trough] < -0.2 {
		window = max(window, trough)
	}
	power := 1.0 // Bartlett's formula: the estimates' variance is power/samples
	lowest, lowestAt := 1.0, 0
	for lag := 1; lag < len(correlation); lag++ {
		ahead := correlation[lag:min(lag+max(lag, window), len(correlation))]
		envelope := floats.Norm(ahead, math.Inf(1))
		switch {
		case envelope < max(0.05, 2*math.Sqrt(power/float64(samples))):
			return 2*lag + 2
		case envelope < lowest:
			lowest, lowestAt = envelope, lag
		case envelope > 0.5 && envelope > 1.3*lowest:
			return 7 * (lag + len(ahead)) / 8
		}
		power += 2 * correlation[lag] * correlation[lag]
	}
	return 2*lowestAt + 2
}
