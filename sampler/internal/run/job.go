package run

import (
	"context"
	"slices"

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
	planned int // the iterations by which progress weighs the job, before its method is known

	stage stage
	epoch epoch // one of epochs, or after an extension one of the earlier run

	// These live from open to summarise.
	signals  []*mcmc.Signal // one for each trace
	sampled  []*mcmc.Signal // those that are not all baseline
	chains   []*mcmc.Chain  // none before the start, or if no signal is sampled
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
	j.plan(cfg.Model.Method)
	j.planned = j.lastEpoch().until
	return j
}

// plan sets the schedule for chains of a method.
func (j *job) plan(method mcmc.Method) {
	j.epochs = j.epochsOf(method)
	j.epoch = j.epochs[0]
}

func (j *job) epochsOf(method mcmc.Method) []epoch {
	return j.cfg.Schedule.epochs(method, j.cfg.brisk(method, j.samples), j.samples)
}

// plainEpochs returns the schedule that holds unless the chains are of the event model.
func (j *job) plainEpochs() []epoch {
	if j.cfg.Model.Method == mcmc.Events {
		return j.epochsOf(mcmc.Auto)
	}
	return j.epochs
}

func (j *job) lastEpoch() epoch { return j.epochs[len(j.epochs)-1] }

func (j *job) statistics() posterior.Config {
	cfg, plain := j.cfg, j.plainEpochs()
	longest := max(j.lastEpoch().draws(), plain[len(plain)-1].draws())
	return posterior.Config{Model: cfg.Model, Extended: cfg.Extended, Chains: cfg.Chains, Longest: longest, Draws: cfg.Draws, Level: cfg.Level}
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
		return j.workUntil(j.planned)
	}
	return j.workUntil(j.chains[0].Iteration) * j.workUntil(j.planned) / j.workUntil(j.lastEpoch().until)
}

// open prepares the data.
func (j *job) open() {
	for _, t := range j.traces {
		s := mcmc.NewSignal(j.cfg.Model, t.Y)
		if j.signals = append(j.signals, s); s.Unit > 0 {
			j.sampled = append(j.sampled, s)
		}
	}
	if j.sampled == nil {
		j.stage, j.recorder = finished, posterior.NewRecorder(j.statistics(), nil)
	}
}

// start gives the job its chains at their first state, unless ctx ends the search for that.
// They and their statistics then have all the memory that they will need.
func (j *job) start(ctx context.Context, stepper *mcmc.Stepper, report func(share float64)) {
	cfg := j.cfg
	j.chains = cfg.Start.Start(ctx, stepper, start.Job{
		Model: cfg.Model, Signals: j.sampled, Chains: cfg.Chains, Seed: cfg.Seed, Place: uint64(cfg.FirstTrace) + uint64(j.traces[0].Index),
		BurnIn: j.plainEpochs()[0].from, Report: report,
	})
	if j.chains != nil {
		j.plan(j.chains[0].Model.Method)
		j.stage, j.recorder = burningIn, posterior.NewRecorder(j.statistics(), j.chains)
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
	j.signals, j.sampled, j.chains, j.recorder = nil, nil, nil, nil
}

// transfer walks all that the job needs to go on. Its order is the checkpoint format.
func (j *job) transfer(a *checkpoint.Archive) {
	if j.sampled == nil {
		return
	}
	// Whether a job is finished depends on the schedule, which a later call may extend. So
	// it is stored as recording to the end of its epoch, and nextStop decides again.
	stage, e := min(j.stage, recording), j.epoch
	a.Int((*int)(&stage), int(waiting), int(finished))
	var room int // the longest epoch whose kept draws would fit in the file
	if a.Version == 1 {
		epochs, number := j.cfg.StoredSchedule.epochs(j.cfg.Model.Method, false, j.samples), 0
		a.Int(&number, 0, len(epochs)-1)
		e, room = epochs[number], epochs[len(epochs)-1].draws()
	} else {
		a.Int(&e.from, 0, MaxIterations-1)
		a.Int(&e.until, e.from+1, MaxIterations)
		room = e.draws()
	}
	if stage == waiting {
		return
	}
	model, plain := j.cfg.Model, j.chains != nil && j.chains[0].Model.Method != j.cfg.Model.Method
	if model.Method == mcmc.Events {
		if a.Bool(&plain); plain {
			model = model.With(mcmc.Auto)
		}
	}
	if a.Refuse(j.cfg.Schedule.admit(j.epochsOf(model.Method), e)) {
		return
	}
	if j.stage == waiting { // it is being read
		j.plan(model.Method)
		j.stage, j.epoch, j.chains = min(stage, recording), e, start.NewChains(model, j.sampled, j.cfg.Chains)
	}
	a.Floor(j.chains[0])
	for i, c := range j.chains {
		a.Chain(c)
		a.Require(c.SameStructure(j.chains[0]))
		if j.recorder == nil { // the first chain says what all of them have
			j.recorder = posterior.NewRecorder(j.statistics(), j.chains)
		}
		count := c.Iteration - e.from
		if stage == burningIn {
			a.Require(count <= 0)
			continue
		}
		a.Require(count == e.draws() || stage == recording && count >= 0 && count < e.draws())
		j.recorder.Transfer(a, i, count, e.draws(), room)
	}
}
