package toeplitz_test

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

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

// The same basis as a gonum matrix, with one row for each tap.
func ExampleGramMatrix() {
	a := mat.NewDense(3, 2, []float64{
		1, 1,
		1, 0,
		1, -1,
	})
	fmt.Println(mat.Formatted(toeplitz.GramMatrix(kernel.Best(), []float64{14, 2, 6}, a)))
	// Output:
	// ⎡62   0⎤
	// ⎣ 0  16⎦
}

// The least-squares pulse, given the spikes and the data.
func ExampleSchur() {
	e, spikes := kernel.Best(), toeplitz.Train{Sites: []int{0, 2}, Values: []float64{1, -2}}
	y := []float64{1, 2, 1, -4, -6}
	lags, pulse := make([]float64, 3), make([]float64, 3)
	spikes.Autocorrelate(lags)
	spikes.Correlate(e, pulse, y)

	schur := toeplitz.NewSchur(e, len(lags))
	if err := schur.Factor(lags, nil); err != nil {
		fmt.Println(err)
		return
	}
	schur.SolveTo(pulse, pulse)
	fmt.Printf("pulse %.3f, log det %.3f\n", pulse, schur.LogDet())
	// Output: pulse [1.000 2.000 3.000], log det 4.654
}

// The autocovariances are those of x[n] = x[n-1] - x[n-2]/2 + noise.
func ExampleLevinsonDurbin() {
	lags, filter := []float64{2.4, 1.6, 0.4}, make([]float64, 3)
	variance, err := toeplitz.LevinsonDurbin(kernel.Best(), filter, nil, lags, make([]float64, 3))
	fmt.Printf("%.2f %.2f %v\n", filter, variance, err)
	// Output: [1.00 -1.00 0.50] 1.00 <nil>
}

// A moving sum of 500 samples, at about the cost of 50.
func ExampleFilter() {
	y := slices.Repeat([]float64{2}, 10000)
	filter, sums := toeplitz.NewFilter(kernel.Best(), 500), make([]float64, len(y)-499)
	filter.SetPulse(slices.Repeat([]float64{1}, 500))
	filter.Correlate(sums, y)
	fmt.Printf("%.6f\n", sums[:2])
	// Output: [1000.000000 1000.000000]
}
