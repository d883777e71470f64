package chol_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
)

func (c gaussianCase) checkU(t *testing.T, u mat.Matrix) {
	t.Helper()
	var want mat.Cholesky
	if !want.Factorize(c.p) || !mat.EqualApprox(u, want.RawU(), 1e-12) {
		t.Errorf("n=%d: the %T is not gonum's factor", len(c.b), u)
	}
}

func TestDenseTakesViews(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r, d := rand.New(rand.NewPCG(21, 22)), chol.NewDense(e, 40)
		for _, n := range []int{1, 5, 12, 13, 37} {
			whole := dominantCase(t, r, n+3, n)
			c := gaussianCase{whole.p.SliceSym(2, n+2).(*mat.SymDense), whole.b[:n], 1e-12}
			general := mat.DenseCopyOf(whole.p).Slice(2, n+2, 2, n+2)
			for _, view := range []mat.Matrix{c.p, general, general.T()} {
				if err := d.FactorMatrix(view, c.b); err != nil {
					t.Fatal(err)
				}
				c.checkU(t, d.U())
				c.check(t, r, d)
			}
		}
	})
}

func TestBandTakesViews(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(23, 24))
		for _, size := range [][3]int{{1, 1, 1}, {3, 2, 4}, {9, 4, 4}, {30, 3, 9}, {30, 21, 21}, {5, 5, 21}} {
			n, width := size[0], size[1]
			c, band, view := dominantCase(t, r, n, width), chol.NewBand(e, 30, size[2]), &mat.SymBandDense{}
			view.SetRawSymBand(blas64.SymmetricBand{N: n, K: width - 1, Stride: width + 2, Data: c.packed(t, width+2), Uplo: blas.Upper})
			if err := band.FactorMatrix(view, c.b); err != nil {
				t.Fatal(err)
			}
			c.checkU(t, band.U())
			c.check(t, r, band)
		}
	})
}

func TestToeplitzGivesItsFactor(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		for _, size := range [][2]int{{1, 1}, {9, 2}, {6, 21}, {43, 21}, {120, 100}} {
			n, lags := size[0], bellLags(size[1], 1)
			ones, f := slices.Repeat([]float64{1}, n), chol.NewToeplitz(e, 120, len(lags))
			if err := f.Factor(lags, ones, ones); err != nil {
				t.Fatal(err)
			}
			gaussianCase{p: lagsPlusDiagonal(lags, ones), b: ones}.checkU(t, f.U())
		}
	})
}

// Each workspace has held another linear term, which must not linger.
func TestNilIsZero(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(25, 26))
		for _, width := range []int{3, 9} {
			const n = 22
			lags, b, zeros := bellLags(width, 1), guard.Normal(t, r, n), make([]float64, n)
			lags[0]++
			with := gaussianCase{lagsPlusDiagonal(lags, zeros), b, 1e-12}
			without := gaussianCase{with.p, zeros, 1e-12}
			dense, band, toeplitz, block := chol.NewDense(e, 30), chol.NewBand(e, 30, width), chol.NewToeplitz(e, 30, width), chol.NewBlock(e, n)
			for _, step := range []struct {
				c       gaussianCase
				diag, b []float64
			}{{with, nil, b}, {without, zeros, nil}} {
				if err := errors.Join(dense.Factor(upperOnly(t, with.p), step.b), band.Factor(with.packed(t, width), step.b),
					toeplitz.Factor(lags, step.diag, step.b), block.Reset(lags, zeros, step.b)); err != nil {
					t.Fatal(err)
				}
				for _, f := range []gaussianFactor{dense, band, toeplitz} {
					step.c.check(t, r, f)
				}
				guard.Near(t, "a block's Quad", []float64{block.Quad()}, []float64{dense.Quad()}, 1e-12)
			}

			draw := func(zeros []float64) (x []float64) {
				x = make([]float64, 9*n)
				var systems []chol.System
				for part := range slices.Chunk(x, n) {
					systems = append(systems, chol.System{Band: lags, Diag: zeros, B: [][]float64{zeros, b}[len(systems)%2], Noise: b, X: part})
				}
				batch := chol.NewBatch(e, n, width)
				batch.Draw(systems[1:2])
				batch.Draw(systems)
				return x
			}
			guard.Near(t, "a batch's draws", draw(nil), draw(zeros), 0)
		}
	})
}

func TestPanicsGiveTheLengths(t *testing.T) {
	e, v := kernel.Best(), []float64{4, 1, 1, 4, 1, 1, 4, 1, 1}
	dense, band, toeplitz := chol.NewDense(e, 2), chol.NewBand(e, 2, 2), chol.NewToeplitz(e, 2, 2)
	if err := errors.Join(dense.Factor(v[:4], nil), band.Factor([]float64{4, 1, 4, 0}, nil), toeplitz.Factor(v[:2], nil, v[:2])); err != nil {
		t.Fatal(err)
	}
	for _, f := range []gaussianFactor{dense, band, toeplitz} {
		guard.PanicsWith(t, "x has length 3, want 2", func() { f.Solve(v[:3]) })
		guard.PanicsWith(t, "noise has length 1, want 2", func() { f.Draw(v[:2], v[:1]) })
		guard.PanicsWith(t, "dst has length 1, want 2", func() { f.SolveTo(v[:1], v[:2]) })
		guard.PanicsWith(t, "rhs has length 3, want 2", func() { f.SolveTo(v[:2], v[:3]) })
	}
	for want, call := range map[string]func() error{
		"a has length 5, want 4":                     func() error { return dense.Factor(v[:5], nil) },
		"a row of a has length 3, want at most 2":    func() error { return dense.Factor(v, nil) },
		"a row of a has length 1, want 2":            func() error { return dense.FactorMatrix(mat.NewDense(2, 1, nil), nil) },
		"b has length 1, want nil or 2":              func() error { return dense.FactorMatrix(mat.NewDense(2, 2, nil), v[:1]) },
		"vectors has length 3, want a multiple of 2": func() error { return dense.Update(v[:3]) },
		"ab has length 3, want 2":                    func() error { return band.Factor(v[:3], nil) },
		"the band of a has length 3, want at most 2": func() error { return band.FactorMatrix(mat.NewSymBandDense(3, 2, nil), nil) },
		"the diagonal has length 3, want at most 2":  func() error { return toeplitz.Factor(v[:2], nil, v[:3]) },
		"band has length 1, want 2":                  func() error { return toeplitz.Factor(v[:1], nil, v[:2]) },
	} {
		guard.PanicsWith(t, want, func() { t.Error(call()) })
	}
}

// Factor a corner of a gonum matrix once, and solve with it twice.
func ExampleDense_FactorMatrix() {
	a := mat.NewSymDense(3, []float64{4, 2, 9, 2, 10, 9, 9, 9, 9})
	d := chol.NewDense(kernel.Best(), 2)
	if err := d.FactorMatrix(a.SliceSym(0, 2), nil); err != nil {
		fmt.Println(err)
		return
	}
	for _, x := range [][]float64{{6, 12}, {2, -8}} {
		d.SolveTo(x, x)
		fmt.Printf("%.2f\n", x)
	}
	fmt.Printf("%.2f\n", mat.Formatted(d.U()))
	// Output:
	// [1.00 1.00]
	// [1.00 -1.00]
	// ⎡2.00  1.00⎤
	// ⎣0.00  3.00⎦
}
