//go:build !purego

package chol

import "github.com/decon/decon/kernel"

// eliminate is eliminateGo on the engine's instructions.
func (f *rowFactor) eliminate(j, first, end, reach int) {
	dst, src := &f.u[j*f.stride+j], &f.u[first*f.stride+j]
	switch f.e.SIMD() {
	case kernel.AVX512:
		eliminateRowsAVX512(dst, src, f.stride, end-first, reach-j, &f.z[j], &f.z[first], &f.inverse[first], &f.scaled[0])
	case kernel.AVX2:
		eliminateRowsAVX2(dst, src, f.stride, end-first, reach-j, &f.z[j], &f.z[first], &f.inverse[first], &f.scaled[0])
	default:
		f.eliminateGo(j, first, end, reach)
	}
}

// factorSmall is factorSmallGo on the engine's instructions.
func (f *rowFactor) factorSmall(a []float64, aStride int, b []float64) {
	if f.e.SIMD() == kernel.Go {
		f.factorSmallGo(a, aStride, b)
	} else {
		factorSmallAVX2(a, aStride, b, f.u, f.stride, f.pivot, f.inverse, f.z)
	}
}
