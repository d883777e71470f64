package toeplitz_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/toeplitz"
)

// checkFilter gives a filter a new pulse, and compares it with the direct sums.
func checkFilter(t guard.TB, f *toeplitz.Filter, r *rand.Rand, n, taps int) {
	x, h, y := guard.Normal(t, r, n), guard.Normal(t, r, taps), guard.Normal(t, r, n+taps-1)
	wantX, wantY, shape := make([]float64, n), make([]float64, len(y)), fmt.Sprintf(" at K=%d, T=%d", n, taps)
	toeplitz.Correlate(kernel.Best(), wantX, y, h)
	toeplitz.Convolve(kernel.Best(), wantY, x, h)
	f.SetPulse(h)
	clear(h)
	for range 2 { // the second time with the pulse's transforms at hand
		gotX, gotY := guard.Make(t, n), guard.Make(t, len(y))
		f.Correlate(gotX, y)
		guard.Near(t, "Correlate"+shape, gotX, wantX, 1e-11)
		f.Convolve(gotY, x)
		guard.Near(t, "Convolve"+shape, gotY, wantY, 1e-11)
	}
}

func TestFilterMatchesDirectSums(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(17, 18))
		for _, shape := range [][2]int{{1, 1}, {3000, 21}, {3000, 128}, {3000, 129}, {3000, 256}, {3000, 257}, {5, 1000}, {700, 4096}, {9000, 1025}} {
			checkFilter(t, toeplitz.NewFilter(e, shape[1]), r, shape[0], shape[1])
		}
		f := toeplitz.NewFilter(e, 300)
		rapid.Check(t, func(t *rapid.T) {
			r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			checkFilter(t, f, r, 1+r.IntN(2000), 1+r.IntN(300))
		})
	})
}

func BenchmarkFilter(b *testing.B) {
	guard.Engines(b, func(b *testing.B, e kernel.Engine) {
		const n = 100000
		for _, taps := range []int{32, 48, 64, 96, 200, 1000, 4096} {
			r, f := rand.New(rand.NewPCG(19, 20)), toeplitz.NewFilter(e, taps)
			x, h, y := make([]float64, n), guard.Normal(b, r, taps), guard.Normal(b, r, n+taps-1)
			f.SetPulse(h)
			b.Run(fmt.Sprintf("K=%d/T=%d/by=filter", n, taps), func(b *testing.B) {
				for b.Loop() {
					f.Correlate(x, y)
				}
			})
			b.Run(fmt.Sprintf("K=%d/T=%d/by=sums", n, taps), func(b *testing.B) {
				for b.Loop() {
					toeplitz.Correlate(e, x, y, h)
				}
			})
		}
	})
}
