package toeplitz

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/kernel"
)

// GramMatrix returns AᵀRA, where R is the symmetric Toeplitz matrix whose first row
// is lags. A has one row for each lag, as the matrices of package basis do.
func GramMatrix(e kernel.Engine, lags []float64, a mat.Matrix) *mat.SymDense {
	size, columns := a.Dims()
	check.Equal("lags, one for each row of a,", len(lags), size)
	byColumns, gram := mat.DenseCopyOf(a.T()), mat.NewSymDense(columns, nil)
	Gram(e, gram.RawSymmetric().Data, lags, byColumns.RawMatrix().Data, make([]float64, 3*size))
	return gram
}

// Gram is [GramMatrix] on slices, without allocating. With T = len(lags), the L
// columns of A follow one another in basis: A[t][j] is basis[j*T+t]. That is not the
// order of a gonum matrix's data, for which there is GramMatrix. dst is L×L and
// exactly symmetric, and work is scratch space of at least 3T values.
func Gram(e kernel.Engine, dst, lags, basis, work []float64) {
	size := len(lags)
	check.AtLeast("lags", size, 1)
	check.AtLeast("work", len(work), 3*size)
	columns := len(basis) / size
	check.Equal("basis", len(basis), columns*size)
	check.Equal("dst", len(dst), columns*columns)
	product, mirrored := work[:size], work[size:3*size-1]
	for d, v := range lags {
		mirrored[size-1-d], mirrored[size-1+d] = v, v
	}
	for i := range columns {
		correlate(e, product, mirrored, basis[i*size:][:size], false)
		slices.Reverse(product) // now R times column i
		for j := range i + 1 {
			v := e.Dot(product, basis[j*size:][:size])
			dst[i*columns+j], dst[j*columns+i] = v, v
		}
	}
}
