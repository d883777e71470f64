package sampler

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/decon/decon/internal/firstrelease"
	"github.com/decon/decon/sampler/internal/checkpoint"
	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/sampler/internal/run"
	"github.com/decon/decon/sampler/internal/start"
)

// plan is Options that have been checked, with the defaults filled in.
type plan struct {
	options     Options
	model       *mcmc.Model
	start       start.Config
	traces      [][]float64 // the call's, less Options.Exclude
	variant     variant
	briskBurnIn float64
	estimated   bool              // PulseLen comes from the data
	stored      map[string]string // the identity in Options.Checkpoint, if there is one
}

const (
	maxSNR    = 80
	maxWindow = 64
	minDrift  = 8
)

var methodSteps = map[Method]mcmc.Method{
	Auto: mcmc.Auto, Gibbs: mcmc.Gibbs, Collapsed: mcmc.Collapsed, BG: mcmc.BG, BGTuple: mcmc.BGTuple,
}

// variant says which model a call runs. A checkpoint stores the value.
type variant string

const (
	eventModel   variant = "events"
	plainModel   variant = "plain"
	firstRelease variant = "that of the first release" // which a checkpoint or a survey began with
)

func chooseVariant(ctx context.Context, o Options, stored map[string]string) variant {
	model := variant(stored[modelSetting])
	switch {
	case model == firstRelease || model == "" && len(stored) > 0 || firstrelease.Continues(ctx):
		return firstRelease
	case o.Plain || o.Method != Auto:
		return plainModel
	}
	return eventModel
}

// newPlan checks the options.
func newPlan(ctx context.Context, o Options, ys [][]float64) (*plan, error) {
	o.Method = cmp.Or(o.Method, Auto)
	if err := cmp.Or(checkRanges(o), checkConflicts(o)); err != nil {
		return nil, err
	}
	stored := checkpoint.StoredIdentity(o.Checkpoint)
	engine, err := chooseEngine(o.Backend, stored)
	if err != nil {
		return nil, err
	}
	p := &plan{stored: stored, traces: excluding(ys, o.Exclude), variant: chooseVariant(ctx, o, stored)}
	p.start.ChoosesFloor = p.variant == firstRelease && o.Method == Auto && o.MaxSNR == 0
	// Chains that start at a state that was found for them need only drift apart.
	p.briskBurnIn = max(cmp.Or(o.BurnIn, 0.25), 0)
	o.Chains, o.Threads = cmp.Or(o.Chains, 4), cmp.Or(o.Threads, runtime.GOMAXPROCS(0))
	o.BurnIn, o.Level = max(cmp.Or(o.BurnIn, 0.5), 0), cmp.Or(o.Level, 0.95)
	o.MaxSNR, o.CheckpointEvery = cmp.Or(o.MaxSNR, maxSNR), cmp.Or(o.CheckpointEvery, time.Minute)
	if o.PulseLen, p.estimated, err = pulseLen(o, p.traces); err != nil {
		return nil, err
	}

	method := methodSteps[o.Method]
	if p.variant == eventModel {
		method = mcmc.Events
	}
	m := mcmc.NewModel(engine, method, o.PulseLen)
	m.ClosedEdges, m.Baseline, m.Positive = o.ClosedEdges, int(o.Baseline), o.Positive
	m.FixedRate, m.FixedAmplitudeVar = o.SpikeRate, o.AmplitudeVar
	m.Window, m.Tuple = cmp.Or(o.Window, m.Window), cmp.Or(o.Tuple, m.Tuple)
	m.Bounds.NoiseVar.Lo = math.Pow(10, -o.MaxSNR/10)
	m.WhiteFloor, m.FirstRelease = m.Bounds.NoiseVar.Lo, p.variant == firstRelease
	m.SetMinGap(o.MinGap)
	p.options, p.model = o, m
	return p, p.settlePulse()
}

// runConfig returns what package run needs of the plan.
func (p *plan) runConfig() *run.Config {
	o := &p.options
	return &run.Config{
		Model: p.model, Start: p.start, Extended: o.Method == Auto && p.variant != firstRelease,
		Schedule: run.Schedule{Iterations: o.Iterations, MaxIterations: o.MaxIterations, BurnIn: o.BurnIn, BriskBurnIn: p.briskBurnIn},
		Chains:   o.Chains, Seed: o.Seed, FirstTrace: o.FirstTrace, SharedPulse: o.SharedPulse,
		Draws: o.Draws, Level: o.Level, Threads: o.Threads, Progress: o.Progress, CheckpointEvery: o.CheckpointEvery,
	}
}

func checkRanges(o Options) error {
	_, known := methodSteps[o.Method]
	for _, c := range []struct {
		fine  bool
		kind  error
		name  string
		value any
		want  string
	}{
		{known, ErrOptions, "Method", o.Method, "auto, gibbs, collapsed, bg or bg-tuple"},
		{o.Baseline == NoBaseline || o.Baseline == ConstantBaseline || o.Baseline >= minDrift,
			ErrOptions, "Baseline", o.Baseline, "none, constant, or a drift of at least 8 samples"},
		{o.MaxSNR >= 0 && o.MaxSNR <= maxSNR, ErrOptions, "MaxSNR", o.MaxSNR, "above 0 and at most 80 dB"},
		{o.MinGap >= 0 && o.MinGap <= MaxSamples/4, ErrOptions, "MinGap", o.MinGap, "0 to 2^28 samples"},
		{!slices.ContainsFunc(o.Exclude, Range.invalid), ErrOptions, "Exclude", o.Exclude, "ranges with 0 <= From < To"},
		{o.SpikeRate >= 0 && o.SpikeRate < 1, ErrOptions, "SpikeRate", o.SpikeRate, "a probability below 1"},
		{o.AmplitudeVar >= 0 && o.AmplitudeVar <= math.MaxFloat64, ErrOptions, "AmplitudeVar", o.AmplitudeVar, "positive and finite"},
		{o.Window >= 0 && o.Window <= maxWindow, ErrOptions, "Window", o.Window, "1 to 64"},
		{o.Tuple >= 0 && o.Tuple <= mcmc.MaxTuple, ErrOptions, "Tuple", o.Tuple, "1 to 5"},
		{o.Chains >= 0, ErrOptions, "Chains", o.Chains, "positive"},
		{o.Chains <= MaxChains, ErrLimit, "Chains", o.Chains, fmt.Sprint("at most ", MaxChains)},
		{o.Iterations >= 0 && o.Iterations <= run.MaxIterations, ErrOptions, "Iterations", o.Iterations, "1 to 2^30"},
		{o.MaxIterations >= 0 && o.MaxIterations <= run.MaxIterations, ErrOptions, "MaxIterations", o.MaxIterations, "1 to 2^30"},
		{o.BurnIn < 1, ErrOptions, "BurnIn", o.BurnIn, "a share below 1"},
		{o.FirstTrace >= 0, ErrOptions, "FirstTrace", o.FirstTrace, "0 or more"},
		{o.Level >= 0 && o.Level <= 0.999999, ErrOptions, "Level", o.Level, "a probability of at most 0.999999"},
		{o.Draws >= 0, ErrOptions, "Draws", o.Draws, "0 or more"},
		{o.Draws <= MaxDraws, ErrLimit, "Draws", o.Draws, fmt.Sprint("at most ", MaxDraws)},
		{o.Threads >= 0, ErrOptions, "Threads", o.Threads, "positive"},
		{o.MaxMemory >= 0, ErrOptions, "MaxMemory", o.MaxMemory, "positive"},
		{o.CheckpointEvery >= 0, ErrOptions, "CheckpointEvery", o.CheckpointEvery, "positive"},
	} {
		if !c.fine {
			return fmt.Errorf("%w: Options.%s is %v, and must be %s", c.kind, c.name, c.value, c.want)
		}
	}
	return nil
}

func checkConflicts(o Options) error {
	discrete, known := methodSteps[o.Method].Discrete(), o.Pulse != nil
	method := "method " + string(o.Method)
	for _, c := range []struct {
		clash bool
		why   string
	}{
		{o.Positive && o.Method != Auto, method + " cannot honour Options.Positive; only auto can"},
		{o.MinGap > 1 && o.Method != Auto, method + " cannot honour Options.MinGap; only auto can"},
		{o.SpikeRate > 0 && !discrete, method + " has no Options.SpikeRate; auto, bg and bg-tuple do"},
		{o.AmplitudeVar > 0 && !discrete, method + " has no Options.AmplitudeVar; auto, bg and bg-tuple do"},
		{o.Window > 0 && o.Method != Collapsed, method + " has no Options.Window; only collapsed does"},
		{o.Tuple > 0 && o.Method != BGTuple, method + " has no Options.Tuple; only bg-tuple does"},
		{known && o.Basis != nil, "a known pulse (Options.Pulse) leaves no use for a basis"},
		{known && o.PulseGuess != nil, "a known pulse (Options.Pulse) leaves no use for Options.PulseGuess"},
		{known && o.SharedPulse, "a known pulse (Options.Pulse) is shared already, and Options.SharedPulse would learn one"},
		{o.Iterations > 0 && o.MaxIterations > 0, "Options.Iterations fixes the run's length, so Options.MaxIterations cannot cap it"},
	} {
		if c.clash {
			return fmt.Errorf("%w: %s", ErrOptions, c.why)
		}
	}
	return nil
}
