// Package run takes traces from their data to their summaries. It spreads the work over
// threads, bounds its memory, reports progress, saves checkpoints and decides when to
// stop. How it deals the work out changes no result.
package run

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/decon/decon/sampler/internal/checkpoint"
	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/sampler/internal/memory"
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
	Extended bool // as in posterior.Config

	SharedPulse        bool
	Chains, FirstTrace int
	Seed               uint64
	Draws              int
	Level              float64

	Threads         int
	Collector       *memory.Collector // or nil
	Progress        func(done float64)
	Checkpoint      *checkpoint.File // or nil
	CheckpointEvery time.Duration
	StoredSchedule  Schedule // that of the checkpoint's run, which version 1 needs to be read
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
	saver    *saver
	unsaved  error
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
		size, r.saver = len(jobs), &saver{file: cfg.Checkpoint, every: cfg.CheckpointEvery, jobs: jobs}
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

// Bytes bounds the memory that the run has in use, beyond the caller's traces, and gives the
// least room for garbage with which a Collector can keep it there. One job needs none.
func (r *Run) Bytes() (inUse, garbage int64) {
	m := r.cfg.Model
	var results, largestBatch, search int64
	for _, batch := range r.batches {
		var working int64
		for _, j := range batch {
			own, result := j.bytes()
			working, results = working+own, results+result
			search = max(search, r.cfg.Start.Bytes(m, j.samples, r.threads)) // one at a time
		}
		largestBatch = max(largestBatch, working)
	}
	inUse = results + int64(r.drivers)*(largestBatch+search+int64(r.threads)*m.WorkspaceBytes(r.longest))
	if len(r.batches) > 1 || len(r.batches[0]) > 1 {
		garbage = max(inUse/8, 4<<20)
	}
	return inUse, garbage
}

// Execute does the work, and calls deliver once for each trace, possibly side by side.
// A summary is valid during that call only.
func (r *Run) Execute(ctx context.Context, deliver func(Trace, *posterior.Summary)) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	cancel, abandon := func() {}, ctx
	if r.progress != nil {
		ctx, cancel = context.WithCancel(ctx)
		abandon = ctx
	}
	defer cancel()
	if r.saver != nil { // only whole iterations can be saved, so they get a chance to end
		var giveUp func()
		abandon, giveUp = context.WithCancel(context.WithoutCancel(ctx))
		defer giveUp()
	}
	var next atomic.Int64
	errs := make([]error, r.drivers)
	return r.progress.serve(cancel, func() error {
		parallel.Do(r.drivers, func(i int) {
			d := driver{r, mcmc.NewStepper(r.cfg.Model, r.threads, r.longest), deliver, abandon}
			for b := next.Add(1) - 1; b < int64(len(r.batches)) && errs[i] == nil; b = next.Add(1) - 1 {
				errs[i] = d.drive(ctx, r.batches[b])
			}
		})
		return cmp.Or(errs...)
	})
}

// Unsaved returns why the checkpoint lacks the last state of a run that Execute has
// finished, or nil.
func (r *Run) Unsaved() error { return r.unsaved }
