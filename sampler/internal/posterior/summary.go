package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/toeplitz"
)

// Estimate is a vector's posterior mean, standard deviation and credible interval.
type Estimate struct{ Mean, Std, Low, High []float64 }

func newEstimate(n int) Estimate {
	return Estimate{make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)}
}

// Summary answers questions about one signal, from the chains of the best mode. Its
// answers are scaled and laid out as in a sampler.Result, and belong to the caller.
type Summary struct {
	Signal *mcmc.Signal

	recorder *Recorder
	trace    int  // the signal's place in the chains
	best     mode // nil for a signal that is all baseline
	pulse    *pulseSummary
	visible  sites
}

// Summary returns that of the last epoch, for the chains' trace with this index. For a
// signal that is all baseline, and so in no chain, the index is -1.
func (r *Recorder) Summary(signal *mcmc.Signal, trace int) *Summary {
	if r.pulse == nil {
		r.pulse = r.summarisePulse()
	}
	s := &Summary{Signal: signal, recorder: r, trace: trace, pulse: r.pulse, visible: visibleSites(r.cfg.Model, signal, r.pulse.peak)}
	if s.Sampled() {
		s.best = r.assess().best
	}
	return s
}

// Sampled reports whether chains ran on the signal. If not, it is all baseline.
func (s *Summary) Sampled() bool { return s.trace >= 0 }

// Pulse returns the estimate of h.
func (s *Summary) Pulse() Estimate {
	h := s.pulse.estimate
	return Estimate{slices.Clone(h.Mean), slices.Clone(h.Std), slices.Clone(h.Low), slices.Clone(h.High)}
}

func (s *Summary) unit() unit {
	return unit{s.pulse.display.gain * s.Signal.Unit, min(s.pulse.estimate.Std[s.pulse.peak], 1)}
}

// Train is the posterior of x.
type Train struct {
	X         Estimate
	Start     int       // the sample of y on which X.Mean[0] puts the pulse's largest tap
	Pulses    []float64 // h * x, as long as y
	Occupancy float64   // the share of sites that hold a spike
}

// Train returns the posterior of x, and calls found with each spike, in order.
func (s *Summary) Train(found func(Spike)) Train {
	m, visible := s.recorder.cfg.Model, s.visible
	t := Train{X: newEstimate(visible.hi - visible.lo), Start: visible.lo + s.pulse.peak - m.Margin()}
	if !s.Sampled() {
		t.Pulses = make([]float64, s.Signal.Samples)
		return t
	}
	u, draws := s.unit(), s.best.draws()
	l := lister{chains: s.best, trace: s.trace, unit: u, first: int64(t.Start - visible.lo)}
	if s.recorder.cfg.Extended {
		l.spread = spreadOf(m.Engine, s.pulse.estimate.Mean, s.recorder.chains[0].Pulse.Atoms.Rank)
	}
	l.list(visible, func(k int, here siteSums) {
		if i := k - visible.lo; here.squares > 0 {
			t.X.Mean[i], t.X.Std[i] = u.meanAndStd(here.sum, here.squares, draws)
			t.X.Low[i], t.X.High[i] = s.interval(&here, u, draws)
			t.Occupancy += here.hits / draws / float64(len(t.X.Mean))
		}
	}, found)
	t.Pulses = slices.Clip(s.pulses(t.X.Mean)[m.Margin():][:s.Signal.Samples])
	return t
}

// pulses returns the mean of the events' waveforms, given that of x at the visible sites.
func (s *Summary) pulses(visible []float64) []float64 {
	if fit := s.mean(func(e *extraTally) []float64 { return e.fit }); fit != nil {
		floats.Scale(s.Signal.Unit, fit)
		return fit
	}
	m, x := s.recorder.cfg.Model, make([]float64, s.Signal.Sites)
	copy(x[s.visible.lo:], visible)
	for k := range x {
		if k < s.visible.lo || k >= s.visible.hi {
			x[k] = s.unit().size * s.best.sumSite(s.trace, k).sum / s.best.draws()
		}
	}
	pulses := make([]float64, len(x)+m.Taps-1)
	toeplitz.Convolve(m.Engine, pulses, x, s.pulse.estimate.Mean)
	return pulses
}

// interval returns a site's credible interval. It comes from running sums, not from
// stored draws: it is that of a Gaussian, mixed under the discrete prior with the share
// of draws that are exactly 0.
func (s *Summary) interval(site *siteSums, u unit, draws float64) (low, high float64) {
	cfg, nonzero := &s.recorder.cfg, draws
	if cfg.Model.Method.Discrete() {
		if nonzero = site.hits; nonzero == 0 {
			return 0, 0
		}
	}
	mean, std := u.meanAndStd(site.sum, site.squares, nonzero)
	tail, share := (1-cfg.Level)/2, nonzero/draws
	low, high = lowQuantile(tail, share, mean, std), -lowQuantile(tail, share, -mean, std)
	if cfg.Model.Positive {
		return max(low, 0), max(high, 0)
	}
	return low, high
}

// lowQuantile returns the q-quantile, for q under 1/2, of a value that is
// N(mean, std^2) for a share of the time and otherwise 0.
func lowQuantile(q, share, mean, std float64) float64 {
	normal := func(p float64) float64 { return mean + std*math.Sqrt2*math.Erfinv(2*p-1) }
	if q < share {
		if v := normal(q / share); v < 0 || share == 1 {
			return v
		}
	}
	if past := q - (1 - share); past > 1e-12 {
		return max(normal(past/share), 0)
	}
	return 0
}

// Baseline returns the baseline's mean, or nil for a model without one.
func (s *Summary) Baseline() []float64 {
	if !s.Sampled() {
		return s.Signal.Baseline(nil)
	}
	offsets := make([]float64, len(s.best[0].tally.traces[s.trace].offsets))
	for _, c := range s.best {
		floats.AddScaled(offsets, 1/s.best.draws(), c.tally.traces[s.trace].offsets)
	}
	return s.Signal.Baseline(offsets)
}

// Noise returns the noise variance's mean, and up to 64 of its draws in each chain.
func (s *Summary) Noise() (mean float64, history [][]float64) {
	history = [][]float64{}
	if !s.Sampled() {
		return 0, history
	}
	variance := s.Signal.Unit * s.Signal.Unit
	for _, c := range s.best {
		mean += variance * (c.tally.traces[s.trace].noise / s.best.draws())
	}
	for _, t := range s.recorder.tallies {
		draws := make([]float64, min(t.watched(), 64))
		for i := range draws {
			draws[i] = variance * t.traces[s.trace].watchedNoise[(i+1)*t.watched()/len(draws)-1]
		}
		history = append(history, draws)
	}
	return mean, history
}

// Diagnostics returns the diagnostics, and whether the chains agree.
func (s *Summary) Diagnostics() (d Diagnostics, converged bool) {
	if !s.Sampled() {
		return Diagnostics{Modes: 1, PSRFX: 1, PSRFH: 1, PooledPSRF: 1, RHat: 1}, true
	}
	d = s.recorder.assess().traces[s.trace]
	return d, d.Converged()
}

// FailureRate returns the most draws that any chain skipped for a failed pivot, per iteration.
func (s *Summary) FailureRate() (rate float64) {
	for _, c := range s.recorder.chains {
		rate = max(rate, float64(c.Failures)/float64(c.Iteration))
	}
	return rate
}
