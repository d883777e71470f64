//go:build !purego

package toeplitz

import "github.com/decon/decon/kernel"

// correlate is correlateGo on the engine's instructions. The assembly takes outputs
// in pairs, and leaves an odd one to a dot product.
func correlate(e kernel.Engine, dst, y, h []float64, add bool) {
	if e.SIMD() == kernel.NEON {
		paired := len(dst) &^ 1
		correlateNEON(dst[:paired], y, h, add)
		dst, y = dst[paired:], y[paired:]
	}
	if len(dst) > 0 {
		correlateGo(e, dst, y, h, add)
	}
}
