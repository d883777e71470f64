package chol

import (
	"math/bits"

	"github.com/decon/decon/kernel"
)

// MaxSubset is the number of variables among which a [Subset] chooses.
const MaxSubset = 32

// Subset marginalises a changing subset S of up to 32 Gaussian variables, as a
// search over sparse models needs. For a precision P and a linear term b, it
// says how b_S' P_SS^-1 b_S and det P_SS would change with S, at a cost that
// depends only on how many members differ. Sets are bit masks.
//
// It keeps [P b] swept on S, with R the other variables:
//
//	        S            R                          b
//	S   -P_SS^-1    P_SS^-1 P_SR               P_SS^-1 b_S
//	R       .       P_RR - P_RS P_SS^-1 P_SR   b_R - P_RS P_SS^-1 b_S
//
// Adding or dropping a member is a rank-1 update. Rounding errors add up, so
// reset it every few dozen moves. It is not safe for concurrent use.
type Subset struct {
	engine  kernel.Engine
	n       int
	members uint32
	swept   []float64 // the caller's P until the first move, and then storage
	b       [MaxSubset]float64
	column  [MaxSubset]float64
	storage [MaxSubset * MaxSubset]float64

	// Change's LDL' factor, reciprocal pivots and L^-1 b.
	factor     [MaxSubset][MaxSubset]float64
	inverse, z [MaxSubset]float64
}

// NewSubset returns a Subset that awaits Reset.
func NewSubset(e kernel.Engine) *Subset { return &Subset{engine: e} }

// Reset starts from the given members, with the symmetric row-major n x n matrix p
// and n = len(b). It does not change p, and may read it until the next Reset. If
// P_SS is not positive definite it returns a [*PivotError].
func (s *Subset) Reset(p, b []float64, members uint32) error {
	n := len(b)
	if n > MaxSubset || len(p) != n*n || bits.Len32(members) > n {
		panic("chol: bad sizes for a subset")
	}
	s.n, s.swept, s.members = n, p, 0
	copy(s.b[:], b)
	for ; members != 0; members &= members - 1 {
		k := bits.TrailingZeros32(members)
		if !(s.swept[k*n+k] > 0) {
			return &PivotError{Index: k}
		}
		s.flip(k)
	}
	return nil
}

// Change1 is [Subset.Change] for the set that differs from S in variable k alone.
func (s *Subset) Change1(k int) (quad, det float64) {
	pivot, b := s.swept[k*s.n+k], s.b[k]
	if s.members>>k&1 != 0 {
		return b * b / pivot, -pivot
	}
	return b * b / pivot, pivot
}

// Change returns what moving to other members would add to b_S' P_SS^-1 b_S, and
// the factor by which it would multiply det P_SS. A factor that is not positive
// means that their matrix is not positive definite, to working precision.
func (s *Subset) Change(members uint32) (quad, det float64) {
	// Eliminate the variables that differ, those that leave first: their pivots
	// must be negative, and the others positive.
	var index [MaxSubset]uint8
	m := 0
	for set := s.members &^ members; set != 0; set &= set - 1 {
		index[m%MaxSubset], m = uint8(bits.TrailingZeros32(set)), m+1
	}
	leaving := m
	for set := members &^ s.members; set != 0; set &= set - 1 {
		index[m%MaxSubset], m = uint8(bits.TrailingZeros32(set)), m+1
	}
	det = 1
	for i, k := range index[:m] {
		row, l := s.swept[int(k)*s.n:][:s.n], s.factor[i][:i]
		pivot, z := row[k], s.b[k%MaxSubset]
		for j := range l {
			v := row[index[j]]
			for q, w := range s.factor[j][:j] {
				v -= w * s.column[q]
			}
			s.column[j], l[j] = v, v*s.inverse[j]
			pivot -= v * l[j]
			z -= l[j] * s.z[j]
		}
		s.inverse[i], s.z[i] = 1/pivot, z
		quad += z * z * s.inverse[i]
		if i < leaving {
			pivot = -pivot
		}
		if !(pivot > 0) {
			return 0, 0
		}
		det *= pivot
	}
	return quad, det
}

// Move changes S to members for which Change gives a positive factor.
func (s *Subset) Move(members uint32) {
	for _, set := range [2]uint32{s.members &^ members, members &^ s.members} {
		for ; set != 0; set &= set - 1 {
			s.flip(bits.TrailingZeros32(set))
		}
	}
}

// flip sweeps variable k in or out.
func (s *Subset) flip(k int) {
	n, e := s.n, s.engine
	if &s.swept[0] != &s.storage[0] {
		s.swept = s.storage[:copy(s.storage[:], s.swept)]
	}
	row, column := s.swept[k*n:][:n], s.column[:n]
	copy(column, row)
	inverse, b := 1/row[k], s.b[k]
	e.Rank1(s.swept, n, -inverse, column, column)
	e.Axpy(-inverse*b, column, s.b[:n])

	factor := inverse
	if s.members ^= 1 << k; s.members>>k&1 == 0 {
		factor = -inverse
	}
	e.ScaleTo(row, factor, column)
	row[k], s.b[k] = -inverse, factor*b
	for i, v := range row {
		s.swept[i*n+k] = v
	}
}
