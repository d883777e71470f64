package run

import (
	"context"
	"slices"

	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/checkpoint"
	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/sampler/internal/posterior"
	"github.com/decon/decon/sampler/internal/start"
)

// job is the work for one pulse: one trace, or all that share it.
type job struct {
	cfg     *Config
	traces  []Trace
	samples int64 // of all traces
	epochs  []epoch

	stage stage
	epoch int

	// These live from open to summarise.
	signals  []*mcmc.Signal // one for each trace
	rand     *rng.Stream
	chains   []*mcmc.Chain // none if every trace is all baseline
	recorder *posterior.Recorder
}

// stage is where a job stands. Checkpoints store these values.
type stage int

const (
	waiting   stage = iota // for its first state
	burningIn              // until its epoch begins
	recording              // until its epoch ends
	finished
)

func newJob(cfg *Config, traces []Trace) *job {
	j := &job{cfg: cfg, traces: traces}
	for _, t := range traces {
		j.samples += int64(len(t.Y))
	}
	j.epochs = cfg.Schedule.epochs(cfg.Model.Method, j.samples)
	return j
}

func (j *job) lastEpoch() epoch { return j.epochs[len(j.epochs)-1] }

func (j *job) statistics() posterior.Config {
	return posterior.Config{Model: j.cfg.Model, Chains: j.cfg.Chains, Longest: j.lastEpoch().draws(), Draws: j.cfg.Draws, Level: j.cfg.Level}
}

// bytes bounds the memory of the job while it runs, and that of its results.
func (j *job) bytes() (working, results int64) {
	var lengths []int
	for _, t := range j.traces {
		lengths = append(lengths, len(t.Y))
		working += j.cfg.Model.TraceBytes(len(t.Y), j.cfg.Chains, t.Missing)
		results += j.statistics().ResultBytes(len(t.Y))
	}
	return working + j.statistics().RecorderBytes(lengths), results
}

// open prepares the data, and allocates all that the chains will need.
func (j *job) open() {
	cfg := j.cfg
	var sampled []*mcmc.Signal
	for _, t := range j.traces {
		s := mcmc.NewSignal(cfg.Model, t.Y)
		if j.signals = append(j.signals, s); s.Unit > 0 {
			sampled = append(sampled, s)
		}
	}
	if sampled == nil {
		j.stage = finished
	} else {
		place := uint64(cfg.FirstTrace) + uint64(j.traces[0].Index)
		j.chains, j.rand = start.NewChains(cfg.Model, sampled, cfg.Chains, cfg.Seed, place)
	}
	j.recorder = posterior.NewRecorder(j.statistics(), j.chains, sampled)
}

// start gives each chain its first state, unless ctx ends the search for it.
func (j *job) start(ctx context.Context, stepper *mcmc.Stepper) {
	if j.cfg.Start.Start(ctx, stepper, j.chains, j.rand, j.epochs[0].from) {
		j.stage = burningIn
	}
}

// nextStop begins and ends epochs as the chains reach them, and returns the
// iteration at which it must be called again, or 0 once the job is finished.
func (j *job) nextStop() (target int) {
	for j.stage != finished {
		e := j.epochs[j.epoch]
		if target = e.from; j.stage == recording {
			target = e.until
		}
		switch {
		case slices.ContainsFunc(j.chains, func(c *mcmc.Chain) bool { return c.Iteration < target }):
			return target
		case j.stage == burningIn:
			j.recorder.Begin(e.draws())
			j.stage = recording
		case j.recorder.End() || j.epoch == len(j.epochs)-1:
			j.stage = finished
		default:
			j.stage, j.epoch = burningIn, j.epoch+1
		}
	}
	return 0
}

// summarise hands out each trace's summary, and frees the job's memory.
func (j *job) summarise(deliver func(Trace, *posterior.Summary)) {
	sampled := 0
	for i, s := range j.signals {
		index := -1
		if s.Unit > 0 {
			index, sampled = sampled, sampled+1
		}
		deliver(j.traces[i], j.recorder.Summary(s, index))
	}
	j.signals, j.chains, j.recorder = nil, nil, nil
}

// transfer walks all that the job needs to go on. Its order is version 1 of the
// checkpoint format.
func (j *job) transfer(a *checkpoint.Archive) {
	if j.chains == nil {
		return
	}
	a.Int((*int)(&j.stage), int(waiting), int(finished))
	a.Int(&j.epoch, 0, len(j.epochs)-1)
	if j.stage == waiting {
		return
	}
	a.Floor(j.chains[0])
	e := j.epochs[j.epoch]
	for i, c := range j.chains {
		a.Chain(c)
		count := c.Iteration - e.from
		if j.stage == burningIn {
			a.Require(count <= 0)
			continue
		}
		a.Require(count == e.draws() || j.stage == recording && count >= 0 && count < e.draws())
		j.recorder.Transfer(a, i, count, e.draws())
	}
}
