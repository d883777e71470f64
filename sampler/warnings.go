package sampler

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/toeplitz"
)

// warn adds the reasons to doubt a result. Each check returns its message, or "".
func (s *summary) warn(r *Result) {
	for _, w := range []Warning{
		{"pulse-len-estimated", s.estimatedLength()},
		{"noise-floor-raised", s.raisedFloor()},
		{"not-converged", s.notConverged(r)},
		{"other-modes", otherModes(r.Diagnostics)},
		{"clipped", clipped(s.y)},
		{"pulse-cut-off", s.cutOff(r)},
		{"residual-not-white", s.notWhite(r)},
		{"clustered-spikes", s.clustered(r)},
		{"not-sparse", s.notSparse()},
		{"failed-pivots", s.failedPivots()},
	} {
		if w.Message != "" {
			r.Warnings = append(r.Warnings, w)
		}
	}
}

func (s *summary) estimatedLength() string {
	if !s.estimated {
		return ""
	}
	return fmt.Sprintf("the pulse length was taken as %d samples, from the autocorrelation; set Options.PulseLen if you know it", s.PulseLen)
}

func (s *summary) raisedFloor() string {
	if s.floor == 0 {
		return ""
	}
	return fmt.Sprintf("a close fit took a crowd of small spikes, as when the pulse varies, so what lies more than %.0f dB below the signal "+
		"was taken as noise; set Options.MaxSNR to choose that level (%d for a close fit)", -10*math.Log10(s.floor), maxSNR)
}

func (s *summary) notConverged(r *Result) string {
	if r.Converged {
		return ""
	}
	d, longer := r.Diagnostics, "Options.MaxIterations"
	if s.Iterations > 0 {
		longer = "Options.Iterations"
	}
	return fmt.Sprintf("the chains do not agree after %d iterations (modes %d, R-hat %.3g, effective draws %.0f, pooled PSRF %.3g), "+
		"so the uncertainties may be too small; raise %s, or lower Options.MaxSNR",
		d.Iterations, d.Modes, d.RHat, min(d.BulkESS, d.TailESS), d.PooledPSRF, longer)
}

func otherModes(d Diagnostics) string {
	if d.Modes == 1 {
		return ""
	}
	return fmt.Sprintf("the %d chains fell into %d modes, and the result is the best one, found by %d; "+
		"a pulse basis or Options.PulseGuess may rule the others out", d.Chains, d.Modes, d.ChainsUsed)
}

// clipped looks for flat tops: neighbours that both sit on an extreme value far
// from the trace's usual level.
func clipped(y []float64) string {
	lowest, highest, mean, spread, observed := math.Inf(1), math.Inf(-1), 0.0, 0.0, 0.0
	for _, v := range y {
		if !math.IsNaN(v) {
			observed++
			step := v - mean
			lowest, highest, mean = min(lowest, v), max(highest, v), mean+step/observed
			spread += (step*(v-mean) - spread) / observed
		}
	}
	for _, rail := range []float64{highest, lowest} {
		flat := 0
		for n := 1; n < len(y); n++ {
			if y[n] == rail && y[n-1] == rail {
				flat++
			}
		}
		if flat >= 3 && math.Abs(rail-mean) > math.Sqrt(spread) {
			return fmt.Sprintf("the trace is clipped at %g; mark the clipped samples as missing (NaN), or record with less gain", rail)
		}
	}
	return ""
}

func (s *summary) cutOff(r *Result) string {
	if s.model.Known != nil || !slices.ContainsFunc(r.Spikes, Spike.confident) {
		return ""
	}
	// The last tap may be a zero crossing, so its neighbour counts too, at half weight.
	size := func(t int) float64 { return math.Abs(r.H[t]) - 2*r.HStd[t] }
	last := len(r.H) - 1
	inner := min(1, last/8)
	if max(size(0), size(inner)/2, size(last-inner)/2, size(last)) < 0.15 {
		return ""
	}
	return fmt.Sprintf("the pulse does not decay inside its window; raise Options.PulseLen above %d", len(r.H))
}

func (s Spike) confident() bool { return s.Probability >= 0.5 }

func (s *summary) notWhite(r *Result) string {
	// A noise variance held up by its floor is meant to cover a misfit.
	floor := max(s.model.NoiseVar.Lo, s.floor) * s.signal.Unit * s.signal.Unit
	if r.NoiseVar <= 1.2*floor {
		return ""
	}
	lags := make([]float64, min(len(r.H), 16))
	toeplitz.Autocorrelate(s.model.Engine, lags, r.Residual)
	lag := 1 + peakIndex(lags[1:])
	correlation := lags[lag] / lags[0]
	if !(math.Abs(correlation) > 0.15+4/math.Sqrt(float64(s.signal.Observed))) {
		return ""
	}
	snr := 10 * math.Log10(s.signal.Unit*s.signal.Unit/r.NoiseVar)
	return fmt.Sprintf("the residual is not white (correlation %.2f at lag %d), so some spikes may only fit noise or a changing pulse; "+
		"try Options.MaxSNR under the present %.0f dB, a drift for Options.Baseline, or a lower sample rate", correlation, lag, snr)
}

// clustered compares the share of spikes that have a close neighbour with what
// scattered ones would have. Under a sign constraint, bursts are taken as real.
func (s *summary) clustered(r *Result) string {
	if s.Positive || s.MinGap > 1 {
		return ""
	}
	var at []float64
	for _, spike := range r.Spikes {
		if spike.confident() {
			at = append(at, float64(spike.Index))
		}
	}
	if len(at) < 6 {
		return ""
	}
	reach, crowded := float64(max(len(r.H)/4, 2)), 0.0
	for i := 1; i < len(at); i++ {
		if at[i]-at[i-1] <= reach {
			crowded++
		}
	}
	gaps := float64(len(at) - 1)
	scattered := -math.Expm1(-reach * gaps / float64(len(r.X)))
	if crowded/gaps < scattered+0.1+0.8/math.Sqrt(gaps) {
		return ""
	}
	return fmt.Sprintf("%.0f%% of the spikes follow another within %.0f samples, as when one event is fitted by a cluster; "+
		"try Options.MaxSNR near 8, Options.MinGap or Options.Positive", 100*crowded/gaps, reach)
}

func (s *summary) notSparse() string {
	if s.occupancy < 0.15 {
		return ""
	}
	return fmt.Sprintf("%.0f%% of the samples hold a spike, which is too many to tell the pulse from the spikes; "+
		"give Options.Pulse, or keep only the large spikes with a lower Options.MaxSNR", 100*s.occupancy)
}

func (s *summary) failedPivots() string {
	failures := make([]float64, len(s.chains))
	for i, c := range s.chains {
		failures[i] = float64(c.Failures) / float64(c.Iteration)
	}
	if floats.Max(failures) < 0.01 {
		return ""
	}
	return "many draws were skipped because their systems were singular in float64; lower Options.MaxSNR"
}
