//go:build !purego

package toeplitz

import "github.com/decon/decon/kernel"

// Each function here is its twin, whose name ends in Go, on the engine's instructions.

func rotate(e kernel.Engine, uTo, vTo, u, v []float64, rho float64) {
	if e.SIMD() == kernel.NEON {
		rotateNEON(uTo, vTo, u, v, rho, shrinkage(rho))
	} else {
		rotateGo(uTo, vTo, u, v, rho, shrinkage(rho))
	}
}

func correlateTrain(e kernel.Engine, dst, y []float64, sites []int, values []float64, add bool) {
	if e.SIMD() == kernel.NEON {
		correlateTrainNEON(dst, y, sites, values, add)
	} else {
		correlateTrainGo(dst, y, sites, values, add)
	}
}

func split(e kernel.Engine, re, im []float64, quarter int, twiddles [][6]float64) {
	if e.SIMD() == kernel.NEON {
		splitNEON(re, im, quarter, twiddles)
	} else {
		splitGo(re, im, quarter, twiddles)
	}
}

func merge(e kernel.Engine, re, im []float64, quarter int, twiddles [][6]float64) {
	if e.SIMD() == kernel.NEON {
		mergeNEON(re, im, quarter, twiddles)
	} else {
		mergeGo(re, im, quarter, twiddles)
	}
}

func multiplyLeaves(e kernel.Engine, re, im, factors []float64) {
	if e.SIMD() == kernel.NEON {
		multiplyLeavesNEON(re, im, factors)
	} else {
		multiplyLeavesGo(re, im, factors)
	}
}

func leafSize(kernel.Engine) int { return leafGo }

// transformCost returns how many multiply-adds of a direct sum take as long as one
// value of a block. That of NEON is an estimate: see docs/arm64.md.
func transformCost(e kernel.Engine) int {
	if e.SIMD() == kernel.NEON {
		return 48
	}
	return transformCostGo
}
