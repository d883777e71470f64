package chol

import "fmt"

// PivotError reports a matrix that is not positive definite in float64: a pivot
// of its factorisation was zero, negative or NaN.
type PivotError struct {
	Index int // the first row whose pivot failed, counted from 0
}

func (e *PivotError) Error() string {
	return fmt.Sprintf("chol: matrix is not positive definite: pivot %d is not positive", e.Index)
}
