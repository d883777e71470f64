package chol_test

import (
	"fmt"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/kernel"
)

func ExampleDense() {
	d, x := chol.NewDense(kernel.Best(), 2), make([]float64, 2)
	if err := d.Factor([]float64{4, 2, 2, 3}, []float64{8, 8}); err != nil {
		fmt.Println(err)
		return
	}
	d.Solve(x)
	fmt.Printf("x = %.2f, log det = %.2f\n", x, d.LogDet())

	// A downdate that goes too far is refused, and changes nothing.
	fmt.Println(d.Downdate([]float64{0, 2}) != nil)
	d.Solve(x)
	fmt.Printf("x = %.2f\n", x)
	// Output:
	// x = [1.00 2.00], log det = 2.08
	// true
	// x = [1.00 2.00]
}

func ExampleBand() {
	// A tridiagonal matrix: each diagonal entry, then the one below it.
	ab := []float64{
		2, -1,
		2, -1,
		2, 0,
	}
	band, x := chol.NewBand(kernel.Best(), 3, 2), make([]float64, 3)
	if err := band.Factor(ab, []float64{0, 0, 4}); err != nil {
		fmt.Println(err)
		return
	}
	band.Solve(x)
	fmt.Printf("%.2f\n", x)
	// Output: [1.00 2.00 3.00]
}

// Giving each site in turn the variance with the most evidence finds the one spike.
func ExampleBlock() {
	const off = 1e12 // the precision of a site with no spike
	lags, b := []float64{60, 40, 10}, []float64{40, 60, 40}
	block := chol.NewBlock(kernel.Best(), 3)
	if err := block.Reset(lags, []float64{1, 1, 1}, b); err != nil {
		fmt.Println(err)
		return
	}
	for k := range b {
		s, q := block.Conditional(k)
		if q*q > s {
			fmt.Println("a spike at site", k)
			block.SetPrecision(k, s*s/(q*q-s))
		} else {
			block.SetPrecision(k, off)
		}
	}
	// Output: a spike at site 1
}
