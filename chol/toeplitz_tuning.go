package chol

import "github.com/decon/decon/kernel"

func bandUsesBLAS(e kernel.Engine, width int) bool { return e.UsesBLAS(false) }

// blocking returns the columns of a block, and the rows of a strip, which are 0
// where the band is narrow enough to need none.
func blocking(width int) (block, height int) {
	if width < 160 {
		return 1024, 0
	}
	return 32, 48
}

// laneCount returns how many systems to interleave.
func laneCount(e kernel.Engine, maxN, width int) int {
	switch {
	case width > 64 || int64(maxN)*int64(width) > 1<<16:
		return 1
	case e.Backend() == kernel.AVX512:
		return 8
	case e.Backend() == kernel.AVX2:
		return 4
	}
	return 1
}

// lanesWin reports whether systems with total rows are drawn faster in lanes of
// the longest one's rows than one at a time.
func lanesWin(lanes, width, longest, total int) bool {
	return lanes*longest*(width*width+60) < total*(width*width+400)
}
