package run

import (
	"context"
	"slices"
	"time"

	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/sampler/internal/parallel"
	"github.com/decon/decon/sampler/internal/posterior"
)

// driver takes one batch after another from its data to its summaries.
//
// Searching and sampling touch only the run's own memory, so after a cancellation they are
// left behind if they are slow to return. All that reads the caller's traces is waited for.
type driver struct {
	run     *Run
	stepper *mcmc.Stepper
	deliver func(Trace, *posterior.Summary)
	abandon context.Context // when done, an iteration is given up half way
}

func (d *driver) drive(ctx context.Context, batch []*job) error {
	r := d.run
	for _, j := range batch {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		j.open()
	}
	if err := r.saver.resume(); err != nil {
		return err
	}
	intact, err := d.sample(ctx, batch)
	if err != nil {
		return err
	}
	if intact {
		if err := r.saver.flush(); err != nil && ctx.Err() != nil {
			return err
		} else if err != nil { // the results are worth more than the file
			r.unsaved = err
		}
	}
	for _, j := range batch {
		if ctx.Err() != nil {
			return r.saver.explain(ctx.Err())
		}
		j.summarise(d.deliver)
		r.cfg.Collector.Check()
	}
	r.progress.update(batch, (*job).workDone)
	return nil
}

// sample takes the chains to their end, or as far as ctx allows. It reports whether they
// are between two iterations, and so can be saved.
func (d *driver) sample(ctx context.Context, batch []*job) (intact bool, err error) {
	r, chunk := d.run, newChunker(d.run.cfg)
	for first := true; ; first = false {
		unstarted := slices.IndexFunc(batch, func(j *job) bool { return j.stage == waiting })
		var chains []*mcmc.Chain
		var n int
		if unstarted < 0 {
			chains, n = d.due(ctx, batch)
		}
		if ctx.Err() != nil || unstarted < 0 && chains == nil {
			return true, nil //nolint:nilerr // drive reports a cancellation, once the chains are saved
		}
		if first {
			if err := r.saver.check(); err != nil {
				return false, err
			}
		}
		began := time.Now()
		if unstarted >= 0 {
			j := batch[unstarted]
			j.start(ctx, d.stepper, r.progress.searchReporter(j, chunk.duration))
			r.cfg.Collector.Check()
		} else {
			if !parallel.Await(ctx, func() { d.stepper.Advance(ctx, d.abandon, chains, min(n, chunk.iterations)) }) {
				return false, nil
			}
			chunk.adjust(n, time.Since(began))
		}
		took := time.Since(began)
		if unstarted < 0 {
			r.progress.update(batch, (*job).workDone)
		}
		if err := r.saver.moved(took); err != nil {
			return false, err
		}
	}
}

// due lets each job act on where its chains are, and returns the chains that have
// iterations to make, with the number that all of them have.
func (d *driver) due(ctx context.Context, batch []*job) (chains []*mcmc.Chain, n int) {
	n = MaxIterations
	for _, j := range batch {
		if ctx.Err() != nil {
			break
		}
		stage, epoch := j.stage, j.epoch
		target := j.nextStop()
		if j.stage != stage || j.epoch != epoch {
			d.run.cfg.Collector.Check()
		}
		for _, c := range j.chains {
			if c.Iteration < target {
				chains, n = append(chains, c), min(n, target-c.Iteration)
			}
		}
	}
	return chains, n
}

// chunker cuts a run into chunks short enough for progress reports and checkpoints.
type chunker struct {
	duration   time.Duration
	iterations int
}

func newChunker(cfg *Config) *chunker {
	if cfg.Progress == nil && cfg.Checkpoint == nil {
		return &chunker{iterations: MaxIterations}
	}
	return &chunker{duration: min(100*time.Millisecond, cfg.CheckpointEvery/4), iterations: 1}
}

// adjust lengthens the chunks if a whole one, out of n iterations due, was quick.
func (c *chunker) adjust(n int, took time.Duration) {
	if n >= c.iterations && took < c.duration/2 {
		c.iterations = 2 * min(c.iterations, MaxIterations/2)
	}
}
