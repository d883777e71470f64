package toeplitz

import (
	"math"

	"github.com/decon/decon/kernel"
)

// Schur factors a symmetric positive definite Toeplitz matrix, P[i][j] = lags[|i-j|],
// as L D Lᵀ in O(n²) operations. P is the precision of a Gaussian whose density is
// proportional to exp(bᵀx - xᵀPx/2).
//
// Like a dense Cholesky factorisation, and unlike [Levinson], it leaves a residual
// near the rounding error however badly P is conditioned.
//
// A Schur serves one goroutine at a time. Its other methods panic unless the last
// call of [Schur.Factor] succeeded.
type Schur struct {
	// Column k of L D is u, from row k down. It comes from the column before by
	// rotating u against v, which starts as the lags too and moves up by one at
	// each step.
	//
	// Back substitution wants the columns in reverse, but the rotations are not
	// stable backwards, and n²/2 values are slower to fetch from memory than to
	// compute. So only one panel of columns is kept, with the u and v from which
	// each panel starts. A panel comes out the same to the bit each time.
	e       kernel.Engine
	n       int // -1 while there is no factor
	panel   int // columns in a panel
	held    int // the first column of the panel in columns, or -1
	stride  int
	columns []float64   // column held+j starts at j*stride
	starts  [][]float64 // of each panel, u and then v
	v       []float64

	rho, pivot []float64 // the rotation that leads to each column, and D
	z          []float64 // L⁻¹b
}

const (
	// A matrix up to wholeRows is one panel, which fits a second-level cache.
	wholeRows = 384
	panelSize = 32
	// vector is a multiple of every back end's lanes. Rotations run over whole
	// vectors: what lies past a column's end never reaches the column.
	vector = 8
)

func wholeVectors(n int) int { return (n + vector - 1) &^ (vector - 1) }

// NewSchur returns a workspace for matrices of up to maxN rows. It takes about
// 8 maxN² bytes up to 384 rows, and maxN²/4 + 300 maxN beyond: 5.4 MB at 4096.
func NewSchur(e kernel.Engine, maxN int) *Schur {
	check.AtLeast("the largest matrix", maxN, 0)
	// An odd number of cache lines spreads the columns over the cache's sets.
	s := &Schur{e: e, n: -1, panel: max(maxN, 1), stride: wholeVectors(maxN) | vector}
	if maxN > wholeRows {
		s.panel = panelSize
	}
	s.columns, s.v = make([]float64, s.panel*s.stride), make([]float64, s.stride+vector)
	s.rho, s.pivot, s.z = make([]float64, maxN), make([]float64, maxN), make([]float64, maxN)
	for first := 0; first < maxN; first += s.panel {
		s.starts = append(s.starts, make([]float64, 2*(maxN-first)))
	}
	return s
}

// Factor factors the matrix of order len(lags), with the linear term b. A nil b is
// zero. It changes and keeps neither argument. The error matches
// [ErrNotPositiveDefinite].
func (s *Schur) Factor(lags, b []float64) error {
	n := len(lags)
	check.AtMost("lags", n, len(s.z))
	check.EqualOrNil("b", b, n)
	s.n, s.held = n, -1
	clear(s.z[copy(s.z, b):n])
	clear(s.columns[copy(s.columns, lags):s.stride])
	clear(s.v[copy(s.v, lags):])
	u := s.columns[:n]
	for k := range n {
		if k > 0 {
			s.rho[k] = s.v[1] / s.pivot[k-1]
			next := s.columns // only the last panel is worth keeping
			if s.held >= 0 {
				next = s.columns[(k-s.held)*s.stride:]
			}
			u = s.advance(next, u, k)
		}
		if err := checkPivot(k, u[0]); err != nil {
			s.n = -1
			return err
		}
		s.pivot[k] = u[0]
		if k%s.panel == 0 {
			start := s.starts[k/s.panel]
			copy(start[copy(start, u):], s.v[:len(u)])
			if k+s.panel >= n {
				s.held = k
			}
		}
		if b != nil {
			s.eliminate(s.z[k:n], u)
		}
	}
	return nil
}

// advance turns column k-1 into column k, which it writes to dst and returns.
func (s *Schur) advance(dst, previous []float64, k int) []float64 {
	rows := wholeVectors(s.n - k)
	rotate(s.e, dst[:rows], s.v[:rows], previous[:rows], s.v[1:rows+1], s.rho[k])
	return dst[:s.n-k]
}

// eliminate is one column's step of forward substitution.
func (s *Schur) eliminate(z, column []float64) { s.e.Axpy(-z[0]/column[0], column[1:], z[1:]) }

// column returns column k of L D from its diagonal down.
func (s *Schur) column(k int) []float64 {
	if k < s.held || k >= s.held+s.panel {
		s.held = k - k%s.panel
		start, u := s.starts[k/s.panel], s.columns[:s.n-s.held]
		copy(s.v[:len(u)], start[copy(u, start):])
		for j := s.held + 1; j < min(s.held+s.panel, s.n); j++ {
			u = s.advance(s.columns[(j-s.held)*s.stride:], u, j)
		}
	}
	return s.columns[(k-s.held)*s.stride:][:s.n-k]
}

func (s *Schur) order() int {
	if s.n < 0 {
		panic("toeplitz: no factorisation has succeeded")
	}
	return s.n
}

// LogDet returns log det P.
func (s *Schur) LogDet() float64 { return s.e.SumLog(s.pivot[:s.order()]) }

// Quad returns bᵀP⁻¹b.
func (s *Schur) Quad() (sum float64) {
	for k, z := range s.z[:s.order()] {
		sum += z / s.pivot[k] * z
	}
	return sum
}

// Mean sets dst = P⁻¹b, for the b that was given to [Schur.Factor].
func (s *Schur) Mean(dst []float64) {
	check.Equal("dst", len(dst), s.order())
	copy(dst, s.z)
	s.backSubstitute(dst)
}

// Draw sets dst to a draw from N(P⁻¹b, P⁻¹), given standard normal noise, which may
// be the same slice as dst.
func (s *Schur) Draw(dst, noise []float64) {
	check.Equal("dst", len(dst), s.order())
	check.Equal("noise", len(noise), s.n)
	for k, v := range noise {
		dst[k] = s.z[k] + math.Sqrt(s.pivot[k])*v
	}
	s.backSubstitute(dst)
}

// SolveTo sets dst = P⁻¹rhs. The two may be the same slice.
func (s *Schur) SolveTo(dst, rhs []float64) {
	check.Equal("dst", len(dst), s.order())
	check.Equal("rhs", len(rhs), s.n)
	copy(dst, rhs)
	for k := range dst {
		s.eliminate(dst[k:], s.column(k))
	}
	s.backSubstitute(dst)
}

// backSubstitute solves D Lᵀx = z in place.
func (s *Schur) backSubstitute(x []float64) {
	// The newest values are still on their way to memory, where a vector load would
	// wait for them.
	const newest = 8
	for k := len(x) - 1; k >= 0; k-- {
		column, sum := s.column(k), x[k]
		solved := x[k:][:len(column)]
		if len(column) > newest {
			sum -= s.e.Dot(column[newest:], solved[newest:])
		}
		for i := min(len(column), newest) - 1; i > 0; i-- {
			sum -= column[i] * solved[i]
		}
		x[k] = sum * (1 / column[0])
	}
}
