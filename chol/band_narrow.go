package chol

import (
	"math"

	"github.com/decon/decon/kernel"
)

// narrowWidth is the widest band whose whole state fits in registers.
const narrowWidth = 4

// narrowFactor is P = LDLᵀ for such a band. The time of a row is the latency of
// its division, so there is nothing for SIMD to gain.
type narrowFactor struct {
	e     kernel.Engine
	n     int // -1 while there is no factor
	rows  []narrowRow
	pivot []float64 // D
}

type narrowRow struct {
	l1, l2, l3 float64 // L[j+d][j]
	mean       float64 // (D⁻¹L⁻¹b)[j]
}

func newNarrowFactor(e kernel.Engine, maxN int) *narrowFactor {
	return &narrowFactor{e: e, n: -1, rows: make([]narrowRow, maxN), pivot: make([]float64, maxN)}
}

// factor allows b to be f.pivot.
func (f *narrowFactor) factor(ab []float64, width, stride int, b []float64) error {
	n := len(b)
	rows, pivot := f.rows[:n], f.pivot[:n]
	// What earlier rows take off the next three rows of P, and off those of b.
	var t00, t01, t02, t11, t12, t22, z0, z1, z2 float64
	for j, bj := range b {
		var u1, u2, u3 float64
		column := ab[j*stride:][:min(width, n-j)]
		if len(column) > 1 {
			u1 = column[1] - t01
		}
		if len(column) > 2 {
			u2 = column[2] - t02
		}
		if len(column) > 3 {
			u3 = column[3]
		}
		d, z := column[0]-t00, bj-z0
		if !usablePivot(d) {
			f.n = -1
			return &PivotError{Index: j}
		}
		l1, inverse := u1/d, 1/d // the next pivot waits only for l1
		l2, l3 := u2*inverse, u3*inverse
		t00, t01, t02 = t11+l1*u1, t12+l1*u2, l1*u3
		t11, t12, t22 = t22+l2*u2, l2*u3, l3*u3
		z0, z1, z2 = z1+l1*z, z2+l2*z, l3*z
		rows[j], pivot[j] = narrowRow{l1, l2, l3, z * inverse}, d
	}
	f.n = n
	return nil
}

func (f *narrowFactor) pivots() []float64 {
	if f.n < 0 {
		panic(noFactor)
	}
	return f.pivot[:f.n]
}

func (f *narrowFactor) logDet() float64 { return f.e.SumLog(f.pivots()) }

func (f *narrowFactor) quad() (sum float64) {
	for j, d := range f.pivots() {
		sum += f.rows[j].mean * d * f.rows[j].mean
	}
	return sum
}

// backSubstitute solves Lᵀx = mean + D^-½ noise. A nil noise is zero.
func (f *narrowFactor) backSubstitute(x, noise []float64) {
	pivot := f.pivots()
	check.Equal("x", len(x), len(pivot))
	rows := f.rows[:len(x)]
	var x1, x2, x3 float64
	for j := len(x) - 1; j >= 0; j-- {
		row := &rows[j]
		s := row.mean
		if noise != nil {
			s += noise[j] / math.Sqrt(pivot[j])
		}
		x1, x2, x3 = s-row.l3*x3-row.l2*x2-row.l1*x1, x1, x2
		x[j] = x1
	}
}

// solveTo sets dst = P⁻¹rhs.
func (f *narrowFactor) solveTo(dst, rhs []float64) {
	pivot := f.pivots()
	checkSolve(dst, rhs, len(pivot))
	var z0, z1, z2, x1, x2, x3 float64
	for j, v := range rhs {
		row, z := &f.rows[j], v-z0
		z0, z1, z2, dst[j] = z1+row.l1*z, z2+row.l2*z, row.l3*z, z/pivot[j]
	}
	for j := len(dst) - 1; j >= 0; j-- {
		row := &f.rows[j]
		x1, x2, x3 = dst[j]-row.l3*x3-row.l2*x2-row.l1*x1, x1, x2
		dst[j] = x1
	}
}
