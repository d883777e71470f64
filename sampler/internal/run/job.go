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
	epoch epoch // one of epochs, or after an extension one of the earlier run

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
	j.epoch = j.epochs[0]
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

// workUntil returns the work of the search and of taking the chains to an iteration, in
// iterations over one sample.
func (j *job) workUntil(iteration int) float64 {
	return j.cfg.Start.Work(j.cfg.Model, j.samples) + float64(j.cfg.Chains)*float64(iteration)*float64(j.samples)
}

func (j *job) workDone() float64 {
	if j.stage == finished {
		return j.workUntil(j.lastEpoch().until)
	}
	return j.workUntil(j.chains[0].Iteration)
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
func (j *job) start(ctx context.Context, stepper *mcmc.Stepper, report func(share float64)) {
	if j.cfg.Start.Start(ctx, stepper, j.chains, j.rand, j.epoch.from, report) {
		j.stage = burningIn
	}
}

// nextStop begins and ends epochs as the chains reach them, and returns the
// iteration at which it must be called again, or 0 once the job is finished.
func (j *job) nextStop() (target int) {
	for j.stage != finished {
		e := j.epoch
		if target = e.from; j.stage == recording {
			target = e.until
		}
		switch {
		case slices.ContainsFunc(j.chains, func(c *mcmc.Chain) bool { return c.Iteration < target }):
			return target
		case j.stage == burningIn:
			j.recorder.Begin(e.draws())
			j.stage = recording
		default:
			agree := j.recorder.End() && j.cfg.Schedule.Iterations == 0
			if following, found := next(j.epochs, e); found && !agree {
				j.stage, j.epoch = burningIn, following
			} else {
				j.stage = finished
			}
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

// transfer walks all that the job needs to go on. Its order is the checkpoint format.
func (j *job) transfer(a *checkpoint.Archive) {
	if j.chains == nil {
		return
	}
	// Whether a job is finished depends on the schedule, which a later call may extend. So
	// it is stored as recording to the end of its epoch, and nextStop decides again.
	stage, e := min(j.stage, recording), j.epoch
	a.Int((*int)(&stage), int(waiting), int(finished))
	var room int // the longest epoch whose kept draws would fit in the file
	if a.Version == 1 {
		epochs, number := j.cfg.StoredSchedule.epochs(j.cfg.Model.Method, j.samples), 0
		a.Int(&number, 0, len(epochs)-1)
		e, room = epochs[number], epochs[len(epochs)-1].draws()
	} else {
		a.Int(&e.from, 0, MaxIterations-1)
		a.Int(&e.until, e.from+1, MaxIterations)
		room = e.draws()
	}
	if stage == waiting || a.Refuse(j.cfg.Schedule.admit(j.epochs, e)) {
		return
	}
	if j.stage == waiting { // it is being read
		j.stage, j.epoch = min(stage, recording), e
	}
	a.Floor(j.chains[0])
	for i, c := range j.chains {
		a.Chain(c)
		count := c.Iteration - e.from
		if stage == burningIn {
			a.Require(count <= 0)
			continue
		}
		a.Require(count == e.draws() || stage == recording && count >= 0 && count < e.draws())
		j.recorder.Transfer(a, i, count, e.draws(), room)
	}
}
