// Package taps holds the convention on pulses that the command, the pictures and the
// benchmarks share with a sampler's result.
package taps

import "math"

// Peak returns the index of the first tap of the largest magnitude.
func Peak(h []float64) (peak int) {
	for i, tap := range h {
		if math.Abs(tap) > math.Abs(h[peak]) {
			peak = i
		}
	}
	return peak
}
