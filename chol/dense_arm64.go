//go:build !purego

package chol

import "github.com/decon/decon/kernel"

// eliminate is eliminateGo on the engine's instructions.
func (f *rowFactor) eliminate(j, first, end, reach int) {
	if f.e.SIMD() == kernel.NEON {
		dst, src := &f.u[j*f.stride+j], &f.u[first*f.stride+j]
		eliminateRowsNEON(dst, src, f.stride, end-first, reach-j, &f.z[j], &f.z[first], &f.inverse[first], &f.scaled[0])
	} else {
		f.eliminateGo(j, first, end, reach)
	}
}

// factorSmall is factorSmallGo on the engine's instructions.
func (f *rowFactor) factorSmall(a []float64, aStride int, b []float64) {
	if f.e.SIMD() == kernel.NEON {
		factorSmallNEON(a, aStride, b, f.u, f.stride, f.pivot, f.inverse, f.z)
	} else {
		f.factorSmallGo(a, aStride, b)
	}
}
