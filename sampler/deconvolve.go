package sampler

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/sampler/internal/checkpoint"
	"github.com/decon/decon/sampler/internal/memory"
	"github.com/decon/decon/sampler/internal/posterior"
	"github.com/decon/decon/sampler/internal/run"
)

// Deconvolve runs several chains on y, aligns their draws in sign, scale and
// shift, and summarises the posterior. If ctx is cancelled, it returns ctx's error
// promptly. A large factorisation that is under way then ends in the background.
func Deconvolve(ctx context.Context, y []float64, o Options) (*Result, error) {
	outcomes, err := DeconvolveAll(ctx, [][]float64{y}, o)
	if err != nil {
		return nil, err
	}
	return outcomes[0].Result, outcomes[0].Err
}

// DeconvolveAll deconvolves each trace, spreading them over threads and SIMD
// lanes. They may differ in length. A bad trace gets its own error and does not
// stop the others; the error returned is for the call as a whole.
//
// Unless Options.SharedPulse is set, trace i gets the result that [Deconvolve]
// would give it with Options.FirstTrace raised by i and the same PulseLen.
func DeconvolveAll(ctx context.Context, ys [][]float64, o Options) ([]Outcome, error) {
	p, err := newPlan(ctx, o, ys)
	if err != nil {
		return nil, err
	}
	ys = p.traces
	outcomes := make([]Outcome, len(ys))
	var usable []run.Trace
	for i, y := range ys {
		missing, err := checkTrace(y, p.model.Taps)
		if outcomes[i].Err = err; err == nil {
			usable = append(usable, run.Trace{Index: i, Y: y, Missing: missing})
		}
	}
	if usable == nil {
		return outcomes, nil
	}
	cfg := p.runConfig()
	if o.Checkpoint != "" {
		cfg.Checkpoint = &checkpoint.File{Path: o.Checkpoint, Identity: p.identity(ys)}
		cfg.StoredSchedule = p.storedSchedule()
	}
	r := run.New(cfg, usable)
	need, garbage := r.Bytes()
	spare, err := p.checkMemory(need+garbage+p.copiedBytes(), "use fewer chains, draws or threads, or stream the signal")
	if err != nil {
		return nil, err
	}
	if garbage > 0 && spare < math.MaxInt64 {
		cfg.Collector = memory.NewCollector(garbage/2 + spare) // the other half is made between its checks
	}
	err = r.Execute(ctx, func(t run.Trace, s *posterior.Summary) { outcomes[t.Index].Result = p.newResult(t.Y, s) })
	if err != nil {
		return nil, err
	}
	warnings := p.checkpointWarnings(r.Unsaved())
	for _, t := range usable {
		result := outcomes[t.Index].Result
		result.Warnings = append(result.Warnings, warnings...)
	}
	return outcomes, nil
}

// newResult gathers what a summary says of y.
func (p *plan) newResult(y []float64, s *posterior.Summary) *Result {
	r := &Result{Spikes: []Spike{}, Warnings: []Warning{}}
	h, train := s.Pulse(), s.Train(func(spike posterior.Spike) { r.Spikes = append(r.Spikes, Spike(spike)) })
	if r.Atoms = s.Atoms(); r.Atoms != nil {
		spikes := make([]posterior.Spike, len(r.Spikes))
		for i, spike := range r.Spikes {
			spikes[i] = posterior.Spike(spike)
		}
		r.Atoms, r.Shapes = s.Shapes(r.Atoms, spikes, train.Pulses)
	}
	r.NoiseFilter, r.NoiseSpectrum = s.NoiseColour()
	r.NoiseLevel, r.NoiseBlock = s.NoiseLevel()
	s.SetAside(func(from, to int) { r.SetAside = append(r.SetAside, Range{from, to}) })
	r.H, r.HStd, r.HLow, r.HHigh = h.Mean, h.Std, h.Low, h.High
	r.X, r.XStd, r.XLow, r.XHigh, r.XStart = train.X.Mean, train.X.Std, train.X.Low, train.X.High, train.Start
	r.NoiseVar, r.NoiseHistory = s.Noise()
	s.Draws(func(d posterior.Draw) { r.Draws = append(r.Draws, Draw(d)) })
	diagnostics, converged := s.Diagnostics()
	r.Diagnostics, r.Converged = Diagnostics(diagnostics), converged

	if r.Fit, r.Baseline = train.Pulses, s.Baseline(); r.Baseline != nil {
		floats.Add(r.Fit, r.Baseline)
	}
	r.Residual = make([]float64, len(y))
	for n, v := range y {
		if !math.IsNaN(v) {
			r.Residual[n] = v - r.Fit[n]
		}
	}
	if s.Sampled() {
		r.Warnings = p.warnings(y, r, s, train.Occupancy)
	}
	return r
}
