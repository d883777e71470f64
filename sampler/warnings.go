package sampler

import (
	"fmt"
	"math"
	"slices"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/sampler/internal/posterior"
	"github.com/decon/decon/toeplitz"
)

// warnings returns the reasons to doubt a result. Each check returns its message, or "".
func (p *plan) warnings(y []float64, r *Result, s *posterior.Summary, occupancy float64) []Warning {
	return slices.DeleteFunc([]Warning{
		{"pulse-len-estimated", p.estimatedLength()},
		{"noise-floor-raised", raisedFloor(s.Signal.Floor)},
		{"not-converged", p.notConverged(r)},
		{"other-modes", otherModes(r.Diagnostics)},
		{"no-events", noEvents(s)},
		{"set-aside", setAside(r.SetAside)},
		{"clipped", p.clipped(y)},
		{"pulse-cut-off", p.cutOff(r)},
		{"residual-not-white", p.notWhite(r, s.Signal)},
		{"clustered-spikes", p.clustered(r)},
		{"not-sparse", notSparse(occupancy)},
		{"failed-pivots", failedPivots(s.FailureRate())},
	}, func(w Warning) bool { return w.Message == "" })
}

func (p *plan) estimatedLength() string {
	if !p.estimated {
		return ""
	}
	return fmt.Sprintf("the pulse length was taken as %d samples, from the autocorrelation; set Options.PulseLen if you know it", p.model.Taps)
}

func raisedFloor(floor float64) string {
	if floor == 0 {
		return ""
	}
	return fmt.Sprintf("a close fit took a crowd of small spikes, as when the pulse varies, so what lies more than %.0f dB below the signal "+
		"was taken as noise; set Options.MaxSNR to choose that level (%d for a close fit)", -10*math.Log10(floor), maxSNR)
}

func (p *plan) notConverged(r *Result) string {
	if r.Converged {
		return ""
	}
	d, longer := r.Diagnostics, "Options.MaxIterations"
	if p.options.Iterations > 0 {
		longer = "Options.Iterations"
	}
	return fmt.Sprintf("the chains do not agree after %d iterations (modes %d, R-hat %.3g, effective draws %.0f, pooled PSRF %.3g), "+
		"so the uncertainties may be too small; raise %s",
		d.Iterations, d.Modes, d.RHat, min(d.BulkESS, d.TailESS), d.PooledPSRF, longer)
}

func otherModes(d Diagnostics) string {
	if d.Modes == 1 {
		return ""
	}
	return fmt.Sprintf("the %d chains fell into %d modes, and the result is the best one, found by %d; "+
		"a pulse basis or Options.PulseGuess may rule the others out", d.Chains, d.Modes, d.ChainsUsed)
}

func (p *plan) clipped(y []float64) string {
	low, rail := mcmc.Rails(y)
	if math.IsNaN(rail) {
		rail = low
	}
	switch {
	case math.IsNaN(rail):
		return ""
	case p.variant == eventModel:
		return fmt.Sprintf("the trace is clipped at %g, so the sizes of its largest events are inferred from their flanks; record with less gain", rail)
	}
	return fmt.Sprintf("the trace is clipped at %g; mark the clipped samples as missing (NaN), or record with less gain", rail)
}

func setAside(stretches []Range) string {
	if len(stretches) == 0 {
		return ""
	}
	samples := 0
	for _, r := range stretches {
		samples += r.To - r.From
	}
	return fmt.Sprintf("%d samples were set aside as artefacts, in stretches from sample %d on (%d in all); small events there are missed, "+
		"and Options.Exclude leaves a stretch out altogether", samples, stretches[0].From, len(stretches))
}

func noEvents(s *posterior.Summary) string {
	if !s.NoEvents() {
		return ""
	}
	return "noise alone explains the trace better than any recurring pulse, so the pulse that is reported means nothing; " +
		"if there are events, try another Options.PulseLen, give Options.Pulse, or for a dense train such as a seismic trace set Options.Plain"
}

func (p *plan) cutOff(r *Result) string {
	if p.model.Known != nil || !slices.ContainsFunc(r.Spikes, Spike.confident) {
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

func (p *plan) notWhite(r *Result, signal *mcmc.Signal) string {
	// A noise variance held up by its floor is meant to cover a misfit.
	floor := max(p.model.Bounds.NoiseVar.Lo, signal.Floor) * signal.Unit * signal.Unit
	if r.NoiseVar <= 1.2*floor || r.NoiseFilter != nil || r.NoiseLevel != nil {
		return ""
	}
	lags := make([]float64, min(len(r.H), 16))
	toeplitz.Autocorrelate(p.model.Engine, lags, r.Residual)
	lag := 1 + taps.Peak(lags[1:])
	correlation := lags[lag] / lags[0]
	if !(math.Abs(correlation) > 0.15+4/math.Sqrt(float64(signal.Observed))) {
		return ""
	}
	return fmt.Sprintf("the residual is not white (correlation %.2f at lag %d), so some spikes may only fit noise or a changing pulse; "+
		"%s", correlation, lag, p.remedy("a longer Options.PulseLen"))
}

// remedy returns the advice for a misfit: the event model, or if that ran, something else.
func (p *plan) remedy(otherwise string) string {
	if p.variant == eventModel {
		return "try " + otherwise
	}
	return "try method auto, without Options.Plain"
}

// clustered compares the share of spikes that have a close neighbour with what
// scattered ones would have. Under a sign constraint, bursts are taken as real.
func (p *plan) clustered(r *Result) string {
	if p.model.Positive || p.model.MinGap > 1 {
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
		"%s", 100*crowded/gaps, reach, p.remedy("Options.MinGap or Options.Positive"))
}

func notSparse(occupancy float64) string {
	if occupancy < 0.15 {
		return ""
	}
	return fmt.Sprintf("%.0f%% of the samples hold a spike, which is too many to tell the pulse from the spikes; "+
		"give Options.Pulse, or keep only the large spikes with a lower Options.MaxSNR", 100*occupancy)
}

func failedPivots(rate float64) string {
	if rate < 0.01 {
		return ""
	}
	return "many draws were skipped because their systems were singular in float64; lower Options.MaxSNR"
}
