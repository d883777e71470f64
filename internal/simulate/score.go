package simulate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Score compares listed positions with true arrivals.
type Score struct {
	Hits, False, Missed int
	// F1 is 2 Hits / (2 Hits + False + Missed), and 1 when there is nothing to find or list.
	F1 float64
	// Lag and Spread are the mean and the standard deviation of position less arrival, over the hits.
	Lag, Spread float64
}

// Match pairs positions with arrivals, one to one, where they are within tolerance
// once a constant lag is taken off. A blind result needs that lag, since it may call
// any tap of the pulse its time. Of all real lags from -maxLag to maxLag, Match takes
// the one with the most hits, then the least Spread.
//
// The lists may be in any order. The cost is their length times the number of
// pairs that some lag can match.
func Match(positions, arrivals []float64, tolerance, maxLag float64) Score {
	positions, arrivals = slices.Sorted(slices.Values(positions)), slices.Sorted(slices.Values(arrivals))
	best := Score{False: len(positions), Missed: len(arrivals)}
	if len(positions)+len(arrivals) == 0 {
		best.F1 = 1
	}
	var offsets []float64
	for _, lag := range candidateLags(positions, arrivals, tolerance, maxLag) {
		offsets = appendHits(offsets[:0], positions, arrivals, lag, tolerance)
		hits := len(offsets)
		if hits == 0 || hits < best.Hits {
			continue
		}
		s := Score{Hits: hits, False: len(positions) - hits, Missed: len(arrivals) - hits}
		s.F1 = 2 * float64(hits) / float64(len(positions)+len(arrivals))
		if s.Lag = offsets[0]; hits > 1 {
			s.Lag, s.Spread = stat.PopMeanStdDev(offsets, nil)
		}
		if cmp.Or(best.Hits-hits, cmp.Compare(s.Spread, best.Spread), cmp.Compare(math.Abs(s.Lag), math.Abs(best.Lag))) < 0 {
			best = s
		}
	}
	return best
}

// candidateLags returns the lags at which a pair comes within tolerance. Between
// them hits can only be lost, so the best lag is among them.
func candidateLags(positions, arrivals []float64, tolerance, maxLag float64) []float64 {
	lags := []float64{-maxLag, maxLag}
	for _, arrival := range arrivals {
		first, _ := slices.BinarySearch(positions, arrival+tolerance-maxLag)
		for _, position := range positions[first:] {
			lag := position - arrival - tolerance
			if lag > maxLag {
				break
			}
			lags = append(lags, lag)
		}
	}
	slices.Sort(lags)
	return slices.Compact(lags)
}

// appendHits appends position less arrival for each hit. On sorted lists, pairing
// the earliest that can be paired gives the most hits.
func appendHits(offsets, positions, arrivals []float64, lag, tolerance float64) []float64 {
	const rounding = 1e-9
	for len(positions) > 0 && len(arrivals) > 0 {
		switch offset := positions[0] - arrivals[0]; {
		case math.Abs(offset-lag) <= tolerance+rounding:
			offsets, positions, arrivals = append(offsets, offset), positions[1:], arrivals[1:]
		case offset < lag:
			positions = positions[1:]
		default:
			arrivals = arrivals[1:]
		}
	}
	return offsets
}
