//go:build !purego

package toeplitz

import "github.com/decon/decon/kernel"

// correlate is correlateGo on the engine's instructions.
func correlate(e kernel.Engine, dst, y, h []float64, add bool) {
	switch simd := e.SIMD(); {
	case simd == kernel.Go, len(dst) < 6 && len(h) > 16*len(dst):
		// Outputs that leave most of a vector empty are faster as dot products.
		correlateGo(e, dst, y, h, add)
	case simd == kernel.AVX512:
		correlateAVX512(dst, y, h, add)
	default:
		correlateAVX2(dst, y, h, add)
	}
}
