package diagnostics

import (
	"math"
	"slices"
)

// minDraws gives each half of a chain a variance.
const minDraws = 4

// ranking holds the sorted draws of all chains, and makes from them the series
// that the diagnostics judge. The series share one buffer, so each is valid until
// the next is made.
type ranking struct {
	sorted []draw
	n      int       // draws in a half chain
	normal []float64 // the normal score of each rank
	series []float64
}

type draw struct {
	value float64
	// slot is the draw's place in the series. The middle draw of an odd chain counts
	// toward the quantiles but belongs to neither half, and has slot -1.
	slot int
}

// rank sorts the draws, or reports that they cannot be judged.
func rank(chains [][]float64) (*ranking, bool) {
	if len(chains) == 0 || len(chains[0]) < minDraws {
		return nil, false
	}
	length := len(chains[0])
	n := length / 2
	draws := make([]draw, 0, len(chains)*length)
	for c, chain := range chains {
		if len(chain) != length || !finite(chain) {
			return nil, false
		}
		moved := false
		for i, v := range chain {
			slot := 2*n*c + i
			if i >= n {
				slot -= length % 2
			}
			if i == n && length%2 == 1 {
				slot = -1
			} else if v != chain[0] {
				moved = true
			}
			draws = append(draws, draw{v, slot})
		}
		if !moved {
			return nil, false
		}
	}
	slices.SortFunc(draws, func(a, b draw) int {
		if a.value < b.value {
			return -1
		}
		if a.value > b.value {
			return 1
		}
		return 0
	})

	size := 2 * n * len(chains)
	r := &ranking{sorted: draws, n: n, normal: make([]float64, size), series: make([]float64, size)}
	for i := range size / 2 {
		z := normalScore(float64(i), size)
		r.normal[i], r.normal[size-1-i] = z, -z
	}
	return r, true
}

func finite(values []float64) bool {
	for _, v := range values {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return false
		}
	}
	return true
}

// normalScore is Blom's score of a rank, counted from 0, among size values:
// the normal quantile of (rank + 5/8) / (size + 1/4).
func normalScore(rank float64, size int) float64 {
	return math.Sqrt2 * math.Erfinv((2*rank+1-float64(size))/(float64(size)+0.25))
}

// scores is the series of the draws' normal scores.
func (r *ranking) scores() halves {
	return r.normalise(r.sorted)
}

// foldedScores is the series of the normal scores of |draw - median|. Merging
// outward from the median puts those distances in order with no second sort.
func (r *ranking) foldedScores() halves {
	s := r.sorted
	left, right := (len(s)-1)/2, len(s)/2
	median := s[left].value/2 + s[right].value/2
	left = right - 1

	folded := make([]draw, len(s))
	for i := range folded {
		var next draw
		if right == len(s) || left >= 0 && median-s[left].value < s[right].value-median {
			next = s[left]
			left--
		} else {
			next = s[right]
			right++
		}
		folded[i] = draw{math.Abs(next.value - median), next.slot}
	}
	return r.normalise(folded)
}

// normalise scores sorted draws. Equal draws share their mean rank.
func (r *ranking) normalise(sorted []draw) halves {
	for first := 0; first < len(r.series); {
		end, tied := 0, 0
		for ; end < len(sorted) && sorted[end].value == sorted[0].value; end++ {
			if sorted[end].slot >= 0 {
				tied++
			}
		}
		z := r.normal[first]
		if tied > 1 {
			z = normalScore(float64(first)+float64(tied-1)/2, len(r.series))
		}
		for _, d := range sorted[:end] {
			if d.slot >= 0 {
				r.series[d.slot] = z
			}
		}
		sorted, first = sorted[end:], first+tied
	}
	return centre(r.series, r.n)
}

// below is the series that is 1 where a draw is at most the p quantile. Where that
// would be everywhere, because many draws share the largest value, those count as 0.
func (r *ranking) below(p float64) halves {
	last := len(r.sorted) - 1
	quantile, top := r.sorted[int(p*float64(last))].value, r.sorted[last].value
	clear(r.series)
	for _, d := range r.sorted {
		if d.value > quantile || d.value == top {
			break
		}
		if d.slot >= 0 {
			r.series[d.slot] = 1
		}
	}
	return centre(r.series, r.n)
}
