//go:build !(amd64 || arm64) || purego

package toeplitz

import "github.com/decon/decon/kernel"

func rotate(_ kernel.Engine, uTo, vTo, u, v []float64, rho float64) {
	rotateGo(uTo, vTo, u, v, rho, shrinkage(rho))
}

func correlateTrain(_ kernel.Engine, dst, y []float64, sites []int, values []float64, add bool) {
	correlateTrainGo(dst, y, sites, values, add)
}

func split(_ kernel.Engine, re, im []float64, quarter int, twiddles [][6]float64) {
	splitGo(re, im, quarter, twiddles)
}

func merge(_ kernel.Engine, re, im []float64, quarter int, twiddles [][6]float64) {
	mergeGo(re, im, quarter, twiddles)
}

func multiplyLeaves(_ kernel.Engine, re, im, factors []float64) { multiplyLeavesGo(re, im, factors) }

func leafSize(kernel.Engine) int { return leafGo }

func transformCost(kernel.Engine) int { return transformCostGo }
