//go:build !purego

package chol

import "github.com/decon/decon/kernel"

// sweep is sweepGo on the engine's instructions.
func (s *Subset) sweep(k int, inverse, factor float64) {
	if s.engine.SIMD() == kernel.NEON {
		sweepNEON(&s.storage[0], &s.swept[0], &s.b[0], &s.pivotRow[0], k, inverse, factor)
	} else {
		s.sweepGo(k, inverse, factor)
	}
}
