package chol

// smallSize is the largest matrix that is factored row by row, where setting up
// groups would cost more than it saves.
const smallSize = 12

// factorFrom factors the matrix whose upper triangle is a[j*aStride+c], c ≥ j. It
// may be f.u itself, with the same stride.
func (f *rowFactor) factorFrom(a []float64, aStride int, b []float64) error {
	n := len(b)
	blas := rowsUseBLAS(f.e, n, denseCrossover)
	if n > 0 && n <= smallSize && !blas {
		f.n = n
		f.factorSmall(a, aStride, b)
		for j, d := range f.pivot[:n] {
			if !usablePivot(d) {
				return f.fail(j)
			}
		}
		return nil
	}
	f.begin(b)
	u, stride, padded := f.u, f.stride, roundUp4(n)
	for j := range n {
		row := u[j*stride:][:padded]
		for c := n; c < padded; c++ {
			row[c] = 0
		}
		copy(row[j:n], a[j*aStride+j:])
	}
	if blas {
		return f.factorSquareBLAS()
	}
	return f.factor()
}

// factorSmallGo does not check the pivots.
func (f *rowFactor) factorSmallGo(a []float64, aStride int, b []float64) {
	n, u, stride := len(b), f.u, f.stride
	pivot, inverse, z := f.pivot[:n], f.inverse[:n], f.z[:n]
	var multipliers [smallSize]float64
	for j, zj := range b {
		from, row, m := a[j*aStride:][:n], u[j*stride:][:n], multipliers[:j]
		d := from[j]
		for k, at := 0, j; k < j; k, at = k+1, at+stride {
			mk := u[at] * inverse[k]
			m[k], d, zj = mk, d-mk*u[at], zj-mk*z[k]
		}
		pivot[j], inverse[j], z[j] = d, 1/d, zj
		// Pairs of columns, from the right. The last pair may include the diagonal.
		for c := n - 1; c > j; c -= 2 {
			left, right, at := from[c-1], from[c], c
			for _, mk := range m {
				left, right, at = left-mk*u[at-1], right-mk*u[at], at+stride
			}
			row[c-1], row[c] = left, right
		}
	}
}
