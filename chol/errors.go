package chol

import (
	"fmt"

	"github.com/decon/decon/internal/lengths"
)

const (
	check    = lengths.Checker("chol")
	noFactor = "chol: no factorisation has succeeded"
)

// PivotError reports a matrix that is not positive definite in float64: a pivot
// of its factorisation was zero, negative or NaN.
type PivotError struct {
	Index int // the first row whose pivot failed, counted from 0
}

func (e *PivotError) Error() string {
	return fmt.Sprintf("chol: matrix is not positive definite: pivot %d is not positive", e.Index)
}

// checkWorkspace panics unless a constructor's sizes make sense.
func checkWorkspace(maxN, width int) {
	if maxN < 0 || width < 1 {
		panic(fmt.Sprintf("chol: a workspace of %d rows and width %d, want at least 0 and 1", maxN, width))
	}
}

func checkSolve(dst, rhs []float64, n int) {
	check.Equal("dst", len(dst), n)
	check.Equal("rhs", len(rhs), n)
}

// orZeros returns b, or spare set to zero if b is nil. They must be equally long.
func orZeros(b, spare []float64) []float64 {
	if check.EqualOrNil("b", b, len(spare)); b != nil {
		return b
	}
	clear(spare)
	return spare
}
