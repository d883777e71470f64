package chol_test

import (
	"fmt"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/kernel"
)

func ExampleToeplitz() {
	//     | 2 -1  0 |
	// P = |-1  3 -1 |
	//     | 0 -1  2 |
	band, diag, b := []float64{2, -1}, []float64{0, 1, 0}, []float64{0, 2, 4}
	f := chol.NewToeplitz(kernel.Best(), len(diag), len(band))
	if err := f.Factor(band, diag, b); err != nil {
		fmt.Println(err)
		return
	}
	x := make([]float64, len(b))
	f.Solve(x)
	fmt.Printf("x = %.2f, log det P = %.4f, b'x = %.2f\n", x, f.LogDet(), f.Quad())
	// Output: x = [1.00 2.00 3.00], log det P = 2.0794, b'x = 16.00
}

func ExampleBatch() {
	systems := []chol.System{
		{Band: []float64{3, 1}, Diag: []float64{1}, B: []float64{8}, Noise: []float64{1}, X: make([]float64, 1)},
		{Band: []float64{1, 2}, Diag: []float64{0, 0}, B: []float64{1, 1}, Noise: []float64{0, 0}, X: make([]float64, 2)},
	}
	chol.NewBatch(kernel.Best(), 2, 2).Draw(systems)
	for _, s := range systems {
		fmt.Println(s.X, s.Err)
	}
	// Output:
	// [2.5] <nil>
	// [0 0] chol: matrix is not positive definite: pivot 1 is not positive
}
