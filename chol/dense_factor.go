package chol

import (
	"math"

	"github.com/decon/decon/kernel"
)

// rowFactor is P = UᵀD⁻¹U with U upper triangular and D its diagonal, which is
// LDLᵀ with U = DLᵀ. Dense, Block and a wide Band share it.
//
// Rows are factored in groups of four, so the identity pads P to a multiple of
// four. Row j is stored from the first column of its group up to reach(j).
type rowFactor struct {
	e       kernel.Engine
	n       int       // -1 while there is no factor
	width   int       // P[j][c] is zero from c = j+width on
	panel   int       // rows that are taken off later rows in one pass; a multiple of four
	stride  int       // U[j][c] is u[j*stride+c]
	u       []float64 // only what is right of the diagonal means anything
	pivot   []float64 // D
	inverse []float64 // D⁻¹
	z       []float64 // L⁻¹b
	scaled  []float64 // scratch: a group's four multipliers for each row of a panel
}

const maxPanel = 64

func roundUp4(n int) int { return (n + 3) &^ 3 }

// usablePivot reports whether d is positive, and finite with a finite inverse.
func usablePivot(d float64) bool { return d >= 0x1p-1022 && d <= math.MaxFloat64 }

func newRowFactor(e kernel.Engine, maxN, width, panel, stride int) rowFactor {
	rows := roundUp4(maxN)
	return rowFactor{
		e: e, n: -1, width: width, panel: panel, stride: stride,
		u:       make([]float64, rows*(stride+1)),
		pivot:   make([]float64, rows),
		inverse: make([]float64, rows),
		z:       make([]float64, rows),
		scaled:  make([]float64, 4*min(panel, rows)),
	}
}

// size returns the order of the factored matrix.
func (f *rowFactor) size() int {
	if f.n < 0 {
		panic(noFactor)
	}
	return f.n
}

// reach returns the end of the columns that the panel before row end can fill.
func (f *rowFactor) reach(end int) int { return roundUp4(min(f.n, end+f.width-1)) }

// right returns the band of row j that is right of the diagonal.
func (f *rowFactor) right(j int) []float64 {
	return f.u[j*f.stride+j+1 : j*f.stride+min(f.n, j+f.width)]
}

// begin takes the size and the linear term, and writes the padding rows. The
// caller then writes the rows of P, with zeros up to their reach.
func (f *rowFactor) begin(b []float64) {
	f.n = len(b)
	copy(f.z, b)
	for j := f.n; j%4 != 0; j++ {
		corner := (*[4]float64)(f.u[j*f.stride+j&^3:])
		*corner = [4]float64{}
		corner[j%4], f.z[j] = 1, 0
	}
}

// factor turns the rows of P into those of U, and b into z.
func (f *rowFactor) factor() error {
	for first := 0; first < f.n; first += f.panel {
		end := first + f.panel
		reach := f.reach(end)
		for j := first; j < reach; j += 4 {
			if j > first {
				f.eliminate(j, first, min(j, end), reach)
			}
			if j < end && !f.factorGroup(j, reach) {
				for usablePivot(f.pivot[j]) {
					j++
				}
				return f.fail(j)
			}
		}
	}
	return nil
}

func (f *rowFactor) fail(index int) error {
	f.n = -1
	return &PivotError{Index: index}
}

// factorGroup finishes rows j to j+3, once all earlier rows are eliminated from
// them, and reports whether their pivots are usable.
func (f *rowFactor) factorGroup(j, reach int) bool {
	rows, n := f.u[j*f.stride+j:], reach-j
	r0, r1, r2, r3 := rows[:n], rows[f.stride:][:n], rows[2*f.stride:][:n], rows[3*f.stride:][:n]
	_ = r0[3]

	d0 := r0[0]
	i0 := 1 / d0
	l10, l20, l30 := r0[1]*i0, r0[2]*i0, r0[3]*i0
	d1 := r1[1] - l10*r0[1]
	i1 := 1 / d1
	u12, u13 := r1[2]-l10*r0[2], r1[3]-l10*r0[3]
	l21, l31 := u12*i1, u13*i1
	d2 := r2[2] - l20*r0[2] - l21*u12
	i2 := 1 / d2
	u23 := r2[3] - l20*r0[3] - l21*u13
	l32 := u23 * i2
	d3 := r3[3] - l30*r0[3] - l31*u13 - l32*u23
	r1[2], r1[3], r2[3] = u12, u13, u23

	pivot, inverse, z := (*[4]float64)(f.pivot[j:]), (*[4]float64)(f.inverse[j:]), (*[4]float64)(f.z[j:])
	pivot[0], pivot[1], pivot[2], pivot[3] = d0, d1, d2, d3
	inverse[0], inverse[1], inverse[2], inverse[3] = i0, i1, i2, 1/d3
	usable := usablePivot(d0) && usablePivot(d1) && usablePivot(d2) && usablePivot(d3)
	z[1] -= l10 * z[0]
	z[2] = z[2] - l20*z[0] - l21*z[1]
	z[3] = z[3] - l30*z[0] - l31*z[1] - l32*z[2]
	for c := 4; c < n; c++ {
		v0 := r0[c]
		v1 := r1[c] - l10*v0
		v2 := r2[c] - l20*v0 - l21*v1
		r1[c], r2[c], r3[c] = v1, v2, r3[c]-l30*v0-l31*v1-l32*v2
	}
	return usable
}

// eliminateGo takes the finished rows first to end-1 off rows j to j+3, in the
// columns from j up to reach and in z.
func (f *rowFactor) eliminateGo(j, first, end, reach int) {
	rows, stride, inverses, zs := f.u, f.stride, f.inverse[:end], f.z[:end]
	scaled := f.scaled[:4*(end-first)]
	z := (*[4]float64)(f.z[j:])
	z0, z1, z2, z3 := z[0], z[1], z[2], z[3]
	for k := first; k < end; k++ {
		u, m := (*[4]float64)(rows[k*stride+j:]), (*[4]float64)(scaled[4*(k-first):])
		inverse, zk := inverses[k], zs[k]
		m0, m1, m2, m3 := u[0]*inverse, u[1]*inverse, u[2]*inverse, u[3]*inverse
		m[0], m[1], m[2], m[3] = m0, m1, m2, m3
		z0, z1, z2, z3 = z0-m0*zk, z1-m1*zk, z2-m2*zk, z3-m3*zk
	}
	z[0], z[1], z[2], z[3] = z0, z1, z2, z3
	dst, columns := rows[j*stride+j:], min(reach, f.n)-j
	for k := first; k < end; k += 4 {
		src, m := rows[k*stride+j:], scaled[4*(k-first):]
		subtractGroup(dst[:columns], dst[stride:], src, stride, (*[14]float64)(m))
		subtractGroup(dst[2*stride:][:columns], dst[3*stride:], src, stride, (*[14]float64)(m[2:]))
	}
}

// subtractGroup takes four rows of src off the rows a and b, row k with the
// multipliers m[4k] and m[4k+1].
func subtractGroup(a, b, src []float64, stride int, m *[14]float64) {
	n := len(a)
	b = b[:n]
	s0, s1, s2, s3 := src[:n], src[stride:][:n], src[2*stride:][:n], src[3*stride:][:n]
	a0, a1, a2, a3, b0, b1, b2, b3 := m[0], m[4], m[8], m[12], m[1], m[5], m[9], m[13]
	for c := range a {
		v0, v1, v2, v3 := s0[c], s1[c], s2[c], s3[c]
		a[c] = a[c] - a0*v0 - a1*v1 - a2*v2 - a3*v3
		b[c] = b[c] - b0*v0 - b1*v1 - b2*v2 - b3*v3
	}
}

func (f *rowFactor) logDet() float64 { return f.e.SumLog(f.pivot[:f.size()]) }

func (f *rowFactor) quad() (sum float64) {
	for j, z := range f.z[:f.size()] {
		sum += z * f.inverse[j] * z
	}
	return sum
}

// backSubstitute solves U x = z + D^½ noise. A nil noise is zero.
func (f *rowFactor) backSubstitute(x, noise []float64) {
	check.Equal("x", len(x), f.size())
	f.solveUpper(x, f.z, noise)
}

// solveTo sets dst = P⁻¹rhs.
func (f *rowFactor) solveTo(dst, rhs []float64) {
	checkSolve(dst, rhs, f.size())
	copy(dst, rhs)
	for j := range dst {
		row, m := f.right(j), dst[j]*f.inverse[j]
		later := dst[j+1:][:len(row)]
		if len(row) >= shortRow {
			f.e.Axpy(-m, row, later)
			continue
		}
		for c, u := range row {
			later[c] -= m * u
		}
	}
	f.solveUpper(dst, dst, nil)
}

// shortRow is the length below which a call costs more than it saves.
const shortRow = 16

// solveUpper is backSubstitute for any z, which may be x.
func (f *rowFactor) solveUpper(x, z, noise []float64) {
	n, u, step, width := len(x), f.u, f.stride+1, f.width
	pivot, inverse, z := f.pivot[:n], f.inverse[:n], z[:n]
	for j := n - 1; j >= 0; j-- {
		s, row := z[j], u[j*step+1:j*step+min(n-j, width)]
		if noise != nil {
			s += math.Sqrt(pivot[j]) * noise[j]
		}
		later := x[j+1:][:len(row)]
		if len(row) >= shortRow {
			// The newest values are still on their way to memory, where a vector
			// load would wait for them.
			s -= f.e.Dot(row[4:], later[4:])
			row, later = row[:4], later[:4]
		}
		for c := len(row) - 1; c >= 0; c-- {
			s -= row[c] * later[c]
		}
		x[j] = s * inverse[j]
	}
}
