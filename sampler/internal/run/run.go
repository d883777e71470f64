// Package run takes traces from their data to their summaries. It spreads the work over
// threads, bounds its memory, reports progress, saves checkpoints and decides when to
// stop. How it deals the work out changes no result.
package run

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/decon/decon/sampler/internal/checkpoint"
	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/sampler/internal/parallel"
	"github.com/decon/decon/sampler/internal/posterior"
	"github.com/decon/decon/sampler/internal/start"
)

// Config describes a run. Its plain fields are those of sampler.Options, with the
// defaults filled in.
type Config struct {
	Model    *mcmc.Model
	Start    start.Config
	Schedule Schedule

	SharedPulse        bool
	Chains, FirstTrace int
	Seed               uint64
	Draws              int
	Level              float64

	Threads         int
	Progress        func(done float64)
	Checkpoint      *checkpoint.File // or nil
	CheckpointEvery time.Duration
}

// Trace is a recording that has been checked.
type Trace struct {
	Index   int // among the call's traces
	Y       []float64
	Missing bool // some of Y is NaN
}

// Run is one call's jobs, dealt out in batches whose chains advance together.
type Run struct {
	cfg      *Config
	batches  [][]*job
	drivers  int // batches under way at once
	threads  int // of each
	longest  int // trace
	progress *progress
	saved    time.Time // when the checkpoint last matched the chains
}

// lanes is how many chains fill the widest vector.
const lanes = 8

// New plans a run on at least one trace. It takes little memory until Execute.
func New(cfg *Config, traces []Trace) *Run {
	r, perJob := &Run{cfg: cfg}, 1
	if cfg.SharedPulse {
		perJob = len(traces)
	}
	var jobs []*job
	for shared := range slices.Chunk(traces, perJob) {
		jobs = append(jobs, newJob(cfg, shared))
	}
	for _, t := range traces {
		r.longest = max(r.longest, len(t.Y))
	}
	size := 1
	switch {
	case cfg.Checkpoint != nil: // one file holds them all
		size = len(jobs)
	case cfg.Model.NeedsBatching(r.longest):
		for size*cfg.Chains%lanes != 0 && size*cfg.Threads < len(jobs) {
			size++
		}
	}
	r.batches, r.progress = slices.Collect(slices.Chunk(jobs, size)), newProgress(cfg.Progress, jobs)
	r.drivers = min(cfg.Threads, len(r.batches))
	pieces := size * perJob * (r.longest/cfg.Model.Piece + 1)
	r.threads = int(min(int64(cfg.Threads/r.drivers), int64(pieces)*int64(max(cfg.Chains, lanes))))
	return r
}

// Bytes bounds the memory that the run takes, beyond the caller's traces.
func (r *Run) Bytes() int64 {
	m := r.cfg.Model
	var results, largest, search int64
	for _, batch := range r.batches {
		var working int64
		for _, j := range batch {
			own, result := j.bytes()
			working, results = working+own, results+result
			search = max(search, r.cfg.Start.Bytes(m, j.samples, r.threads)) // one at a time
		}
		largest = max(largest, working)
	}
	return results + int64(r.drivers)*(largest+search+int64(r.threads)*m.WorkspaceBytes(r.longest))
}

// Execute does the work, and calls deliver once for each trace, possibly side by side.
// A summary is valid during that call only.
func (r *Run) Execute(ctx context.Context, deliver func(Trace, *posterior.Summary)) error {
	var next atomic.Int64
	errs := make([]error, r.drivers)
	parallel.Do(r.drivers, func(driver int) {
		stepper := mcmc.NewStepper(r.cfg.Model, r.threads, r.longest)
		for i := next.Add(1) - 1; i < int64(len(r.batches)) && errs[driver] == nil; i = next.Add(1) - 1 {
			if errs[driver] = r.sample(ctx, stepper, r.batches[i]); errs[driver] == nil {
				for _, j := range r.batches[i] {
					j.summarise(deliver)
				}
				r.progress.update(r.batches[i])
			}
		}
	})
	return cmp.Or(errs...)
}

// sample takes a batch from its data to the end of its chains.
func (r *Run) sample(ctx context.Context, stepper *mcmc.Stepper, batch []*job) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	for _, j := range batch {
		j.open()
	}
	abandon, file := ctx, r.cfg.Checkpoint
	if file != nil {
		abandon = context.WithoutCancel(ctx) // only whole iterations can be saved
		if found, err := file.Load(transfer(batch)); err != nil {
			return err
		} else if found {
			r.saved = time.Now()
		}
	}
	chunks := newChunker(r.cfg)
	for ctx.Err() == nil {
		if i := slices.IndexFunc(batch, func(j *job) bool { return j.stage == waiting }); i >= 0 {
			batch[i].start(ctx, stepper)
		} else if chains, n := due(batch); chains != nil {
			chunks.run(n, func(n int) { stepper.Advance(ctx, abandon, chains, n) })
			r.progress.update(batch)
		} else {
			break
		}
		// The first pass always saves, so that a path that cannot be written is reported.
		if ctx.Err() == nil && time.Since(r.saved) >= r.cfg.CheckpointEvery {
			if err := r.save(batch); err != nil {
				return err
			}
		}
	}
	if err := r.save(batch); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil && file != nil {
		return fmt.Errorf("%w; the run's state is in %s", err, file.Path)
	}
	return ctx.Err()
}

func (r *Run) save(batch []*job) error {
	if r.cfg.Checkpoint == nil {
		return nil
	}
	err := r.cfg.Checkpoint.Save(transfer(batch))
	r.saved = time.Now()
	return err
}

func transfer(batch []*job) func(*checkpoint.Archive) {
	return func(a *checkpoint.Archive) {
		for _, j := range batch {
			j.transfer(a)
		}
	}
}

// due lets each job act on where its chains are, and returns the chains that have
// iterations to make, with the number that all of them have.
func due(batch []*job) (chains []*mcmc.Chain, n int) {
	n = MaxIterations
	for _, j := range batch {
		target := j.nextStop()
		for _, c := range j.chains {
			if c.Iteration < target {
				chains, n = append(chains, c), min(n, target-c.Iteration)
			}
		}
	}
	return chains, n
}
