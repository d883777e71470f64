package toeplitz

import (
	"errors"
	"fmt"
	"math"
)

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

// checkLength panics unless an argument has the length wanted.
func checkLength(name string, got, want int) {
	if got != want {
		badLength(name, got, "", want)
	}
}

// checkAtLeast panics if an argument is too short.
func checkAtLeast(name string, got, least int) {
	if got < least {
		badLength(name, got, "at least ", least)
	}
}

// checkAtMost panics if an argument is too long.
func checkAtMost(name string, got, most int) {
	if got > most {
		badLength(name, got, "at most ", most)
	}
}

func badLength(name string, got int, bound string, want int) {
	panic(fmt.Sprintf("toeplitz: %s has length %d, want %s%d", name, got, bound, want))
}
