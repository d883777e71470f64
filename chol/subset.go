package chol

import "math/bits"

// MaxSubset is the number of variables among which a [Subset] chooses.
const MaxSubset = 32

// Subset marginalises a changing subset S of up to 32 Gaussian variables, as a
// search over sparse models needs. For a precision P and a linear term b, it says
// how b_S' P_SS^-1 b_S and det P_SS would change with S. Sets are bit masks.
//
// It keeps C = P_SS^-1 and the mean C b_S. For m members, weighing a newcomer takes
// m^2 multiply-adds, and so does the rank-1 update that adds or drops a member.
// Rounding errors add up, so reset it every few dozen moves.
//
// The zero value awaits Reset. A Subset is not safe for concurrent use.
type Subset struct {
	p, b    []float64
	members uint32
	count   int
	member  [MaxSubset]uint8 // the variable in each slot of c and mean
	slot    [MaxSubset]uint8 // and the reverse
	c       [MaxSubset]vector
	mean    vector

	// Change's workspace: P_Sk and C P_Sk for each newcomer k, and a small LDL'.
	coupling, weights, factor [MaxSubset]vector
	inverse, z, unscaled      vector
}

type vector = [MaxSubset]float64

// Reset starts from the given members, with the symmetric row-major n x n matrix p
// and n = len(b). It reads p and b until the next Reset, and never changes them. If
// P_SS is not positive definite it returns a [*PivotError].
func (s *Subset) Reset(p, b []float64, members uint32) error {
	if n := len(b); n > MaxSubset || len(p) != n*n || bits.Len32(members) > n {
		panic("chol: bad sizes for a subset")
	}
	s.p, s.b, s.members, s.count = p, b, 0, 0
	for ; members != 0; members &= members - 1 {
		if k := bits.TrailingZeros32(members); !s.add(k) {
			return &PivotError{Index: k}
		}
	}
	return nil
}

// regress returns the precision and the linear term of an outsider k, with the
// members integrated out. It leaves P_Sk in coupling and C P_Sk in weights.
func (s *Subset) regress(k int, coupling, weights *vector) (pivot, z float64) {
	row, m := s.p[k*len(s.b):][:len(s.b)], min(s.count, MaxSubset)
	pivot, z = row[k], s.b[k]
	for i := range m {
		coupling[i] = row[s.member[i]]
	}
	// Two rows at a time. An odd count reads a row too many, and ignores it.
	for i := 0; i < m; i += 2 {
		var w0, w1 float64
		c0, c1 := &s.c[i], &s.c[i|1]
		for j := range m {
			w0 += c0[j] * coupling[j]
			w1 += c1[j] * coupling[j]
		}
		weights[i], weights[i|1] = w0, w1
	}
	for i := range m {
		pivot -= weights[i] * coupling[i]
		z -= s.mean[i] * coupling[i]
	}
	return pivot, z
}

// Change returns what moving to other members would add to b_S' P_SS^-1 b_S, and
// the factor by which it would multiply det P_SS. A factor of 0 means that their
// matrix is not positive definite, to working precision.
func (s *Subset) Change(members uint32) (quad, det float64) {
	// Eliminate the variables that differ from the matrix that sweeping P on S gives:
	//
	//	            leaving   entering               linear term
	//	leaving       -C      C P_Sk                 mean
	//	entering       .      P_jk - P_jS C P_Sk     b_k - P_kS mean
	var index [MaxSubset]uint8 // a slot for each that leaves, then the variables that enter
	leaving, m := bits.OnesCount32(s.members&^members), min(s.count, MaxSubset)
	det = 1
	for i, set := 0, s.members&^members; ; i, set = i+1, set&(set-1) {
		if i == leaving {
			set = members &^ s.members
		}
		if set == 0 || i >= MaxSubset {
			return quad, det
		}
		k, l := bits.TrailingZeros32(set)%MaxSubset, &s.factor[i]
		var pivot, z float64
		if i < leaving {
			index[i] = s.slot[k]
			c := &s.c[index[i]%MaxSubset]
			pivot, z = -c[index[i]%MaxSubset], s.mean[index[i]%MaxSubset]
			for j := range i {
				l[j] = -c[index[j]%MaxSubset]
			}
		} else {
			index[i] = uint8(k)
			weights := &s.weights[i]
			pivot, z = s.regress(k, &s.coupling[i], weights)
			for j := range min(leaving, MaxSubset) {
				l[j] = weights[index[j]%MaxSubset]
			}
			for j := leaving; j < i; j++ {
				v, coupling := s.p[k*len(s.b)+int(index[j])], &s.coupling[j]
				for q := range m {
					v -= coupling[q] * weights[q]
				}
				l[j] = v
			}
		}
		for j := range i {
			v, earlier := l[j], &s.factor[j]
			for q := range j {
				v -= earlier[q] * s.unscaled[q]
			}
			s.unscaled[j], l[j] = v, v*s.inverse[j]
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
}

// Toggle is [Subset.Change] for the set that differs from S in variable k alone.
func (s *Subset) Toggle(k int) (quad, det float64) {
	if s.members>>k&1 != 0 {
		i := s.slot[k]
		quad, det = -s.mean[i]*s.mean[i], s.c[i][i]
	} else {
		det, quad = s.regress(k, &s.coupling[0], &s.weights[0])
		quad *= quad
	}
	if !(det > 0) {
		return 0, 0
	}
	return quad / det, det
}

// Move changes S. If the new P_SS is not positive definite, it reports false, and
// the Subset needs a Reset.
func (s *Subset) Move(members uint32) bool {
	for set := s.members &^ members; set != 0; set &= set - 1 {
		s.drop(bits.TrailingZeros32(set))
	}
	for set := members &^ s.members; set != 0; set &= set - 1 {
		if !s.add(bits.TrailingZeros32(set)) {
			return false
		}
	}
	return true
}

// add borders C with variable k.
func (s *Subset) add(k int) bool {
	weights, m := &s.weights[0], s.count%MaxSubset
	pivot, z := s.regress(k, &s.coupling[0], weights)
	if !(pivot > 0) {
		return false
	}
	inverse, last := 1/pivot, &s.c[m]
	for i := range m {
		row, w := &s.c[i], weights[i]*inverse
		for j := range m {
			row[j] += w * weights[j]
		}
		row[m], last[i] = -w, -w
		s.mean[i] -= w * z
	}
	last[m], s.mean[m] = inverse, z*inverse
	s.member[m], s.slot[k] = uint8(k), uint8(m)
	s.members, s.count = s.members|1<<k, m+1
	return true
}

// drop conditions on variable k being 0, and gives its slot to the last member.
func (s *Subset) drop(k int) {
	gone, m := int(s.slot[k]), uint(s.count-1)%MaxSubset
	column, inverse, mean := &s.unscaled, 1/s.c[gone][gone], s.mean[gone]
	copy(column[:m+1], s.c[gone][:])
	copy(s.c[gone][:m+1], s.c[m][:])
	column[gone], s.mean[gone], s.member[gone] = column[m], s.mean[m], s.member[m]
	s.slot[s.member[m]] = uint8(gone)
	for i := range m {
		row, w := &s.c[i], column[i]*inverse
		row[gone] = row[m]
		for j := range m {
			row[j] -= w * column[j]
		}
		s.mean[i] -= w * mean
	}
	s.members, s.count = s.members&^(1<<k), int(m)
}
