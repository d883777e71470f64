package diagnostics_test

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/sampler/diagnostics"
)

// chain returns n independent normal draws about mean.
func chain(seed uint64, n int, mean float64) []float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	draws := make([]float64, n)
	for i := range draws {
		draws[i] = mean + random.NormFloat64()
	}
	return draws
}

func ExampleSummarize() {
	for _, mean := range []float64{0, 3} {
		rhat, bulk, tail := diagnostics.Summarize([][]float64{chain(1, 1000, 0), chain(2, 1000, mean)})
		fmt.Printf("R-hat %.1f, enough draws: %t\n", rhat, min(bulk, tail) > 400)
	}
	// Output:
	// R-hat 1.0, enough draws: true
	// R-hat 1.7, enough draws: false
}

func ExamplePSRF() {
	const draws, dimensions = 500, 4
	a := mat.NewDense(draws, dimensions, chain(1, draws*dimensions, 0))
	b := mat.NewDense(draws, dimensions, chain(2, draws*dimensions, 0))
	fmt.Printf("%.1f\n", diagnostics.PSRF([]*mat.Dense{a, b}))
	// Output: 1.0
}

func ExampleAlign() {
	fmt.Println(diagnostics.Align([]float64{-0.5, 1, 0, 0}, []float64{0, 0, 1, -2}))
	// Output: -2 2
}

func ExampleErrors() {
	trueX, trueH := []float64{0, 2, 0, 0, 1}, []float64{1, -2, 0}
	// The estimate has another sign, scale and shift, and misses the second spike.
	x, xStart, h := []float64{0, -4, 0, 0, 0}, 1, []float64{0, -0.5, 1}
	fmt.Println(diagnostics.Errors(x, xStart, h, trueX, trueH))
	// Output: 0.2 0
}
