//go:build !purego

package rng

import (
	"math"
	"testing"
)

func TestTransformedNEON(t *testing.T) {
	checkTransformed(t, kernels{lanes: neonLanes, transformed: transformedNEON})
}

// An error past this bound would change too few verdicts for a sample to show it.
func TestRoughTestKeepsItsBound(t *testing.T) {
	for i, shape := range []float64{minTransformedShape, 1, maxTransformedShape} {
		d := shape - 1.0/3
		c := 1 / (3 * math.Sqrt(d))
		var b trialBatch
		b.seed(&[3]uint64{uint64(i), 1, 2})
		for range 100 {
			b.run(len(b.words), d, c)
			for j, word := range b.words {
				want := float64(word>>52) + 0.5 - (1<<12)*chanceToAccept(word, d, c)
				if !(math.Abs(float64(b.excess[j])-want) < 0.25) {
					t.Fatalf("shape %v: the word %#x has the excess %v, want %v", shape, word, b.excess[j], want)
				}
			}
		}
	}
}
