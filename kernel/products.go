package kernel

import (
	"fmt"
	"math/bits"
	"unsafe"
)

// These calls may last only a few nanoseconds, so each one reaches its assembly directly.

// MulTo sets dst[i] = x[i] y[i].
func (e Engine) MulTo(dst, x, y []float64) {
	switch n := len(dst); {
	case len(x) != n || len(y) != n:
		panic(fmt.Sprintf("kernel: dst, x and y have lengths %d, %d and %d", n, len(x), len(y)))
	case e.avx512:
		mulToAVX512(unsafe.SliceData(dst), unsafe.SliceData(x), unsafe.SliceData(y), n)
	case e.avx2:
		mulToAVX2(unsafe.SliceData(dst), unsafe.SliceData(x), unsafe.SliceData(y), n)
	case e.neon:
		mulToNEON(unsafe.SliceData(dst), unsafe.SliceData(x), unsafe.SliceData(y), n)
	default:
		mulToGo(dst, x, y)
	}
}

// Dots sets dst[i*cols+j] to the product of row i of a and row j of b, for the
// len(dst)/cols rows of a and the cols rows of b. Row i is the n values from i*stride on.
// It suits a few long rows. dst must overlap neither a nor b.
func (e Engine) Dots(dst []float64, cols int, a, b []float64, stride, n int) {
	rows := len(dst)
	if rows == 1 && cols == 1 && uint(n) <= uint(min(len(a), len(b))) {
		switch a, b := a[:n], b[:n]; {
		case e.avx512:
			dst[0] = dotAVX512(a, b)
		case e.avx2:
			dst[0] = dotAVX2(a, b)
		case e.neon:
			dst[0] = dotNEON(a, b)
		default:
			dst[0] = dotGo(a, b)
		}
		return
	}
	if cols != 1 {
		if cols < 1 || rows%cols != 0 {
			panic(fmt.Sprintf("kernel: dst has length %d, which is not whole rows of %d", rows, cols))
		}
		rows /= cols
	}
	switch {
	case rows == 0:
		return
	case !holdsRows(a, rows, stride, n):
		panic(lacksRows("a", len(a), rows, stride, n))
	case !holdsRows(b, cols, stride, n):
		panic(lacksRows("b", len(b), cols, stride, n))
	case n == 0:
		clear(dst)
		return
	case cols == 1: // tiles are best at one row
		a, b, rows, cols = b, a, 1, rows
	}
	switch {
	case e.avx512:
		dotsAVX512(&dst[0], &a[0], &b[0], rows, cols, stride, n)
	case e.avx2:
		dotsAVX2(&dst[0], &a[0], &b[0], rows, cols, stride, n)
	case e.neon:
		dotsNEON(&dst[0], &a[0], &b[0], rows, cols, stride, n)
	default:
		dotsGo(dst, a, b, rows, cols, stride, n)
	}
}

// AddRows adds alpha Σ c[i] a_i to y, where a_i is the len(y) values of a from i*stride on.
// y must overlap neither c nor a.
func (e Engine) AddRows(alpha float64, c, a []float64, stride int, y []float64) {
	switch rows, n := len(c), len(y); {
	case rows == 0 || n == 0:
	case !holdsRows(a, rows, stride, n):
		panic(lacksRows("a", len(a), rows, stride, n))
	case e.avx512:
		addRowsAVX512(alpha, &c[0], unsafe.SliceData(a), &y[0], rows, stride, n)
	case e.avx2:
		addRowsAVX2(alpha, &c[0], unsafe.SliceData(a), &y[0], rows, stride, n)
	case e.neon:
		addRowsNEON(alpha, &c[0], unsafe.SliceData(a), &y[0], rows, stride, n)
	default:
		addRowsGo(alpha, c, a, stride, y)
	}
}

// holdsRows reports whether x has so many rows of n values, for at least one row. The
// last row's end must not overflow, for assembly checks no bounds.
func holdsRows(x []float64, rows, stride, n int) bool {
	high, last := bits.Mul(uint(rows-1), uint(stride))
	return high == 0 && uint(n) <= uint(len(x)) && last <= uint(len(x)-n)
}

func lacksRows(name string, length, rows, stride, n int) string {
	return fmt.Sprintf("kernel: %s has length %d, for %d rows of %d with stride %d", name, length, rows, n, stride)
}
