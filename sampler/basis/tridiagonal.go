package basis

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
)

const (
	inverseSteps = 3
	// Rounding mixes two eigenvectors in inverse proportion to the gap between their
	// eigenvalues, so each is made orthogonal to this many before it.
	neighbours = 16
)

// tridiagonal is a symmetric matrix with distinct eigenvalues.
type tridiagonal struct {
	diag, off []float64
}

// topEigenvectors gives use the unit eigenvectors of the count largest eigenvalues,
// largest first, and reports whether it found them all. Inverse iteration takes
// O(n) for each, where accumulating the QR rotations would take O(n^3).
func (t tridiagonal) topEigenvectors(count int, use func(k int, v []float64)) bool {
	var lapack gonum.Implementation
	n := len(t.diag)
	values := slices.Clone(t.diag)
	if !lapack.Dsterf(n, values, slices.Clone(t.off)) {
		return false
	}
	// Shifting just past an eigenvalue keeps the solves from being exactly singular.
	nudge := 1e-13 * floats.Norm(values, math.Inf(1))

	start, random := make([]float64, n), rand.New(rand.NewPCG(1, 1))
	for i := range start {
		start[i] = random.Float64() - 0.5
	}
	lower, diag, upper := make([]float64, n-1), make([]float64, n), make([]float64, n-1)
	var recent [][]float64
	for k := range count {
		v := slices.Clone(start)
		for range inverseSteps {
			copy(lower, t.off)
			copy(upper, t.off)
			copy(diag, t.diag)
			floats.AddConst(-values[n-1-k]-nudge, diag)
			if !lapack.Dgtsv(n, 1, lower, diag, upper, v, 1) {
				return false
			}
		}
		orthonormalise(v, recent)
		use(k, v)
		recent = append(recent[max(0, len(recent)+1-neighbours):], v)
	}
	return true
}

// orthonormalise takes from v its parts along the orthonormal others, and scales
// it to unit length.
func orthonormalise(v []float64, others [][]float64) {
	for _, u := range others {
		floats.AddScaled(v, -floats.Dot(u, v), u)
	}
	floats.Scale(1/math.Sqrt(floats.Dot(v, v)), v)
}
