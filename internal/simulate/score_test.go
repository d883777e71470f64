package simulate

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestMatch(t *testing.T) {
	arrivals := []float64{10, 50, 70, 120}
	for name, c := range map[string]struct {
		positions, arrivals []float64
		want                Score
	}{
		"a lag":        {[]float64{123.5, 13, 53.5, 73}, arrivals, Score{4, 0, 0, 1, 3.25, 0.25}},
		"listed twice": {[]float64{10, 11, 50, 70, 120}, arrivals, Score{4, 1, 0, 8.0 / 9, 0, 0}},
		"one astray":   {[]float64{8, 48, 75}, arrivals, Score{2, 1, 2, 4.0 / 7, -2, 0}},
		"too late":     {[]float64{17, 57}, arrivals, Score{False: 2, Missed: 4}},
		"none listed":  {nil, arrivals, Score{Missed: 4}},
		"none true":    {arrivals, nil, Score{False: 4}},
		"nothing":      {nil, nil, Score{F1: 1}},
	} {
		if got := Match(c.positions, c.arrivals, 1, 5); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

// mostHits tries every assignment.
func mostHits(positions, arrivals []float64, lag float64, taken uint) int {
	if len(positions) == 0 {
		return 0
	}
	most := mostHits(positions[1:], arrivals, lag, taken)
	for i, arrival := range arrivals {
		if taken>>i&1 == 0 && math.Abs(positions[0]-arrival-lag) <= 1 {
			most = max(most, 1+mostHits(positions[1:], arrivals, lag, taken|1<<i))
		}
	}
	return most
}

func TestMatchFindsTheMostHits(t *testing.T) {
	quarters := rapid.SliceOfN(rapid.Map(rapid.IntRange(0, 60), func(n int) float64 { return float64(n) / 4 }), 0, 6)
	rapid.Check(t, func(t *rapid.T) {
		positions, arrivals := quarters.Draw(t, "positions"), quarters.Draw(t, "arrivals")
		want := 0
		for lag := -3.0; lag <= 3; lag += 0.25 {
			want = max(want, mostHits(positions, arrivals, lag, 0))
		}
		if got := Match(positions, arrivals, 1, 3); got.Hits != want {
			t.Errorf("got %+v, want %d hits", got, want)
		}
	})
}
