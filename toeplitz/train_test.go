package toeplitz_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/toeplitz"
)

func TestTrainMatchesDenseProducts(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(21, 22))
		var train toeplitz.Train
		for taps := 1; taps <= 140; taps++ {
			x := make([]float64, 1+r.IntN(300))
			for range taps % 71 {
				x[r.IntN(len(x))], x[len(x)-1] = r.NormFloat64(), 1
			}
			if train.Set(x); len(train.Sites) != floats.Count(func(v float64) bool { return v != 0 }, x) {
				t.Fatalf("%v has the sites %v", x, train.Sites)
			}
			// The last spike reads up to the fence.
			h, y := guard.Normal(t, r, taps), guard.Fenced(t, guard.Normal(t, r, len(x)+taps-1))

			got, want := guard.Make(t, taps), make([]float64, taps)
			train.Correlate(e, got, y)
			toeplitz.Correlate(e, want, y, x)
			guard.Near(t, "Correlate", got, want, 1e-12)

			train.Autocorrelate(got)
			toeplitz.Autocorrelate(e, want, x)
			guard.Near(t, "Autocorrelate", got, want, 1e-12)

			got, want = guard.Copy(t, y), make([]float64, len(y))
			train.AddConvolution(e, got, -2, h)
			toeplitz.Convolve(e, want, x, h)
			guard.Near(t, "AddConvolution", got, floats.AddScaledTo(want, y, -2, slices.Clone(want)), 1e-12)
		}
	})
}
