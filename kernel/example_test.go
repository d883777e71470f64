package kernel_test

import (
	"fmt"

	"github.com/decon/decon/kernel"
)

func ExampleBest() {
	e := kernel.Best()
	x, y := []float64{1, 2, 3}, []float64{4, 5, 6}
	e.Axpy(2, x, y)
	fmt.Println(y, e.Dot(x, y))
	// Output: [6 9 12] 60
}

// Pure Go can be forced on any machine.
func ExampleNew() {
	e, err := kernel.New(kernel.Go)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%v: %.1f\n", e.Backend(), e.SumLog([]float64{1e300, 1e300, 1e-200}))
	// Output: go: 921.0
}
