package peak

import (
	"testing"

	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
)

func TestLoopCountsItsWork(t *testing.T) {
	lanes := map[kernel.Backend]int{kernel.Go: 1, kernel.AVX2: 4, kernel.AVX512: 8, kernel.NEON: 4} // two vectors
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		for _, rounds := range []int{0, 1, 1000} {
			if got, want := Loop(e, rounds), float64(12*rounds*lanes[e.SIMD()]); got != want {
				t.Errorf("%d rounds made %v multiply-adds, want %v", rounds, got, want)
			}
		}
	})
}
