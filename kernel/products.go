package kernel

// MulTo sets dst[i] = x[i] y[i].
func (e Engine) MulTo(dst, x, y []float64) {
	if len(x) != len(dst) || len(y) != len(dst) {
		panic("kernel: lengths differ")
	}
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

// Dots sets dst[i*cols+j] to the product of row i of a and row j of b, for the
// len(dst)/cols rows of a and the cols rows of b. Row i is the n values from i*stride on.
// It suits a few long rows.
func (e Engine) Dots(dst []float64, cols int, a, b []float64, stride, n int) {
	for i := 0; i*cols < len(dst); i++ {
		for j := range cols {
			dst[i*cols+j] = e.Dot(a[i*stride:][:n], b[j*stride:][:n])
		}
	}
}

// AddRows adds alpha Σ c[i] a_i to y, where a_i is the len(y) values of a from i*stride on.
func (e Engine) AddRows(alpha float64, c, a []float64, stride int, y []float64) {
	for i, v := range c {
		e.Axpy(alpha*v, a[i*stride:][:len(y)], y)
	}
}
