package toeplitz_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/toeplitz"
)

func symmetric(lags []float64) *mat.SymDense {
	m := mat.NewSymDense(len(lags), nil)
	for i := range lags {
		for j := i; j < len(lags); j++ {
			m.SetSym(i, j, lags[j-i])
		}
	}
	return m
}

// randomLags returns those of a well-conditioned matrix whose diagonal is near 1.
func randomLags(t guard.TB, r *rand.Rand, n int) []float64 {
	lags := guard.Make(t, n)
	toeplitz.Autocorrelate(kernel.Best(), lags, guard.Normal(t, r, 3*n))
	floats.Scale(1/float64(3*n), lags)
	lags[0] += 0.1
	return lags
}

// backwardError returns |P x - b| / (|P| |x|), in the norm of the largest row sum.
func backwardError(lags, x, b []float64) float64 {
	mirrored, product := slices.Clone(lags[1:]), make([]float64, len(x))
	slices.Reverse(mirrored)
	mirrored = append(mirrored, lags...)
	toeplitz.Correlate(kernel.Best(), product, mirrored, x)
	slices.Reverse(product)
	return floats.Distance(product, b, math.Inf(1)) / floats.Norm(mirrored, 1) / floats.Norm(x, math.Inf(1))
}

func TestSolversMatchGonum(t *testing.T) {
	r := rand.New(rand.NewPCG(11, 12))
	for _, n := range []int{1, 2, 3, 7, 8, 9, 17, 31, 32, 33, 64, 65, 100, 170} {
		lags, b, other, noise := randomLags(t, r, n), guard.Normal(t, r, n), guard.Normal(t, r, n), guard.Normal(t, r, n)
		var (
			dense                     mat.Cholesky
			mean, solution, deviation mat.VecDense
		)
		if !dense.Factorize(symmetric(lags)) {
			t.Fatal("gonum cannot factor the matrix")
		}
		if err := errors.Join(dense.SolveVecTo(&mean, mat.NewVecDense(n, b)), dense.SolveVecTo(&solution, mat.NewVecDense(n, other)),
			deviation.SolveVec(dense.RawU(), mat.NewVecDense(n, noise))); err != nil {
			t.Fatal(err)
		}
		draw := floats.AddTo(make([]float64, n), mean.RawVector().Data, deviation.RawVector().Data)
		guard.Engines(t, func(t *testing.T, e kernel.Engine) {
			near := func(what string, got, want []float64) { guard.Near(t, fmt.Sprint(what, " at n=", n), got, want, 1e-11) }
			for _, maxN := range []int{n, 400} { // one panel, and many
				s, x := toeplitz.NewSchur(e, maxN), guard.Make(t, n)
				if err := s.Factor(lags, b); err != nil {
					t.Fatal(err)
				}
				s.SolveTo(x, other)
				near("SolveTo", x, solution.RawVector().Data)
				s.Mean(x)
				near("Mean", x, mean.RawVector().Data)
				copy(x, noise)
				s.Draw(x, x)
				near("Draw", x, draw)
				near("LogDet and Quad", []float64{s.LogDet(), s.Quad()}, []float64{dense.LogDet(), floats.Dot(b, mean.RawVector().Data)})

				if err := s.Factor(lags, nil); err != nil {
					t.Fatal(err)
				}
				s.Draw(x, noise)
				near("Draw without b", x, deviation.RawVector().Data)
			}
			x := guard.Copy(t, b)
			if err := toeplitz.Levinson(e, x, lags, x, guard.Make(t, 3*n)); err != nil {
				t.Fatal(err)
			}
			near("Levinson", x, mean.RawVector().Data)
		})
	}
}

// The matrices are those of smooth, band-limited and periodic signals. Their least
// eigenvalue is the ridge.
func TestSchurIsStableWhenIllConditioned(t *testing.T) {
	const n = 500
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		s, x, r := toeplitz.NewSchur(e, n), make([]float64, n), rand.New(rand.NewPCG(13, 14))
		for name, lag := range map[string]func(d float64) float64{
			"smooth":       func(d float64) float64 { return math.Exp(-d * d / 200) },
			"band-limited": func(d float64) float64 { return math.Sin(d/2+1e-30) / (d/2 + 1e-30) },
			"periodic":     func(d float64) float64 { return (math.Cos(d/3) + math.Cos(d*2)) / 2 },
		} {
			for _, ridge := range []float64{1e-6, 1e-10, 1e-12} {
				lags := make([]float64, n)
				for d := range lags {
					lags[d] = lag(float64(d))
				}
				lags[0] += ridge
				// A solution of ordinary size leaves a poor solver nowhere to hide.
				b := times(symmetric(lags), guard.Normal(t, r, n))
				if err := s.Factor(lags, b); err != nil {
					t.Fatalf("%s, ridge %g: %v", name, ridge, err)
				}
				s.Mean(x)
				if got := backwardError(lags, x, b); !(got < 1e-14) {
					t.Errorf("%s, ridge %g: backward error %.2g", name, ridge, got)
				}
			}
		}
	})
}

// A used workspace of any size gives the bits that a new one does.
func TestSchurAtAnyOrder(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		used := toeplitz.NewSchur(e, 450)
		rapid.Check(t, func(t *rapid.T) {
			n, r := rapid.IntRange(1, 450).Draw(t, "n"), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			lags, b, fresh := randomLags(t, r, n), guard.Normal(t, r, n), toeplitz.NewSchur(e, n)
			if err := errors.Join(used.Factor(lags, b), fresh.Factor(lags, nil)); err != nil {
				t.Fatal(err)
			}
			x, want := guard.Make(t, n), guard.Make(t, n)
			used.Mean(x)
			fresh.SolveTo(want, b)
			guard.Near(t, "the solution", x, want, 0)
			guard.Near(t, "the backward error", []float64{backwardError(lags, x, b)}, []float64{0}, 1e-14)
		})
	})
}

func TestSolversNameTheFailedPivot(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		s := toeplitz.NewSchur(e, 40)
		for _, c := range []struct {
			row int
			lag float64
		}{{0, 0}, {0, -1}, {0, math.Inf(1)}, {1, 1}, {9, -1.5}, {20, math.Inf(1)}, {39, math.NaN()}} {
			lags, x, work := make([]float64, 40), make([]float64, 40), make([]float64, 120)
			lags[0] = 1
			lags[c.row] = c.lag
			_, durbin := toeplitz.LevinsonDurbin(e, x, nil, lags, work)
			for _, err := range []error{durbin, s.Factor(lags, x), toeplitz.Levinson(e, x, lags, x, work)} {
				if !errors.Is(err, toeplitz.ErrNotPositiveDefinite) || !strings.Contains(err.Error(), fmt.Sprintf("pivot %d ", c.row)) {
					t.Errorf("lag %d of %v gave %v", c.row, c.lag, err)
				}
			}
			guard.Panics(t, "LogDet after a failure", func() { s.LogDet() })
		}
		if err := s.Factor(nil, nil); err != nil || s.LogDet() != 0 || s.Quad() != 0 {
			t.Errorf("the empty matrix gave %v", err)
		}
	})
}

// The filter of order p solves P filter = (variance, 0, ..., 0), and its last tap is
// minus the p-th reflection coefficient.
func TestLevinsonDurbinSolvesYuleWalker(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		lags, lastTaps := randomLags(t, rand.New(rand.NewPCG(15, 16)), 70), []float64{}
		for p := range lags {
			filter, reflection, want := guard.Make(t, p+1), guard.Make(t, p), make([]float64, p+1)
			var err error
			if want[0], err = toeplitz.LevinsonDurbin(e, filter, reflection, lags[:p+1], guard.Make(t, p+1)); err != nil || filter[0] != 1 {
				t.Fatalf("order %d gave %v and %v", p, filter, err)
			}
			guard.Near(t, "P times the filter", times(symmetric(lags[:p+1]), filter), want, 1e-13)
			lastTaps = append(lastTaps, -filter[p])
			guard.Near(t, "reflection", reflection, lastTaps[1:], 0)
		}
	})
}
