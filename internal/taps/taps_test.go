package taps

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/decon/decon/kernel"
)

func TestPeakIsTheFirstLargestAndNeverNaN(t *testing.T) {
	if got := Peak([]float64{math.NaN(), 1, -3, 3, math.NaN()}); got != 2 {
		t.Errorf("got %d", got)
	}
}

func TestAlignerUndoesAShiftAndASign(t *testing.T) {
	reference := []float64{0, 0, 0, 1, 5, -2, 0, 0, 0}
	a := NewAligner(kernel.Best(), len(reference), 3, 3)
	rapid.Check(t, func(t *rapid.T) {
		by, gain := rapid.IntRange(-3, 3).Draw(t, "by"), rapid.SampledFrom([]float64{-2, 0.5}).Draw(t, "gain")
		h := make([]float64, 6+by)
		for i := 3; i < 6; i++ {
			h[i+by] = gain * reference[i]
		}
		if shift, sign := a.Match(h, reference, true); shift != by || sign*gain < 0 {
			t.Fatalf("got shift %d and sign %v", shift, sign)
		}
		if shift, sign := a.Match(h, reference, false); sign != 1 || (shift == by) != (gain > 0) {
			t.Fatalf("with a fixed sign, got shift %d and sign %v", shift, sign)
		}
	})
}
