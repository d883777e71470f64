package toeplitz_test

import (
	"fmt"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/toeplitz"
)

// Two spikes pass through a pulse, and a matched filter peaks where they were.
func Example() {
	e := kernel.Best()
	x, h := []float64{1, 0, 0, 0, -2}, []float64{1, 2, 1}
	y := make([]float64, len(x)+len(h)-1)
	toeplitz.Convolve(e, y, x, h)
	fmt.Println(y)

	toeplitz.Correlate(e, x, y, h)
	fmt.Println(x)
	// Output:
	// [1 2 1 0 -2 -4 -2]
	// [6 4 -1 -8 -12]
}

// The normal matrix of a pulse in a basis of two columns, given the spikes.
func ExampleGram() {
	e := kernel.Best()
	lags := make([]float64, 3)
	toeplitz.Autocorrelate(e, lags, []float64{1, 2, 0, 3})

	basis := []float64{
		1, 1, 1, // first column
		1, 0, -1, // second column
	}
	gram := make([]float64, 2*2)
	toeplitz.Gram(e, gram, lags, basis, make([]float64, 3*len(lags)))
	fmt.Println(lags, gram)
	// Output: [14 2 6] [62 0 0 16]
}
