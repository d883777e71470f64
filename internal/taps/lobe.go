package taps

import "github.com/decon/decon/kernel"

// MainLobe returns the first lag at which a pulse has lost half its likeness to itself, but
// at most an eighth of its length.
func MainLobe(e kernel.Engine, h []float64) int {
	lag, energy := 1, e.Dot(h, h)
	for 8*lag < len(h) && e.Dot(h[lag:], h[:len(h)-lag]) > energy/2 {
		lag++
	}
	return lag
}
