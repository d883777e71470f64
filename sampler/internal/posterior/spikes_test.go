package posterior

import (
	"math"
	"slices"
	"testing"
)

// listDraws returns the spikes of 32 draws, given as the draws that have a spike at each site.
func listDraws(seen []uint32) (spikes []Spike) {
	floats := func() []float64 { return make([]float64, len(seen)) }
	s := traceTally{sum: floats(), squares: floats(), hits: make([]uint32, len(seen)), near: make([]uint32, len(seen))}
	s.hitSum, s.hitSquares, s.extra.seen = s.sum, s.squares, seen
	for k := 1; k < len(seen)-1; k++ {
		for draw := range seenDraws {
			s.hits[k] += seen[k] >> draw & 1
			s.near[k] += (seen[k-1] | seen[k] | seen[k+1]) >> draw & 1
		}
		s.sum[k], s.squares[k] = float64(s.hits[k]), float64(s.hits[k])
	}
	chain := alignedChain{tally: &tally{length: seenDraws, count: seenDraws, traces: []traceTally{s}}, align: alignment{gain: 1}}
	l := lister{chains: mode{chain}, unit: unit{size: 1}, spread: 8}
	l.list(sites{0, len(seen)}, nil, func(s Spike) { spikes = append(spikes, s) })
	return spikes
}

func TestSitesThatTakeTurnsAreOneEvent(t *testing.T) {
	for name, c := range map[string]struct {
		seen      []uint32
		positions []float64
	}{
		"steady":                {[]uint32{0x0000000f, 0x0ffffff0, 0xf0000000}, []float64{5}},
		"least in the middle":   {[]uint32{0x00000fff, 0x000ff000, 0xfff00000}, []float64{5}},
		"far apart":             {[]uint32{0x0000ffff, 0, 0, 0, 0xffff0000}, []float64{6}},
		"two in the same draws": {[]uint32{0xffffffff, 0, 0xffffffff}, []float64{4, 6}},
	} {
		spikes := listDraws(slices.Concat(make([]uint32, 4), c.seen, make([]uint32, 12)))
		if !slices.EqualFunc(spikes, c.positions, func(s Spike, at float64) bool { return math.Abs(s.Position-at) < 1e-9 && s.Probability == 1 }) {
			t.Errorf("%s: got %+v, want sure spikes at %v", name, spikes, c.positions)
		}
	}
}

// Delays of 0.25 at one site and -0.25 at the next are arrivals at 0.25 and 0.75.
func TestAnArrivalPoolsTheDelaysOfItsSites(t *testing.T) {
	var a arrival
	a.add(&siteSums{hits: 1, delays: 0.25, delaySquares: 0.0625}, 0, 1)
	a.add(&siteSums{hits: 1, delays: -0.25, delaySquares: 0.0625}, 1, 1)
	if mean, std := a.meanAndStd(); mean != 0.5 || std != 0.25 {
		t.Errorf("got %v ± %v, want 0.5 ± 0.25", mean, std)
	}
}
