package small

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// random returns a matrix of order n, with NaN in the rest, which no function may read.
func random(r *rand.Rand, n int) (a Matrix) {
	for i := range a {
		for j := range a {
			if a[i][j] = r.NormFloat64(); i >= n || j >= n {
				a[i][j] = math.NaN()
			}
		}
	}
	return a
}

func dense(n int, a Matrix) *mat.Dense {
	d := mat.NewDense(n, n, nil)
	for i := range n {
		d.SetRow(i, a[i][:n])
	}
	return d
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func check(t *testing.T, name string, got, want mat.Matrix) {
	t.Helper()
	if !mat.EqualApprox(got, want, 1e-10) {
		t.Errorf("%s is\n%v\nwant\n%v", name, mat.Formatted(got), mat.Formatted(want))
	}
}

func identity(n int) mat.Matrix { return mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)) }

func TestProductsMatchGonum(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for n := 1; n <= Max; n++ {
		a, b := random(r, n), random(r, n)
		left, right, v := dense(n, a), dense(n, b), mat.NewVecDense(n, b[0][:n])
		check(t, "A B", dense(n, Mul(n, &a, &b)), product(left, right))
		check(t, "A'", dense(n, a.Transpose(n)), left.T())
		check(t, "B A B'", dense(n, Congruence(n, &b, &a)), product(right, left, right.T()))
		applied := a.Apply(b[0][:n])
		check(t, "A v", mat.NewVecDense(n, applied[:n]), product(left, v))
		check(t, "v'A v", mat.NewVecDense(1, []float64{a.Quad(b[0][:n])}), product(v.T(), left, v))
		check(t, "u'v", mat.NewVecDense(1, []float64{Dot(n, &a[0], &b[0])}), product(left.RowView(0).T(), v))
		a.AddOuter(-0.3, b[0][:n])
		left.RankOne(left, -0.3, v, v)
		check(t, "A - 0.3 v v'", dense(n, a), left)
	}
}

func TestCholeskyAndItsInverse(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for n := 1; n <= Max; n++ {
		b := random(r, n)
		transposed := b.Transpose(n)
		a := Mul(n, &b, &transposed)
		l, ok := a.Cholesky(n)
		var want mat.Cholesky
		if !ok || !want.Factorize(mat.NewSymDense(n, dense(n, a).RawMatrix().Data)) {
			t.Fatalf("no factor of order %d", n)
		}
		check(t, "L", dense(n, l), want.RawU().T())
		check(t, "L times its inverse", product(dense(n, l), dense(n, l.InverseLower(n))), identity(n))
	}
	for _, a := range []Matrix{{}, {{1, 2}, {2, 1}}, {{0.1, 0.3}, {0.3, 0.9}}, {{1}, {0, math.NaN()}}, {{1}, {0, math.Inf(1)}}} {
		if _, ok := a.Cholesky(2); ok {
			t.Errorf("%v has a factor", mat.Formatted(dense(2, a)))
		}
	}
}

func TestEigenDiagonalises(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for n := 1; n <= Max; n++ {
		var indefinite, singular, repeated, hollow Matrix
		for i, row := range random(r, n) {
			if i < n {
				indefinite.AddOuter(float64(1-i%2*2), row[:n])
				singular.AddOuter(float64(1-min(i, 1)), row[:n])
				repeated[i][i], hollow[i][n-1-i] = 2, 1
			}
		}
		for _, a := range []Matrix{{}, indefinite, singular, repeated, hollow} {
			values, vectors := a.Eigen(n)
			rows := dense(n, vectors)
			check(t, "V V'", product(rows, rows.T()), identity(n))
			check(t, "V A V'", product(rows, dense(n, a), rows.T()), mat.NewDiagDense(n, values[:n]))
			if floats.Scale(-1, values[:n]); !slices.IsSorted(values[:n]) {
				t.Errorf("the values' negatives are %v, which do not rise", values[:n])
			}
		}
	}
}
