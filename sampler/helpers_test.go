package sampler_test

import (
	"math/rand/v2"
	"testing"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/diagnostics"
)

var allMethods = []sampler.Method{sampler.Auto, sampler.Gibbs, sampler.Collapsed, sampler.BG, sampler.BGTuple}

// ringing simulates k sites, 6% of them spikes, through the paper's pulse of 21 taps.
func ringing(seed uint64, k int, snr float64) simulate.Signal {
	return simulate.New(seed, simulate.RingingPulse(21), k, k*6/100, snr)
}

func whiteNoise(seed uint64, n int, std float64) []float64 {
	r, y := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for i := range y {
		y[i] = std * r.NormFloat64()
	}
	return y
}

func deconvolve(t testing.TB, y []float64, o sampler.Options) *sampler.Result {
	t.Helper()
	r, err := sampler.Deconvolve(t.Context(), y, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func nmse(r *sampler.Result, truth simulate.Signal) (x, h float64) {
	return diagnostics.Errors(r.X, r.XStart, r.H, truth.X, truth.H)
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("takes too long under emulation")
	}
}
