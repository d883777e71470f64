package toeplitz

import (
	"errors"
	"fmt"
	"math"

	"github.com/decon/decon/internal/lengths"
)

const check = lengths.Checker("toeplitz")

// ErrNotPositiveDefinite is matched by the error for a matrix that is not positive
// definite in float64.
var ErrNotPositiveDefinite = errors.New("toeplitz: matrix is not positive definite")

// checkPivot returns an error unless a row's pivot is positive, finite and normal.
func checkPivot(row int, pivot float64) error {
	if pivot >= 0x1p-1022 && pivot <= math.MaxFloat64 {
		return nil
	}
	return fmt.Errorf("%w: pivot %d is %g", ErrNotPositiveDefinite, row, pivot)
}
