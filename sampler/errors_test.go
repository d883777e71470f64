package sampler_test

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
)

func TestBadInputNamesItsCause(t *testing.T) {
	type options = sampler.Options
	y, nan := whiteNoise(1, 50, 1), math.NaN()
	columns := func(values ...float64) mat.Matrix { return mat.NewDense(3, len(values)/3, values) }
	for _, c := range []struct {
		y     []float64
		o     options
		kind  error
		words string
	}{
		{nil, options{PulseLen: 4}, sampler.ErrEmpty, "no finite sample"},
		{[]float64{nan, nan}, options{}, sampler.ErrEmpty, "no finite sample"},
		{append(y[:20:20], math.Inf(-1)), options{PulseLen: 4}, sampler.ErrNotFinite, "sample 20"},
		{append(y[:20:20], 1e200), options{PulseLen: 4}, sampler.ErrNotFinite, "1e+150"},
		{y, options{PulseLen: 26}, sampler.ErrTooShort, "needs 52"},
		{y, options{PulseLen: 1}, sampler.ErrPulseLen, "1 taps"},
		{y, options{PulseLen: -5}, sampler.ErrPulseLen, "-5 taps"},
		{y, options{PulseLen: 4097}, sampler.ErrPulseLen, "4096"},
		{y, options{Pulse: []float64{}}, sampler.ErrPulseLen, "Options.Pulse"},
		{y, options{PulseLen: 4, Basis: columns(1, 2, 3)}, sampler.ErrBasis, "3 taps"},
		{y, options{Basis: columns(1, 2, 2, 4, 3, 6)}, sampler.ErrBasis, "column 2 depends"},
		{y, options{Basis: columns(1, nan, 3)}, sampler.ErrBasis, "not finite"},
		{y, options{Basis: mat.NewDense(2, 3, nil)}, sampler.ErrBasis, "3 columns"},
		{y, options{Basis: (*mat.Dense)(nil)}, sampler.ErrBasis, "nil"},
		{y, options{Pulse: []float64{0, 0}}, sampler.ErrOptions, "not all zero"},
		{y, options{PulseGuess: []float64{1, nan}}, sampler.ErrOptions, "Options.PulseGuess"},
		{y, options{PulseLen: 3, Pulse: y[:4]}, sampler.ErrOptions, "4 taps"},
		{y, options{Pulse: y[:3], Basis: columns(1, 2, 3)}, sampler.ErrOptions, "known pulse"},
		{y, options{Pulse: y[:3], SharedPulse: true}, sampler.ErrOptions, "known pulse"},
		{y, options{Method: "magic"}, sampler.ErrOptions, "magic"},
		{y, options{Method: sampler.Gibbs, Positive: true}, sampler.ErrOptions, "cannot honour Options.Positive"},
		{y, options{Method: sampler.BG, MinGap: 3}, sampler.ErrOptions, "cannot honour Options.MinGap"},
		{y, options{Method: sampler.Gibbs, SpikeRate: 0.1}, sampler.ErrOptions, "Options.SpikeRate"},
		{y, options{Method: sampler.BGTuple, Tuple: 6}, sampler.ErrOptions, "1 to 5"},
		{y, options{Window: 3}, sampler.ErrOptions, "Options.Window"},
		{y, options{Iterations: 5, MaxIterations: 9}, sampler.ErrOptions, "Options.MaxIterations"},
		{y, options{BurnIn: 1}, sampler.ErrOptions, "Options.BurnIn"},
		{y, options{BurnIn: nan}, sampler.ErrOptions, "Options.BurnIn"},
		{y, options{MaxSNR: nan}, sampler.ErrOptions, "Options.MaxSNR"},
		{y, options{Baseline: 3}, sampler.ErrOptions, "Options.Baseline"},
		{y, options{Exclude: []sampler.Range{{From: 4, To: 4}}}, sampler.ErrOptions, "Options.Exclude"},
		{y, options{Exclude: []sampler.Range{{From: -1, To: 4}}}, sampler.ErrOptions, "Options.Exclude"},
		{y, options{Exclude: []sampler.Range{{From: 0, To: 50}}}, sampler.ErrEmpty, "no finite sample"},
		{y, options{Level: 1}, sampler.ErrOptions, "Options.Level"},
		{y, options{Chains: sampler.MaxChains + 1}, sampler.ErrLimit, "Options.Chains"},
		{y, options{Draws: sampler.MaxDraws + 1}, sampler.ErrLimit, "Options.Draws"},
		{y, options{MaxMemory: 1000}, sampler.ErrLimit, "MB of memory"},
		{slices.Repeat(y, 4000), options{PulseLen: 4, Iterations: 1 << 21, Draws: 1 << 20}, sampler.ErrLimit, "GB of memory"},
		{y, options{Backend: 99}, kernel.ErrUnavailable, "no such back end"},
	} {
		if _, err := sampler.Deconvolve(t.Context(), c.y, c.o); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.words) {
			t.Errorf("got %v, want %v with %q", err, c.kind, c.words)
		}
	}
}

// The memory that a refusal would name must cover what a run takes, without being
// so generous that jobs which fit are refused.
func TestTheMemoryEstimateIsFair(t *testing.T) {
	skipIfShort(t)
	plain := ringing(1, 200000, 20).Y
	plain[5] = math.NaN()
	for i, o := range []sampler.Options{
		{PulseLen: echoTaps, Chains: 3, Exclude: []sampler.Range{{From: 5, To: 9}}},
		{PulseLen: 21, Method: sampler.Gibbs, Chains: 1, ClosedEdges: true, Baseline: sampler.NoBaseline},
		{PulseLen: 21, Chains: 3, Draws: 6, Baseline: 16},
		{PulseLen: 130, Method: sampler.Collapsed, Chains: 1},
	} {
		y := plain
		if o.Iterations, o.Threads = 4, 2; i == 0 {
			y = echoes(func(s *simulate.Spec) { s.Samples, s.Events, s.Burst = 100000, 1000, 15; offGridAndColoured(s) }).Y
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		deconvolve(t, y, o)
		runtime.ReadMemStats(&after)
		used := int64(after.TotalAlloc - before.TotalAlloc)
		o.MaxMemory = used * 9 / 10
		if _, err := sampler.Deconvolve(t.Context(), y, o); !errors.Is(err, sampler.ErrLimit) {
			t.Errorf("%+v takes %d bytes, and is not refused", o, used)
		}
		within(t, "the estimate over what was used", float64(neededBytes(t, [][]float64{y}, o))/float64(used), 0.9, 2)
	}
}
