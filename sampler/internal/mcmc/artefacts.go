package mcmc

import (
	"math"
	"slices"
)

// What the event model must know of y before it is normalised: which samples are clipped,
// and which are so wild that the others would be lost in rounding beside them.

// clip is a sample of which y says only that it lies beyond the recorded value.
type clip struct {
	sample int
	side   float64 // 1 above, -1 below
}

// Rails returns the values at which y is clipped, or NaN for a side that is not. A rail is
// an extreme value, far from the usual level, on which neighbouring samples sit.
func Rails(y []float64) (low, high float64) {
	lowest, highest, mean, spread, observed := math.Inf(1), math.Inf(-1), 0.0, 0.0, 0.0
	for _, v := range y {
		if !math.IsNaN(v) {
			observed++
			step := v - mean
			lowest, highest, mean = min(lowest, v), max(highest, v), mean+step/observed
			spread += (step*(v-mean) - spread) / observed
		}
	}
	rail := func(extreme float64) float64 {
		flat := 0
		for n := 1; n < len(y); n++ {
			if y[n] == extreme && y[n-1] == extreme {
				flat++
			}
		}
		if flat >= 3 && math.Abs(extreme-mean) > math.Sqrt(spread) {
			return extreme
		}
		return math.NaN()
	}
	return rail(lowest), rail(highest)
}

// Clipped reports whether the event model takes some samples as clipped.
func (s *Signal) Clipped() bool { return len(s.clipped) > 0 }

// findClipped lists the clipped samples. A run of them that is longer than a pulse says nothing
// of events, and is marked as missing.
func (s *Signal) findClipped(y []float64, taps int) {
	low, high := Rails(y)
	for lo, hi := 0, 1; lo < len(y) && !(math.IsNaN(low) && math.IsNaN(high)); lo, hi = hi, hi+1 {
		if y[lo] != low && y[lo] != high {
			continue
		}
		for hi < len(y) && y[hi] == y[lo] {
			hi++
		}
		side := 1.0
		if y[lo] == low {
			side = -1
		}
		for n := lo; n < hi; n++ {
			if hi-lo > max(taps, longestFilled) {
				y[n], s.Wild = math.NaN(), append(s.Wild, n)
			} else {
				s.clipped = append(s.clipped, clip{s.margin + n, side})
			}
		}
	}
}

const (
	mostWild  = 8   // samples in a trace
	wildRatio = 300 // by which they exceed every other
)

// findWild lists the few samples, if there are any, that dwarf all the rest.
func (s *Signal) findWild(y []float64, taps int) {
	var probes [2*mostWild + 1]float64 // whose median no wild sample can be
	found := 0
	for i := range probes {
		part := y[i*len(y)/len(probes) : (i+1)*len(y)/len(probes)]
		if n := slices.IndexFunc(part, func(v float64) bool { return !math.IsNaN(v) }); n >= 0 {
			probes[found], found = part[n], found+1
		}
	}
	slices.Sort(probes[:found])
	var top [mostWild + 1]struct {
		sample int
		size   float64
	}
	for n, v := range y {
		if size := math.Abs(v - probes[found/2]); size > top[mostWild].size {
			i := mostWild
			for ; i > 0 && size > top[i-1].size; i-- {
				top[i] = top[i-1]
			}
			top[i].sample, top[i].size = n, size
		}
	}
	// As many samples as half a pulse could be an event.
	for count := min(mostWild, max(taps/2-1, 1)); count > 0; count-- {
		if top[count].size > 0 && top[count-1].size > wildRatio*top[count].size {
			for _, wild := range top[:count] {
				s.Wild = append(s.Wild, wild.sample)
			}
			slices.Sort(s.Wild)
			return
		}
	}
}
