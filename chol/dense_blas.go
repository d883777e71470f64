package chol

import (
	"gonum.org/v1/gonum/blas"

	"github.com/decon/decon/cgo"
	"github.com/decon/decon/kernel"
)

// The sizes from which OpenBLAS is faster, by BenchmarkDense and BenchmarkBand.
const (
	denseCrossover = 512 // rows
	bandCrossover  = 640 // width
)

// neonCrossover is every crossover with NEON. It is an estimate: see docs/arm64.md.
const neonCrossover = 2048

// rowsUseBLAS reports whether a factor of some size goes to OpenBLAS, given its crossover.
func rowsUseBLAS(e kernel.Engine, size, crossover int) bool {
	if e.SIMD() == kernel.NEON {
		crossover = neonCrossover
	}
	return e.UsesBLAS(size >= crossover)
}

func (f *rowFactor) factorSquareBLAS() error {
	failed := cgo.Cholesky(blas.Upper, f.n, f.u, f.stride)
	if failed < 0 {
		for j := range f.n {
			f.z[j] /= f.u[j*f.stride+j]
			f.e.Axpy(-f.z[j], f.right(j), f.z[j+1:f.n])
		}
	}
	return f.adoptCholesky(failed)
}

func (f *rowFactor) factorBandBLAS() error {
	return f.adoptCholesky(cgo.BandCholesky(f.n, f.width, f.u, f.stride, f.z[:f.n]))
}

// adoptCholesky turns P = RᵀR and R⁻ᵀb into U and z, by scaling each row with its
// diagonal.
func (f *rowFactor) adoptCholesky(failed int) error {
	for j := range f.n {
		root := f.u[j*f.stride+j]
		if j == failed || !usablePivot(root*root) {
			return f.fail(j)
		}
		f.pivot[j], f.inverse[j] = root*root, 1/(root*root)
		f.z[j] *= root
		f.e.ScaleTo(f.right(j), root, f.right(j))
	}
	return nil
}
