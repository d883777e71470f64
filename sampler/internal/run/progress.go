package run

import (
	"sync"
	"time"
)

// progress reports the share of a run that is done, weighing jobs by their samples.
type progress struct {
	report func(float64)

	mu          sync.Mutex
	done, total int64
	weights     map[*job]int64 // of the jobs' whole work
	counted     map[*job]int64 // of what is in done
}

func newProgress(report func(float64), jobs []*job) *progress {
	if report == nil {
		return nil
	}
	p := &progress{report: report, weights: map[*job]int64{}, counted: map[*job]int64{}}
	for _, j := range jobs {
		p.weights[j] = 1024 * j.samples
		p.total += p.weights[j]
	}
	return p
}

func (p *progress) update(batch []*job) {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, j := range batch {
		done := p.weights[j]
		if j.stage != finished {
			done = int64(float64(done) * float64(j.chains[0].Iteration) / float64(j.epochs[len(j.epochs)-1].until))
		}
		p.done += done - p.counted[j]
		p.counted[j] = done
	}
	p.report(float64(p.done) / float64(p.total))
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

// run calls advance with n, or with as many iterations as fill a chunk.
func (c *chunker) run(n int, advance func(int)) {
	start := time.Now()
	advance(min(n, c.iterations))
	if n >= c.iterations && time.Since(start) < c.duration/2 {
		c.iterations = 2 * min(c.iterations, MaxIterations/2)
	}
}
