package kernel

import (
	"math"
	"math/bits"
)

const badLength = "kernel: lengths do not match"

// Dot returns Σ x[i] y[i].
func (e Engine) Dot(x, y []float64) float64 {
	if len(x) != len(y) {
		panic(badLength)
	}
	return e.dot(x, y)
}

// Sum returns Σ x[i].
func (e Engine) Sum(x []float64) float64 { return e.sum(x) }

// SumLog returns Σ log x[i], with one logarithm and no overflow. Every x[i]
// must be positive, finite and not subnormal; that is not checked.
func (e Engine) SumLog(x []float64) float64 {
	const run = 1000 // mantissas are below 2, so a product of this many is finite
	product, exponent := 1.0, int64(0)
	for len(x) > 0 {
		n := min(len(x), run)
		mantissas, exponents := e.splitProduct(x[:n])
		raw := math.Float64bits(product * mantissas)
		product = mantissa(raw)
		exponent += int64(exponents+raw>>mantissaBits) - int64(n+1)*exponentBias
		x = x[n:]
	}
	return math.Log(product) + float64(exponent)*math.Ln2
}

// Axpy adds alpha x to y.
func (e Engine) Axpy(alpha float64, x, y []float64) {
	if len(x) != len(y) {
		panic(badLength)
	}
	e.axpy(alpha, x, y)
}

// ScaleTo sets dst = alpha x.
func (e Engine) ScaleTo(dst []float64, alpha float64, x []float64) {
	if len(dst) != len(x) {
		panic(badLength)
	}
	e.scaleTo(dst, alpha, x)
}

// SubTo sets dst = x - y.
func (e Engine) SubTo(dst, x, y []float64) {
	if len(dst) != len(x) || len(dst) != len(y) {
		panic(badLength)
	}
	e.subTo(dst, x, y)
}

// SquareTo sets dst[i] = alpha x[i]² + beta.
func (e Engine) SquareTo(dst []float64, alpha float64, x []float64, beta float64) {
	if len(dst) != len(x) {
		panic(badLength)
	}
	e.squareTo(dst, alpha, x, beta)
}

// AddMoments adds alpha x[i] to sum[i], and its square to squares[i].
func (e Engine) AddMoments(sum, squares []float64, alpha float64, x []float64) {
	if len(sum) != len(x) || len(squares) != len(x) {
		panic(badLength)
	}
	e.addMoments(sum, squares, alpha, x)
}

// Rank1 adds alpha x[i] y[j] to a[i*stride+j]. The matrix must overlap neither
// vector.
func (e Engine) Rank1(a []float64, stride int, alpha float64, x, y []float64) {
	if len(x) == 0 || len(y) == 0 {
		return
	}
	// The last row's end must not overflow, for assembly checks no bounds.
	high, lastRow := bits.Mul(uint(len(x)-1), uint(stride))
	if stride < len(y) || len(a) < len(y) || high != 0 || lastRow > uint(len(a)-len(y)) {
		panic(badLength)
	}
	e.rank1(a, stride, alpha, x, y)
}
