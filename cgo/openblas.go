//go:build openblas && cgo

package cgo

/*
#cgo LDFLAGS: -lopenblas
#cgo noescape potrf
#cgo nocallback potrf
#include <stddef.h>

void dpotrf_(const char *uplo, const int *n, double *a, const int *lda, int *info, size_t uplo_len);

// LAPACKE's row-major entry, which netlib calls, copies and transposes the
// matrix, and netlib drops the index of the failed pivot.
static int potrf(char uplo, int n, double *a, int lda) {
	int info;
	dpotrf_(&uplo, &n, a, &lda, &info, 1);
	return info;
}
*/
import "C"

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/netlib/blas/netlib"
)

// Enabled reports whether this build links OpenBLAS.
const Enabled = true

// Cholesky overwrites one triangle of the n×n row-major matrix a with its
// factor: A = L L' for blas.Lower, A = U' U for blas.Upper. The other triangle is
// not touched. It returns the index of the first pivot that is not positive or
// is NaN, or -1 if there is none.
func Cholesky(uplo blas.Uplo, n int, a []float64, stride int) (failed int) {
	if n == 0 {
		return -1
	}
	if n < 0 || stride < n || len(a) < (n-1)*stride+n {
		panic("cgo: matrix does not fit its slice")
	}
	defer leave(enter())
	return cholesky(uplo, n, a, stride)
}

func cholesky(uplo blas.Uplo, n int, a []float64, stride int) (failed int) {
	columnMajor := C.char('L')
	if uplo == blas.Lower {
		columnMajor = 'U'
	}
	failed = int(C.potrf(columnMajor, C.int(n), (*C.double)(&a[0]), C.int(stride))) - 1
	if failed >= 0 {
		n = failed
	}
	for i := range n { // OpenBLAS lets a NaN pivot pass
		if !(a[i*stride+i] > 0) {
			return i
		}
	}
	return failed
}

// BandCholesky overwrites the upper triangle of a band matrix of order n with U,
// where A = U' U, and b with the solution of U' y = b. It returns what [Cholesky]
// does.
//
// A[i][j] is a[i*stride+j] for i <= j < i+width, so rows overlap as a dense
// matrix's would not, and any block near the diagonal is a dense matrix with that
// stride. The stride is at least width+[BandPadding], and the BandPadding values
// after each row's band are zero, as far as they lie in the matrix.
func BandCholesky(n, width int, a []float64, stride int, b []float64) (failed int) {
	if width < 1 || stride < width+BandPadding || len(a) < n*(stride+1) || len(b) != n {
		panic("cgo: band does not fit its slice")
	}
	defer leave(enter())
	var impl netlib.Implementation
	for i := 0; i < n; i += BandPadding {
		rows := min(BandPadding, n-i)
		corner := a[i*stride+i:]
		if failed := cholesky(blas.Upper, rows, corner, stride); failed >= 0 {
			return i + failed
		}
		if reach := min(width-1, n-i-rows); reach > 0 {
			right := corner[rows:]
			impl.Dtrsm(blas.Left, blas.Upper, blas.Trans, blas.NonUnit, rows, reach, 1, corner, stride, right, stride)
			impl.Dsyrk(blas.Upper, blas.Trans, reach, rows, -1, right, stride, 1, right[rows*stride:], stride)
		}
	}
	impl.Dtbsv(blas.Upper, blas.Trans, blas.NonUnit, n, width-1, a, stride+1, b, 1)
	return -1
}
