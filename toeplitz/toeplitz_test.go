package toeplitz_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/toeplitz"
)

// convolutionMatrix returns the H for which H x is h convolved with n values x.
func convolutionMatrix(h []float64, n int) *mat.Dense {
	m := mat.NewDense(n+len(h)-1, n, nil)
	for k := range n {
		for t, v := range h {
			m.Set(k+t, k, v)
		}
	}
	return m
}

func times(m mat.Matrix, x []float64) []float64 {
	var product mat.VecDense
	product.MulVec(m, mat.NewVecDense(len(x), x))
	return product.RawVector().Data
}

// checkShape tests H x, Hᵀy and the first row of HᵀH.
func checkShape(t guard.TB, e kernel.Engine, r *rand.Rand, n, taps int) {
	x, h, y := guard.Normal(t, r, n), guard.Normal(t, r, taps), guard.Normal(t, r, n+taps-1)
	m, shape, tolerance := convolutionMatrix(h, n), fmt.Sprintf(" at K=%d, T=%d", n, taps), 2e-14*float64(taps)

	dst := guard.Make(t, len(y))
	toeplitz.Convolve(e, dst, x, h)
	guard.Near(t, "Convolve"+shape, dst, times(m, x), tolerance)

	dst = guard.Make(t, n)
	toeplitz.Correlate(e, dst, y, h)
	guard.Near(t, "Correlate"+shape, dst, times(m.T(), y), tolerance)

	dst = guard.Make(t, n)
	toeplitz.Autocorrelate(e, dst, h)
	guard.Near(t, "Autocorrelate"+shape, dst, times(m.T(), mat.Col(nil, 0, m)), tolerance)
}

func TestOperatorsMatchGonum(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(1, 2))
		for n := 1; n <= 74; n++ {
			for taps := 1; taps <= 67; taps++ {
				if !testing.Short() || (n+3*taps)%17 == 0 {
					checkShape(t, e, r, n, taps)
				}
			}
		}
		for _, shape := range [][2]int{{300, 21}, {21, 300}, {129, 257}, {2, 4096}, {5, 100}, {37, 4096}} {
			checkShape(t, e, r, shape[0], shape[1])
		}
	})
}

// Convolve and Correlate are adjoint: (H x)·y = x·(Hᵀy).
func TestAdjointAtAnyShape(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		rapid.Check(t, func(t *rapid.T) {
			n, taps := rapid.IntRange(1, 1500).Draw(t, "K"), rapid.IntRange(1, 600).Draw(t, "T")
			r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			x, h, y := guard.Normal(t, r, n), guard.Normal(t, r, taps), guard.Normal(t, r, n+taps-1)
			forward, backward := guard.Make(t, len(y)), guard.Make(t, n)
			toeplitz.Convolve(e, forward, x, h)
			toeplitz.Correlate(e, backward, y, h)
			guard.Near(t, "inner product", []float64{e.Dot(forward, y)}, []float64{e.Dot(x, backward)}, 1e-9)
		})
	})
}

func TestGramMatchesGonum(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(3, 4))
		for _, size := range []int{1, 2, 7, 8, 9, 21, 33, 65} {
			for _, columns := range []int{1, 3, 8, size} {
				x, basis := guard.Normal(t, r, 40), guard.Normal(t, r, columns*size)
				var filtered, want mat.Dense
				filtered.Mul(convolutionMatrix(x, size), mat.NewDense(columns, size, basis).T())
				want.Mul(filtered.T(), &filtered)

				lags, dst := guard.Make(t, size), guard.Make(t, columns*columns)
				toeplitz.Autocorrelate(e, lags, x)
				toeplitz.Gram(e, dst, lags, basis, guard.Make(t, 3*size))
				guard.Near(t, fmt.Sprintf("T=%d, L=%d", size, columns), dst, want.RawMatrix().Data, 1e-10)
				if got := mat.NewDense(columns, columns, dst); !mat.Equal(got, got.T()) {
					t.Errorf("T=%d, L=%d: not symmetric", size, columns)
				}
				transposed := mat.NewDense(columns, size, basis).T()
				for _, a := range []mat.Matrix{transposed, mat.DenseCopyOf(transposed)} {
					if !mat.EqualApprox(toeplitz.GramMatrix(e, lags, a), &want, 1e-10) {
						t.Errorf("T=%d, L=%d: GramMatrix misreads a %T", size, columns, a)
					}
				}
			}
		}
	})
}

func TestResultsIgnoreAlignment(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(5, 6))
		x, h := guard.Normal(t, r, 150), guard.Normal(t, r, 37)
		results := func(offset int) []float64 {
			move := func(x []float64) []float64 { return append(make([]float64, offset), x...)[offset:] }
			y, back, lags := move(make([]float64, 186)), move(x), move(h)
			toeplitz.Convolve(e, y, move(x), move(h))
			toeplitz.Correlate(e, back, y, move(h))
			toeplitz.Autocorrelate(e, lags, move(x))
			return slices.Concat(y, back, lags)
		}
		for offset := 1; offset < 8; offset++ {
			guard.Near(t, "after a move", results(offset), results(0), 0)
		}
	})
}

// A lane past the end of y feeds no output, so only a fence shows that it was read.
func TestCorrelateStaysInsideItsSlices(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		for n := 1; n <= 66; n++ {
			for _, taps := range []int{1, 5, 9, 13, 21, 32} {
				ones := func(n int) []float64 { return guard.Fenced(t, slices.Repeat([]float64{1}, n)) }
				dst := ones(n)
				toeplitz.Correlate(e, dst, ones(n+taps-1), ones(taps))
				guard.Near(t, "a sum of ones", dst, slices.Repeat([]float64{float64(taps)}, n), 0)
			}
		}
	})
}

func TestNoAllocation(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		x, h, y := make([]float64, 300), make([]float64, 40), make([]float64, 339)
		lags, long := randomLags(t, rand.New(rand.NewPCG(1, 2)), 40), make([]float64, 3000)
		schur, filter, train := toeplitz.NewSchur(e, 400), toeplitz.NewFilter(e, 300), toeplitz.Train{}
		if n := testing.AllocsPerRun(5, func() {
			_, err := toeplitz.LevinsonDurbin(e, h, nil, lags, y)
			if err := errors.Join(err, toeplitz.Levinson(e, h, lags, lags, y), schur.Factor(lags, h)); err != nil {
				t.Fatal(err)
			}
			schur.Draw(h, h)
			schur.SolveTo(h, h)
			filter.SetPulse(x)
			filter.Convolve(long[:1299], long[2000:])
			filter.Correlate(long[2000:], long[:1299])
			train.Set(lags)
			train.Correlate(e, h, y)
			train.Autocorrelate(h)
			train.AddConvolution(e, y, 1, h)
			toeplitz.Convolve(e, y, x, h)
			toeplitz.Correlate(e, x, y, h)
			toeplitz.Autocorrelate(e, h, x)
			toeplitz.Gram(e, x[:4], h, x[4:84], y)
		}); n != 0 {
			t.Errorf("%v allocations", n)
		}
	})
}

func TestPanicsGiveTheLengths(t *testing.T) {
	e, values := kernel.Best(), func(n int) []float64 { return make([]float64, n, 9999) }
	schur, filter := toeplitz.NewSchur(e, 3), toeplitz.NewFilter(e, 200)
	if err := schur.Factor([]float64{2, 1}, nil); err != nil {
		t.Fatal(err)
	}
	filter.SetPulse(values(200))
	train := func(sites ...int) *toeplitz.Train { return &toeplitz.Train{Sites: sites, Values: values(2)} }
	for want, call := range map[string]func(){
		"y has length 10, want 11":           func() { toeplitz.Correlate(e, values(9), values(10), values(3)) },
		"h has length 0, want at least 1":    func() { toeplitz.Correlate(e, values(9), values(8), nil) },
		"dst has length 10, want 11":         func() { toeplitz.Convolve(e, values(10), values(9), values(3)) },
		"x has length 0":                     func() { toeplitz.Convolve(e, values(2), nil, values(3)) },
		"work has length 8, want at least 9": func() { toeplitz.Gram(e, values(4), values(3), values(6), values(8)) },
		"basis has length 7":                 func() { toeplitz.Gram(e, values(4), values(3), values(7), values(9)) },
		"dst has length 3, want 4":           func() { toeplitz.Gram(e, values(3), values(3), values(6), values(9)) },
		"row of a, has length 3, want 2":     func() { toeplitz.GramMatrix(e, values(3), mat.NewDense(2, 3, nil)) },
		"lags has length 4, want at most 3":  func() { _ = schur.Factor(values(4), nil) },
		"b has length 1, want nil or 2":      func() { _ = schur.Factor(values(2), values(1)) },
		"noise has length 3, want 2":         func() { schur.Draw(values(2), values(3)) },
		"rhs has length 1, want 2":           func() { schur.SolveTo(values(2), values(1)) },
		"work has length 5, want at least 6": func() { _ = toeplitz.Levinson(e, values(2), values(2), values(2), values(5)) },
		"reflection has length 2":            func() { _, _ = toeplitz.LevinsonDurbin(e, values(2), values(2), values(2), values(2)) },
		"h has length 201, want at most 200": func() { filter.SetPulse(values(201)) },
		"y has length 5000, want 5199":       func() { filter.Correlate(values(5000), values(5000)) },
		"dst has length 5000, want 5199":     func() { filter.Convolve(values(5000), values(5000)) },
		"Values has length 2, want 1":        func() { train(1).Autocorrelate(values(2)) },
		"Sites[0] is -1":                     func() { train(-1, 2).Correlate(e, values(2), values(9)) },
		"Sites[1] is 2, want more than 2":    func() { train(2, 2).Correlate(e, values(2), values(9)) },
		"want 2 values from site 8":          func() { train(2, 8).Correlate(e, values(2), values(9)) },
		"want 3 values from site 7":          func() { train(2, 7).AddConvolution(e, values(9), 1, values(3)) },
	} {
		guard.PanicsWith(t, want, call)
	}
}

// benchmarkShapes times an operator on a signal x, a pulse h and their convolution y.
func benchmarkShapes(b *testing.B, call func(e kernel.Engine, x, h, y []float64)) {
	guard.Engines(b, func(b *testing.B, e kernel.Engine) {
		for _, shape := range [][2]int{{300, 21}, {16384, 2}, {16384, 5}, {16384, 9}, {16384, 21}, {16384, 37}, {16384, 256}, {16384, 4096}} {
			n, taps := shape[0], shape[1]
			b.Run(fmt.Sprintf("K=%d/T=%d", n, taps), func(b *testing.B) {
				r := rand.New(rand.NewPCG(7, 8))
				x, h, y := guard.Normal(b, r, n), guard.Normal(b, r, taps), guard.Normal(b, r, n+taps-1)
				b.ReportAllocs()
				for b.Loop() {
					call(e, x, h, y)
				}
				b.ReportMetric(float64(b.N)*float64(n*taps)/float64(b.Elapsed().Nanoseconds()), "Gmadd/s")
			})
		}
	})
}

func BenchmarkCorrelatePulse(b *testing.B) {
	benchmarkShapes(b, func(e kernel.Engine, x, h, y []float64) { toeplitz.Correlate(e, x, y, h) })
}

func BenchmarkCorrelateSignal(b *testing.B) {
	benchmarkShapes(b, func(e kernel.Engine, x, h, y []float64) { toeplitz.Correlate(e, h, y, x) })
}

func BenchmarkConvolve(b *testing.B) {
	benchmarkShapes(b, func(e kernel.Engine, x, h, y []float64) { toeplitz.Convolve(e, y, x, h) })
}

func BenchmarkAutocorrelate(b *testing.B) {
	benchmarkShapes(b, func(e kernel.Engine, x, h, _ []float64) { toeplitz.Autocorrelate(e, h, x) })
}

func BenchmarkGram(b *testing.B) {
	guard.Engines(b, func(b *testing.B, e kernel.Engine) {
		const size, columns = 23, 8
		b.Run(fmt.Sprintf("T=%d/L=%d", size, columns), func(b *testing.B) {
			r := rand.New(rand.NewPCG(9, 10))
			lags, basis := guard.Normal(b, r, size), guard.Normal(b, r, columns*size)
			dst, work := make([]float64, columns*columns), make([]float64, 3*size)
			b.ReportAllocs()
			for b.Loop() {
				toeplitz.Gram(e, dst, lags, basis, work)
			}
		})
	})
}
