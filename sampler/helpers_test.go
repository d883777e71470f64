package sampler_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/firstrelease"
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

// asFirstRelease deconvolves y as a survey does that the first release began.
func asFirstRelease(t *testing.T, y []float64, o sampler.Options) *sampler.Result {
	t.Helper()
	r, err := sampler.Deconvolve(firstrelease.Continue(t.Context()), y, o)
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

func hasWarning(r *sampler.Result, code string) bool {
	return slices.ContainsFunc(r.Warnings, func(w sampler.Warning) bool { return w.Code == code })
}

// checkWellFormed checks what Result promises of any input.
func checkWellFormed(t *testing.T, r *sampler.Result, y []float64) {
	t.Helper()
	if _, err := json.Marshal(r); err != nil { // which refuses NaN and infinities
		t.Fatal(err)
	}
	if peak := floats.Norm(r.H, math.Inf(1)); peak != 1 {
		t.Errorf("the largest tap is %v", peak)
	}
	if len(r.Fit) != len(y) || len(r.Residual) != len(y) || r.XStart < 0 || r.XStart+len(r.X) > len(y) {
		t.Fatalf("x has %d values from %d, and the fit %d, for %d samples", len(r.X), r.XStart, len(r.Fit), len(y))
	}
	for n, v := range y {
		if !math.IsNaN(v) && r.Residual[n] != v-r.Fit[n] {
			t.Fatalf("the residual at %d is not y less the fit", n)
		}
	}
	for k := range r.X {
		if r.XStd[k] < 0 || r.XLow[k] > r.XHigh[k] {
			t.Fatalf("x[%d] has deviation %v and interval %v to %v", k, r.XStd[k], r.XLow[k], r.XHigh[k])
		}
	}
	for i, s := range r.Spikes {
		if s.Index < 0 || s.Index >= int64(len(y)) || s.Probability < 0.0999 || s.Probability > 1 || i > 0 && s.Index <= r.Spikes[i-1].Index {
			t.Fatalf("spike %d is %+v", i, s)
		}
		if math.Abs(s.Position-float64(s.Index)) > 0.5 || s.PositionStd < 0 {
			t.Fatalf("spike %d is out of place: %+v", i, s)
		}
	}
}

func confident(r *sampler.Result, least float64) []sampler.Spike {
	return slices.DeleteFunc(slices.Clone(r.Spikes), func(s sampler.Spike) bool { return s.Probability < least })
}
