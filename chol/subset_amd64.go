//go:build !purego

package chol

import "github.com/decon/decon/kernel"

// sweep is sweepGo on the engine's instructions.
func (s *Subset) sweep(k int, inverse, factor float64) {
	switch s.engine.SIMD() {
	case kernel.AVX512:
		sweepAVX512(&s.storage[0], &s.swept[0], &s.b[0], &s.pivotRow[0], k, inverse, factor)
	case kernel.AVX2:
		sweepAVX2(&s.storage[0], &s.swept[0], &s.b[0], &s.pivotRow[0], k, inverse, factor)
	default:
		s.sweepGo(k, inverse, factor)
	}
}
