package rng

import (
	"math"
	"testing"

	"github.com/decon/decon/kernel"
)

// One normal in two million lies past 5, too few for a test of whole draws to weigh. Drawn
// from the tail alone, one in 450 does.
func TestTheFarTailOfTheNormal(t *testing.T) {
	const n = 400000
	s, limits := New(kernel.Engine{}, 1), []float64{3.8, 4.2, 4.6, 5, 5.4}
	counts := make([]float64, len(limits))
	for range n {
		x := -s.finishNormal(0, -normalEdge)
		for i, limit := range limits {
			if x > limit {
				counts[i]++
			}
		}
	}
	for i, limit := range limits {
		want := n * math.Erfc(limit/math.Sqrt2) / math.Erfc(normalEdge/math.Sqrt2)
		if math.Abs(counts[i]-want) > 4*math.Sqrt(want) {
			t.Errorf("%v draws lie past %v, want about %.0f", counts[i], limit, want)
		}
	}
}
