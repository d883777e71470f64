package kernel

import "math"

// The plain Go twins of the assembly. Their callers have checked the lengths.
// Reductions keep four sums, to hide the latency of an addition.

func dotGo(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	y = y[:len(x)]
	i := 0
	for ; i < len(x)-3; i += 4 {
		s0 += x[i] * y[i]
		s1 += x[i+1] * y[i+1]
		s2 += x[i+2] * y[i+2]
		s3 += x[i+3] * y[i+3]
	}
	for ; i < len(x); i++ {
		s0 += x[i] * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func sumGo(x []float64) float64 {
	var s0, s1, s2, s3 float64
	i := 0
	for ; i < len(x)-3; i += 4 {
		s0 += x[i]
		s1 += x[i+1]
		s2 += x[i+2]
		s3 += x[i+3]
	}
	for ; i < len(x); i++ {
		s0 += x[i]
	}
	return (s0 + s1) + (s2 + s3)
}

// The layout of a float64.
const (
	mantissaBits = 52
	exponentBias = 1023
)

// mantissa returns the float with these bits, scaled into [1, 2).
func mantissa(raw uint64) float64 {
	return math.Float64frombits(raw&(1<<mantissaBits-1) | exponentBias<<mantissaBits)
}

// splitProductGo returns the product of the mantissas and the sum of the biased
// exponents.
func splitProductGo(x []float64) (mantissas float64, exponents uint64) {
	even, odd := 1.0, 1.0
	for i := 0; i < len(x)-1; i += 2 {
		a, b := math.Float64bits(x[i]), math.Float64bits(x[i+1])
		even *= mantissa(a)
		odd *= mantissa(b)
		exponents += a>>mantissaBits + b>>mantissaBits
	}
	if len(x)%2 == 1 {
		a := math.Float64bits(x[len(x)-1])
		even *= mantissa(a)
		exponents += a >> mantissaBits
	}
	return even * odd, exponents
}

func axpyGo(alpha float64, x, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += alpha * v
	}
}

func scaleToGo(dst []float64, alpha float64, x []float64) {
	dst = dst[:len(x)]
	for i, v := range x {
		dst[i] = alpha * v
	}
}

func subToGo(dst, x, y []float64) {
	dst, y = dst[:len(x)], y[:len(x)]
	for i, v := range x {
		dst[i] = v - y[i]
	}
}

func squareToGo(dst []float64, alpha float64, x []float64, beta float64) {
	dst = dst[:len(x)]
	for i, v := range x {
		dst[i] = alpha*v*v + beta
	}
}

func addMomentsGo(sum, squares []float64, alpha float64, x []float64) {
	sum, squares = sum[:len(x)], squares[:len(x)]
	for i, v := range x {
		v *= alpha
		sum[i] += v
		squares[i] += v * v
	}
}

func rank1Go(a []float64, stride int, alpha float64, x, y []float64) {
	i := 0
	for ; i < len(x)-3; i += 4 {
		rows := a[i*stride:]
		r0, r1, r2, r3 := rows[:len(y)], rows[stride:][:len(y)], rows[2*stride:][:len(y)], rows[3*stride:][:len(y)]
		x0, x1, x2, x3 := alpha*x[i], alpha*x[i+1], alpha*x[i+2], alpha*x[i+3]
		for j, v := range y {
			r0[j] += x0 * v
			r1[j] += x1 * v
			r2[j] += x2 * v
			r3[j] += x3 * v
		}
	}
	for ; i < len(x); i++ {
		axpyGo(alpha*x[i], y, a[i*stride:])
	}
}
