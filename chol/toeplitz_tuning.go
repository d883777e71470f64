package chol

import (
	"github.com/klauspost/cpuid/v2"

	"github.com/decon/decon/kernel"
)

// The choices here come from BenchmarkToeplitz and BenchmarkBatch. Only the choice
// of OpenBLAS changes a result's bits, so it must not depend on a system's order.

// bandUsesBLAS reports whether a Toeplitz band goes to OpenBLAS.
func bandUsesBLAS(e kernel.Engine, width int) bool {
	crossover := 40
	switch e.SIMD() {
	case kernel.AVX2:
		crossover = 1024
	case kernel.AVX512:
		crossover = 2048
	case kernel.NEON:
		crossover = neonCrossover
	}
	return e.UsesBLAS(width >= crossover)
}

// blocking returns the columns of a block, and the rows of a strip, which are 0
// where the band is too narrow for strips. AVX-512 takes to them early, because
// only they use its full vectors.
func blocking(simd kernel.Backend, width int) (block, height int) {
	switch {
	case width < 256 && width >= 44 && simd == kernel.AVX512 && fullWidth:
		return 16, 48
	case width >= 256 || width >= 96 && simd == kernel.AVX512:
		return 64, 48
	}
	return 1024, 0 // assembly cannot be preempted, so a call is kept short
}

// Zen 4 runs an AVX-512 instruction in two halves. Zen 5 runs it whole, and its
// last cache keeps up with eight lanes.
var (
	fullWidth = cpuid.CPU.VendorID != cpuid.AMD || cpuid.CPU.Family != 25
	zen5      = cpuid.CPU.VendorID == cpuid.AMD && cpuid.CPU.Family == 26
)

// lanesFit reports whether interleaved factors stay in cache. If not, they lose more
// than the lanes gain.
func lanesFit(lanes, maxN, width int) bool {
	const mebibyte = 1 << 17 // in values
	size := lanePlan(lanes, maxN, width).size()
	if lanes == 8 && zen5 {
		return width <= 64 && size <= 10*mebibyte
	}
	return width <= 40 && size <= 2*mebibyte
}

// laneCount returns how many systems to interleave.
func laneCount(e kernel.Engine, maxN, width int) int {
	switch b := e.Backend(); {
	case b == kernel.AVX512 && lanesFit(8, maxN, width):
		return 8
	case (b == kernel.AVX512 || b == kernel.AVX2) && lanesFit(4, maxN, width):
		return 4
	}
	return 1
}

// lanesWin reports whether systems with total rows are drawn faster in lanes, each
// as long as the longest, than one at a time. Either way a row costs width² and a
// constant, which is larger for a lone system because it waits for its pivots.
func lanesWin(lanes, width, longest, total int) bool {
	if lanes == 8 && zen5 {
		lanes = 6 // a lone system's vectors are partly half as wide
	}
	return lanes*longest*(width*width+80) < total*(width*width+330)
}
