//go:build openblas && cgo

package cgo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
)

// dominantBand returns the upper triangle of a positive definite band matrix, with
// element (i, j) at i*stride+j.
func dominantBand(n, width, stride int) []float64 {
	r, a := rand.New(rand.NewPCG(1, 2)), make([]float64, n*(stride+1))
	for i := range n {
		a[i*stride+i] = 2 * float64(width)
		for j := i + 1; j < min(n, i+width); j++ {
			a[i*stride+j] = 2*r.Float64() - 1
		}
	}
	return a
}

func TestCholesky(t *testing.T) {
	for _, uplo := range []blas.Uplo{blas.Upper, blas.Lower} {
		for _, n := range []int{0, 1, 7, 33, 150} {
			stride := n + 3
			a := dominantBand(n, n, stride)
			for i := range n {
				for j := range i {
					a[i*stride+j] = a[j*stride+i]
				}
			}
			got, want := slices.Clone(a), slices.Clone(a)
			gonum.Implementation{}.Dpotrf(uplo, n, want, stride)
			if failed := Cholesky(uplo, n, got, stride); failed != -1 || !floats.EqualApprox(got, want, 1e-13) {
				t.Errorf("%c n=%d: failed = %d, or the factor is not gonum's", uplo, n, failed)
			}
			for _, bad := range []float64{-1, math.NaN()} {
				for i := 0; i < n; i += 1 + n/3 {
					copy(got, a)
					got[i*stride+i] = bad
					if failed := Cholesky(uplo, n, got, stride); failed != i {
						t.Errorf("%c n=%d: %v at %d is reported at %d", uplo, n, bad, i, failed)
					}
				}
			}
		}
	}
}

func TestBandCholesky(t *testing.T) {
	for _, n := range []int{1, 31, 32, 33, 150} {
		for _, width := range []int{1, 2, 21, 32, 33, 34, 100} {
			stride := width + BandPadding
			got, gotY := dominantBand(n, width, stride), slices.Repeat([]float64{1}, n)
			want, wantY := slices.Clone(got), slices.Clone(gotY)
			gonum.Implementation{}.Dpbtrf(blas.Upper, n, width-1, want, stride+1)
			blas64.Implementation().Dtbsv(blas.Upper, blas.Trans, blas.NonUnit, n, width-1, want, stride+1, wantY, 1)
			failed := BandCholesky(n, width, got, stride, gotY)
			if failed != -1 || !floats.EqualApprox(got, want, 1e-13) || !floats.EqualApprox(gotY, wantY, 1e-13) {
				t.Errorf("n=%d width=%d: failed = %d, or the results are not gonum's", n, width, failed)
			}

			got = dominantBand(n, width, stride)
			got[(n-1)*(stride+1)] = -1
			if failed := BandCholesky(n, width, got, stride, gotY); failed != n-1 {
				t.Errorf("n=%d width=%d: the last pivot is reported at %d", n, width, failed)
			}
		}
	}
}

// It pays for copying the matrix in.
func BenchmarkBandCholesky(b *testing.B) {
	for _, width := range []int{21, 64, 256} {
		n, stride := max(300, 14*width), width+BandPadding
		matrix, y := dominantBand(n, width, stride), make([]float64, n)
		a := slices.Clone(matrix)
		b.Run(fmt.Sprintf("K=%d/T=%d", n, width), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if copy(a, matrix); BandCholesky(n, width, a, stride, y) >= 0 {
					b.Fatal("not positive definite")
				}
			}
		})
	}
}
