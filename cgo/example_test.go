//go:build openblas && cgo

package cgo_test

import (
	"fmt"

	"gonum.org/v1/gonum/blas"

	"github.com/decon/decon/cgo"
)

func ExampleCholesky() {
	a := []float64{
		4, 2,
		0, 10,
	}
	failed := cgo.Cholesky(blas.Upper, 2, a, 2)
	fmt.Println(failed, a)
	// Output: -1 [2 1 0 3]
}
