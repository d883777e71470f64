//go:build !purego

package toeplitz

import "github.com/decon/decon/kernel"

// Each function here is its twin, whose name ends in Go, on the engine's instructions.

func rotate(e kernel.Engine, uTo, vTo, u, v []float64, rho float64) {
	switch e.SIMD() {
	case kernel.AVX512:
		rotateAVX512(uTo, vTo, u, v, rho, shrinkage(rho))
	case kernel.AVX2:
		rotateAVX2(uTo, vTo, u, v, rho, shrinkage(rho))
	default:
		rotateGo(uTo, vTo, u, v, rho, shrinkage(rho))
	}
}

func correlateTrain(e kernel.Engine, dst, y []float64, sites []int, values []float64, add bool) {
	switch e.SIMD() {
	case kernel.AVX512:
		correlateTrainAVX512(dst, y, sites, values, add)
	case kernel.AVX2:
		correlateTrainAVX2(dst, y, sites, values, add)
	default:
		correlateTrainGo(dst, y, sites, values, add)
	}
}

func split(e kernel.Engine, re, im []float64, quarter int, twiddles [][6]float64) {
	switch e.SIMD() {
	case kernel.AVX512:
		splitAVX512(re, im, quarter, twiddles)
	case kernel.AVX2:
		splitAVX2(re, im, quarter, twiddles)
	default:
		splitGo(re, im, quarter, twiddles)
	}
}

func merge(e kernel.Engine, re, im []float64, quarter int, twiddles [][6]float64) {
	switch e.SIMD() {
	case kernel.AVX512:
		mergeAVX512(re, im, quarter, twiddles)
	case kernel.AVX2:
		mergeAVX2(re, im, quarter, twiddles)
	default:
		mergeGo(re, im, quarter, twiddles)
	}
}

func multiplyLeaves(e kernel.Engine, re, im, factors []float64) {
	switch e.SIMD() {
	case kernel.AVX512:
		multiplyLeavesAVX512(re, im, factors)
	case kernel.AVX2:
		multiplyLeavesAVX2(re, im, factors)
	default:
		multiplyLeavesGo(re, im, factors)
	}
}

// leafSize returns the length of a leaf in multiplyLeaves.
func leafSize(e kernel.Engine) int {
	if e.SIMD() == kernel.AVX512 {
		return 8
	}
	return leafGo
}

// transformCost returns how many multiply-adds of a direct sum take as long as one
// value of a block, by BenchmarkFilter.
func transformCost(e kernel.Engine) int {
	if e.SIMD() == kernel.AVX512 {
		return 44
	}
	return transformCostGo // AVX2 speeds both up alike
}
