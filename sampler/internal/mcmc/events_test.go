package mcmc

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// An EventSet must behave as a map from sites to coefficients, through any sequence of changes.
func TestEventSetIsAMap(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	leastGaps := [MaxRank + 1]int{1: 1, 1, 2, 2, 4, 4, 4, 4}
	for _, sites := range []int{1, 7, 63, 64, 65, 128, 301} {
		set, want, rank := newEventSet(sites), map[int][]float64{}, 1
		for range 500 {
			k, ordered := r.IntN(sites), slices.Sorted(maps.Keys(want))
			switch choice := r.IntN(100); {
			case choice == 0:
				set.Clear()
				clear(want)
			case choice < 3:
				other := newEventSet(sites)
				other.Put(k, ones[:])
				other.copyFrom(&set)
				set = other
			case choice < 8:
				rank = 1 + r.IntN(MaxRank)
				set.setRank(rank)
				last := -MaxRank
				for _, k := range ordered {
					if want[k] = slices.Concat(want[k], make([]float64, rank))[:rank]; k-last < leastGaps[rank] {
						delete(want, k)
					} else {
						last = k
					}
				}
			case choice < 30:
				set.Remove(k)
				delete(want, k)
			case !slices.ContainsFunc(ordered, func(other int) bool { return max(other-k, k-other) < leastGaps[rank] }):
				for range rank {
					want[k] = append(want[k], r.Float64())
				}
				set.Put(k, want[k])
			}
			lo := r.IntN(sites + 1)
			checkEventSet(t, &set, want, span{lo, lo + r.IntN(sites+1-lo)})
		}
	}
}

func checkEventSet(t *testing.T, set *EventSet, want map[int][]float64, sites span) {
	t.Helper()
	ordered := slices.Sorted(maps.Keys(want))
	if got := slices.Collect(set.All); !slices.Equal(got, ordered) || set.Count() != len(want) {
		t.Fatalf("%d events at %v, want %v", set.Count(), got, ordered)
	}
	for k := range set.sites {
		if c, has := want[k]; set.Has(k) != has || has && !slices.Equal(set.At(k), c) {
			t.Fatalf("site %d has %v, %v, want %v", k, set.Has(k), set.At(k), c)
		}
	}
	first, last := sites.hi, sites.lo-1
	for _, k := range ordered {
		if sites.holds(k) {
			first, last = min(first, k), k
		}
	}
	if next, previous := set.Next(sites.lo, sites.hi), set.Previous(sites.hi, sites.lo); next != first || previous != last {
		t.Fatalf("in %v of %v, the first is %d and the last %d", sites, ordered, next, previous)
	}
}
