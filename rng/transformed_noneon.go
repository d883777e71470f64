//go:build !arm64 || purego

package rng

// No engine of this build selects it.
func transformedNEON(*[3]uint64, []float64, float64, float64) { panic("rng: this build has no NEON") }
