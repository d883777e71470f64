package chol

import (
	"math"

	"github.com/decon/decon/kernel"
)

// Toeplitz holds the LDL' factors of P = Toeplitz(band) + diag(diag).
type Toeplitz struct {
	n, width   int
	l, d, z, w []float64
}

// NewToeplitz returns a workspace for up to maxN rows and bands of width lags.
func NewToeplitz(_ kernel.Engine, maxN, width int) *Toeplitz {
	return &Toeplitz{width: width, l: make([]float64, maxN*width), d: make([]float64, maxN), z: make([]float64, maxN), w: make([]float64, width)}
}

// Factor factors P and solves L z = b.
func (t *Toeplitz) Factor(band, diag, b []float64) error {
	t.n = len(diag)
	for i := range diag {
		first := max(0, i-t.width+1)
		row := t.l[i*t.width:]
		d, z := band[0]+diag[i], b[i]
		for j := first; j < i; j++ {
			s := band[i-j]
			for k := first; k < j; k++ {
				s -= t.w[i-k] * t.l[j*t.width+j-k]
			}
			t.w[i-j], row[i-j] = s, s/t.d[j]
			d -= s * row[i-j]
			z -= row[i-j] * t.z[j]
		}
		if !(d > 0) {
			return &PivotError{Index: i}
		}
		t.d[i], t.z[i] = d, z
	}
	return nil
}

// LogDet returns log det P.
func (t *Toeplitz) LogDet() (sum float64) {
	for _, d := range t.d[:t.n] {
		sum += math.Log(d)
	}
	return sum
}

// Quad returns b' P^-1 b.
func (t *Toeplitz) Quad() (sum float64) {
	for i, z := range t.z[:t.n] {
		sum += z * z / t.d[i]
	}
	return sum
}

// Solve sets x = P^-1 b.
func (t *Toeplitz) Solve(x []float64) {
	clear(x)
	t.Draw(x, x)
}

// Draw sets x to a draw from N(P^-1 b, P^-1), given standard normal noise.
func (t *Toeplitz) Draw(x, noise []float64) {
	for j := t.n - 1; j >= 0; j-- {
		s := t.z[j]/t.d[j] + noise[j]/math.Sqrt(t.d[j])
		for i := j + 1; i < min(t.n, j+t.width); i++ {
			s -= t.l[i*t.width+i-j] * x[i]
		}
		x[j] = s
	}
}
