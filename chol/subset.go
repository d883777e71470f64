package chol

import (
	"math/bits"

	"github.com/decon/decon/kernel"
)

// SubsetSize is the number of variables among which a [Subset] chooses.
const SubsetSize = 32

// Of the swept matrix, only the blocks of this size on and above the diagonal are kept.
const subsetBlock = 8

type (
	subsetRow    = [SubsetSize]float64
	subsetMatrix = [SubsetSize * SubsetSize]float64
)

// Subset marginalises a changing subset S of 32 Gaussian variables, as a search over
// sparse models needs. For a precision P and a linear term b, it says how
// b_S' P_SS^-1 b_S and det P_SS would change with S, at a cost that depends only on
// how many members differ. Sets are bit masks; for fewer variables, pad P and b with
// zeros and leave the rest out of every set.
//
// It keeps [P b] swept on S. With R the other variables, that is
//
//	        S            R                          b
//	S   -P_SS^-1    P_SS^-1 P_SR               P_SS^-1 b_S
//	R       .       P_RR - P_RS P_SS^-1 P_SR   b_R - P_RS P_SS^-1 b_S
//
// and adding or dropping a member is a rank-1 update. Keeping only the rows of S
// would be cheaper, but rebuilding the others from P multiplies the rounding errors
// at each move; here they only add. A Subset is not safe for concurrent use.
type Subset struct {
	engine  kernel.Engine
	members uint32
	swept   *subsetMatrix // the caller's P until the first move, and then storage
	*subsetMemory
}

// subsetMemory holds no pointer, so the allocator aligns it to a cache line.
type subsetMemory struct {
	storage     subsetMatrix
	b, pivotRow subsetRow

	// Change's LDL' factor, its reciprocal pivots, and L^-1 b.
	factor               [SubsetSize]subsetRow
	inverse, z, unscaled subsetRow
}

// NewSubset returns a Subset that awaits Reset.
func NewSubset(e kernel.Engine) *Subset { return &Subset{engine: e, subsetMemory: new(subsetMemory)} }

// Reset starts from the given members, with the symmetric row-major 32 x 32 matrix p
// and the 32 values b. It may read p until the next Reset, and never changes it. If
// P_SS is not positive definite it returns a [*PivotError].
func (s *Subset) Reset(p, b []float64, members uint32) error {
	check.Equal("p", len(p), len(s.storage))
	check.Equal("b", len(b), len(s.b))
	s.swept, s.b, s.members = (*subsetMatrix)(p), subsetRow(b), 0
	for ; members != 0; members &= members - 1 {
		if k := bits.TrailingZeros32(members); !s.flip(k, 1) {
			return &PivotError{Index: k}
		}
	}
	return nil
}

// Toggle is [Subset.Change] for the set that differs from S in variable k alone.
func (s *Subset) Toggle(k int) (quad, det float64) {
	pivot, b := s.swept[k*(SubsetSize+1)], s.b[k]
	return b * b / pivot, pivot * float64(1-2*int(s.members>>k&1))
}

// Change returns what moving to other members would add to b_S' P_SS^-1 b_S, and
// the factor by which it would multiply det P_SS. Unless the factor is positive,
// their matrix is not positive definite to working precision, and quad means nothing.
func (s *Subset) Change(members uint32) (quad, det float64) {
	// Eliminate the variables that differ. Those that leave come first, from the low
	// half of the word: their pivots must be negative, and the others' positive.
	var index [SubsetSize]uint8
	w, swept, differ := s.subsetMemory, s.swept, uint64(members&^s.members)<<SubsetSize|uint64(s.members&^members)
	det = 1
	for i := 0; differ != 0 && i < SubsetSize; i, differ = i+1, differ&(differ-1) {
		bit := uint(bits.TrailingZeros64(differ))
		k, l := bit%SubsetSize, &w.factor[i]
		pivot, z := swept[k*(SubsetSize+1)], w.b[k]
		index[i] = uint8(k)
		for j := range i {
			other := uint(index[j])
			v := swept[(min(k, other)*SubsetSize+max(k, other))%uint(len(swept))]
			for q := range j {
				v -= w.factor[j][q] * w.unscaled[q]
			}
			w.unscaled[j], l[j] = v, v*w.inverse[j]
			pivot -= v * l[j]
			z -= l[j] * w.z[j]
		}
		w.inverse[i], w.z[i] = 1/pivot, z
		quad += z * z * w.inverse[i]
		if bit < SubsetSize {
			pivot = -pivot
		}
		if !(pivot > 0) {
			return 0, 0
		}
		det *= pivot
	}
	return quad, det
}

// Move changes S. If the new P_SS is not positive definite, it reports false, and
// the Subset needs a Reset.
func (s *Subset) Move(members uint32) bool {
	for set := s.members &^ members; set != 0; set &= set - 1 {
		if !s.flip(bits.TrailingZeros32(set), -1) {
			return false
		}
	}
	for set := members &^ s.members; set != 0; set &= set - 1 {
		if !s.flip(bits.TrailingZeros32(set), 1) {
			return false
		}
	}
	return true
}

// flip sweeps variable k in, for a sign of 1, or out, for -1.
func (s *Subset) flip(k int, sign float64) bool {
	s.pivotRow = subsetRow(s.swept[k*SubsetSize:])
	for i := range k &^ (subsetBlock - 1) {
		s.pivotRow[i] = s.swept[i*SubsetSize+k]
	}
	pivot := s.swept[k*(SubsetSize+1)]
	if !(sign*pivot > 0) {
		return false
	}
	s.sweep(k, 1/pivot, sign/pivot)
	s.storage[k*(SubsetSize+1)] = -1 / pivot
	s.swept, s.members = &s.storage, s.members^1<<k
	return true
}

// sweepGo sets storage to swept less pivotRow pivotRow' times inverse, with row and
// column k then replaced by pivotRow times factor. b is treated as one more row.
func (s *Subset) sweepGo(k int, inverse, factor float64) {
	to, from, row, weight := &s.storage, s.swept, &s.pivotRow, s.b[k]
	// Four columns go down all their rows at once, so their factors stay in registers.
	for j := 0; j <= SubsetSize-4; j += 4 {
		s0, s1, s2, s3 := row[j]*inverse, row[j+1]*inverse, row[j+2]*inverse, row[j+3]*inverse
		b := (*[4]float64)(s.b[j:])
		b[0], b[1], b[2], b[3] = b[0]-weight*s0, b[1]-weight*s1, b[2]-weight*s2, b[3]-weight*s3
		for i, w := range row[:j&^(subsetBlock-1)+subsetBlock] {
			at := (i*SubsetSize + j) & (len(to) - 4) // the mask only spares the bounds checks
			t, f := (*[4]float64)(to[at:at+4]), (*[4]float64)(from[at:at+4])
			t[0], t[1], t[2], t[3] = f[0]-w*s0, f[1]-w*s1, f[2]-w*s2, f[3]-w*s3
		}
	}
	s.b[k] = factor * weight
	k &= SubsetSize - 1
	for i, v := range row {
		to[i*SubsetSize+k], to[k*SubsetSize+i] = factor*v, factor*v
	}
}
