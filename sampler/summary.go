package sampler

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/decon/decon/toeplitz"
)

// summarise gives each trace its result, from the chains of the best mode.
func (j *job) summarise() {
	pulse := j.unlearnedPulse()
	if j.traces != nil {
		if j.verdict == nil { // the job came finished from a checkpoint
			j.verdict = j.judge()
		}
		pulse = j.summarisePulse(j.verdict.mode)
	}
	for i, t := range j.traces {
		s := summary{job: j, trace: t, index: i, mode: j.verdict.mode, pulseSummary: pulse}
		t.outcome.Result = s.result()
	}
	for _, t := range j.flat {
		t.outcome.Result = j.flatResult(t, pulse)
	}
}

// pulseSummary is the pulse's part of a result.
type pulseSummary struct {
	display              frame // from the mode's frame
	peak                 int
	mean, std, low, high []float64
}

func (p pulseSummary) newResult() *Result {
	return &Result{
		H: slices.Clone(p.mean), HStd: slices.Clone(p.std), HLow: slices.Clone(p.low), HHigh: slices.Clone(p.high),
		Spikes: []Spike{}, Warnings: []Warning{}, NoiseHistory: [][]float64{},
	}
}

// unlearnedPulse returns the known pulse, or else an impulse.
func (j *job) unlearnedPulse() (p pulseSummary) {
	h := slices.Clone(j.model.Known)
	if h == nil {
		h = make([]float64, j.PulseLen)
		h[len(h)/2] = 1
	}
	p.peak = peakIndex(h)
	p.display = j.displayFrame(h, p.peak)
	p.display.pulse(h, h)
	p.mean, p.std, p.low, p.high = h, make([]float64, len(h)), h, h
	return p
}

func (j *job) summarisePulse(mode []member) (p pulseSummary) {
	if j.model.Known != nil {
		return j.unlearnedPulse()
	}
	taps := j.PulseLen
	p.mean, p.std, p.low, p.high = make([]float64, taps), make([]float64, taps), make([]float64, taps), make([]float64, taps)
	for _, m := range mode {
		floats.AddScaled(p.mean, 1/float64(len(mode)), m.pulse)
	}
	p.peak = peakIndex(p.mean)
	if p.display = j.displayFrame(p.mean, p.peak); p.display.gain == 0 {
		return j.unlearnedPulse()
	}
	p.display.pulse(p.mean, p.mean)
	var draws []float64
	for t := range taps {
		draws = draws[:0]
		for _, m := range mode {
			for draw := range m.watched() {
				draws = append(draws, m.tap(draw, t)/p.display.gain)
			}
		}
		slices.Sort(draws)
		p.std[t] = math.Sqrt(stat.MomentAbout(2, draws, p.mean[t], nil))
		p.low[t] = stat.Quantile((1-j.Level)/2, stat.Empirical, draws, nil)
		p.high[t] = stat.Quantile((1+j.Level)/2, stat.Empirical, draws, nil)
	}
	return p
}

// flatResult is the result for a trace that is all baseline.
func (j *job) flatResult(t *trace, pulse pulseSummary) *Result {
	r, visible := pulse.newResult(), j.visibleSites(t.signal, pulse.peak)
	r.allocateX(visible, visible.lo+pulse.peak-j.model.Margin())
	r.Fit, r.Baseline = make([]float64, len(t.y)), t.signal.Baseline(nil)
	r.completeFit(t.y)
	r.Converged, r.Diagnostics = true, Diagnostics{Modes: 1, PSRFX: 1, PSRFH: 1, PooledPSRF: 1, RHat: 1}
	return r
}

func (r *Result) allocateX(visible sites, start int) {
	n := visible.hi - visible.lo
	r.XStart, r.X, r.XStd, r.XLow, r.XHigh = start, make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
}

// completeFit adds the baseline to the pulses in Fit, and sets Residual.
func (r *Result) completeFit(y []float64) {
	if r.Baseline != nil {
		floats.Add(r.Fit, r.Baseline)
	}
	r.Residual = make([]float64, len(y))
	for n, v := range y {
		if !math.IsNaN(v) {
			r.Residual[n] = v - r.Fit[n]
		}
	}
}

// summary turns the tallies of one trace into its result.
type summary struct {
	*job
	*trace
	pulseSummary
	index int
	mode  []member

	occupancy float64 // the share of sites that hold a spike
}

func (s *summary) draws() float64 { return float64(len(s.mode)) * float64(s.mode[0].length) }

func (s *summary) unit() unit { return unit{s.display.gain * s.signal.Unit, min(s.std[s.peak], 1)} }

func (s *summary) result() *Result {
	r, visible := s.newResult(), s.visibleSites(s.signal, s.peak)
	r.allocateX(visible, visible.lo+s.peak-s.model.Margin())
	x := make([]float64, s.signal.Sites)
	var before, here, after siteSums
	after = sumSite(s.mode, s.index, 0)
	for k := range x {
		before, here, after = here, after, sumSite(s.mode, s.index, k+1)
		x[k] = s.unit().size * here.sum / s.draws()
		if i := k - visible.lo; i >= 0 && k < visible.hi {
			s.describeSite(r, i, here)
			if here.isSpike(before, after, s.draws()) {
				r.Spikes = append(r.Spikes, here.spike(int64(r.XStart+i), s.draws(), s.unit()))
			}
			s.occupancy += here.hits / s.draws() / float64(len(r.X))
		}
	}

	variance := s.signal.Unit * s.signal.Unit
	offsets := make([]float64, len(s.mode[0].traces[s.index].offsets))
	for _, m := range s.mode {
		floats.AddScaled(offsets, 1/s.draws(), m.traces[s.index].offsets)
		r.NoiseVar += variance * (m.traces[s.index].noise / s.draws())
	}
	for _, t := range s.tallies {
		history := make([]float64, min(t.watched(), 64))
		for i := range history {
			history[i] = variance * t.traces[s.index].watchedNoise[(i+1)*t.watched()/len(history)-1]
		}
		r.NoiseHistory = append(r.NoiseHistory, history)
	}
	pulses := make([]float64, len(x)+len(r.H)-1)
	toeplitz.Convolve(s.model.Engine, pulses, x, r.H)
	r.Fit, r.Baseline = slices.Clip(pulses[s.model.Margin():][:len(s.y)]), s.signal.Baseline(offsets)
	r.completeFit(s.y)

	r.Draws = s.keptDraws(visible)
	r.Diagnostics = s.verdict.traces[s.index]
	r.Converged = r.Diagnostics.converged()
	s.warn(r)
	return r
}

// describeSite fills in element i of X and its companions. The interval comes from
// running sums, not from stored draws: it is that of a Gaussian, mixed under the
// discrete prior with the share of draws that are exactly 0.
func (s *summary) describeSite(r *Result, i int, site siteSums) {
	r.X[i], r.XStd[i] = s.unit().meanAndStd(site.sum, site.squares, s.draws())
	mean, std, share := r.X[i], r.XStd[i], 1.0
	if s.model.Method.Discrete() {
		if share = site.hits / s.draws(); share == 0 {
			return
		}
		mean, std = s.unit().meanAndStd(site.sum, site.squares, site.hits)
	}
	tail := (1 - s.Level) / 2
	r.XLow[i], r.XHigh[i] = lowQuantile(tail, share, mean, std), -lowQuantile(tail, share, -mean, std)
	if s.Positive {
		r.XLow[i], r.XHigh[i] = max(r.XLow[i], 0), max(r.XHigh[i], 0)
	}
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

func (s *summary) keptDraws(visible sites) (draws []Draw) {
	taps, sites := s.PulseLen, s.signal.Sites
	for n := range s.mode[0].kept() {
		for _, m := range s.mode[:min(len(s.mode), s.Draws-len(draws))] {
			t := &m.traces[s.index]
			d := Draw{make([]float64, visible.hi-visible.lo), make([]float64, taps), t.keptNoise[n] * s.signal.Unit * s.signal.Unit}
			frame{m.shift, m.gain * s.display.gain}.pulse(d.H, m.keptPulses[n*taps:][:taps])
			for i := range d.X {
				d.X[i] = m.gain * s.unit().size * at(t.keptX[n*sites:][:sites], visible.lo+i-m.shift)
			}
			draws = append(draws, d)
		}
	}
	return draws
}
