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

// fullWidth is false on Zen 4, which runs an AVX-512 instruction in two halves.
var fullWidth = cpuid.CPU.VendorID != cpuid.AMD || cpuid.CPU.Family != 25

// Past either limit, interleaved factors fall out of cache and lose more than the
// lanes gain.
const (
	maxLaneWidth  = 40
	maxLaneValues = 1 << 18 // 2 MiB
)

// laneCount returns how many systems to interleave.
func laneCount(e kernel.Engine, maxN, width int) int {
	if width > maxLaneWidth || e.Backend() != kernel.AVX2 && e.Backend() != kernel.AVX512 {
		return 1
	}
	for _, lanes := range [...]int{8, 4} {
		if (lanes == 4 || e.SIMD() == kernel.AVX512) && lanePlan(lanes, maxN, width).size() <= maxLaneValues {
			return lanes
		}
	}
	return 1
}

// lanesWin reports whether systems with total rows are drawn faster in lanes, each
// as long as the longest, than one at a time. Either way a row costs width² and a
// constant, which is larger for a lone system because it waits for its pivots.
func lanesWin(lanes, width, longest, total int) bool {
	return lanes*longest*(width*width+80) < total*(width*width+330)
}
