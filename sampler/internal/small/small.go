// Package small holds the algebra of symmetric matrices of up to eight rows. They are
// values, so that code which must not allocate can use them. Each function is told the
// order n, and ignores the rest of its arguments.
package small

import "math"

// Max is the greatest order.
const Max = 8

// Vector is stored at the greatest order.
type Vector [Max]float64

// Matrix is its rows.
type Matrix [Max]Vector

// Dot returns u'v.
func Dot(n int, u, v *Vector) (sum float64) {
	for i := range n {
		sum += u[i] * v[i]
	}
	return sum
}

// Apply returns A v, for a v of n values.
func (a *Matrix) Apply(v []float64) (product Vector) {
	for i := range v {
		for j, x := range v {
			product[i] += a[i][j] * x
		}
	}
	return product
}

// Quad returns v'A v.
func (a *Matrix) Quad(v []float64) (sum float64) {
	product := a.Apply(v)
	for i, x := range v {
		sum += x * product[i]
	}
	return sum
}

// AddOuter adds weight v v' to A.
func (a *Matrix) AddOuter(weight float64, v []float64) {
	for i, x := range v {
		for j, y := range v {
			a[i][j] += weight * x * y
		}
	}
}

// Mul returns A B.
func Mul(n int, a, b *Matrix) (product Matrix) {
	for i := range n {
		for l := range n {
			for j := range n {
				product[i][j] += a[i][l] * b[l][j]
			}
		}
	}
	return product
}

// Transpose returns A'.
func (a *Matrix) Transpose(n int) (t Matrix) {
	for i := range n {
		for j := range n {
			t[i][j] = a[j][i]
		}
	}
	return t
}

// Congruence returns B A B'.
func Congruence(n int, b, a *Matrix) Matrix {
	left, right := Mul(n, b, a), b.Transpose(n)
	return Mul(n, &left, &right)
}

// Cholesky returns the lower triangle L with L L' = A, if A is positive definite.
func (a *Matrix) Cholesky(n int) (l Matrix, ok bool) {
	for i := range n {
		for j := range i {
			l[i][j] = (a[i][j] - Dot(j, &l[i], &l[j])) / l[j][j]
		}
		pivot := a[i][i] - Dot(i, &l[i], &l[i])
		if !(pivot > 1e-14*a[i][i] && pivot > 1e-200 && pivot < 1e200) {
			return l, false
		}
		l[i][i] = math.Sqrt(pivot)
	}
	return l, true
}

// InverseLower returns the inverse of a lower triangle.
func (a *Matrix) InverseLower(n int) (inverse Matrix) {
	for i := range n {
		inverse[i][i] = 1 / a[i][i]
		for j := range i {
			for l := j; l < i; l++ {
				inverse[i][j] -= a[i][l] * inverse[l][j] * inverse[i][i]
			}
		}
	}
	return inverse
}

// Eigen returns the eigenvalues of A, largest first, and its eigenvectors as rows. It
// uses Jacobi's rotations.
func (a *Matrix) Eigen(n int) (values Vector, vectors Matrix) {
	d := *a
	for i := range n {
		vectors[i][i] = 1
	}
	for sweep, turned := 0, true; turned && sweep < 30; sweep++ {
		turned = false
		for p := range n {
			for q := range p {
				if d[p][q]*d[p][q] > 1e-26*math.Abs(d[p][p]*d[q][q]) {
					d.annihilate(n, p, q, &vectors)
					turned = true
				}
			}
		}
	}
	for i := range n { // an insertion sort
		values[i] = d[i][i]
		for j := i; j > 0 && values[j] > values[j-1]; j-- {
			values[j], values[j-1], vectors[j], vectors[j-1] = values[j-1], values[j], vectors[j-1], vectors[j]
		}
	}
	return values, vectors
}

// annihilate rotates rows and columns p and q so that A[p][q] becomes 0, and the same
// rows of vectors with them.
func (a *Matrix) annihilate(n, p, q int, vectors *Matrix) {
	cot := (a[q][q] - a[p][p]) / (2 * a[p][q]) // of twice the angle
	tan := math.Copysign(1, cot) / (math.Abs(cot) + math.Sqrt(cot*cot+1))
	cos := 1 / math.Sqrt(tan*tan+1)
	sin := tan * cos
	for j := range n {
		a[p][j], a[q][j] = cos*a[p][j]-sin*a[q][j], sin*a[p][j]+cos*a[q][j]
		vectors[p][j], vectors[q][j] = cos*vectors[p][j]-sin*vectors[q][j], sin*vectors[p][j]+cos*vectors[q][j]
	}
	for i := range n {
		a[i][p], a[i][q] = cos*a[i][p]-sin*a[i][q], sin*a[i][p]+cos*a[i][q]
	}
	a[p][q], a[q][p] = 0, 0
}
