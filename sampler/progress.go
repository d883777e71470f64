package sampler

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
		p.weights[j] = 1024 * j.samples()
		p.total += p.weights[j]
	}
	return p
}

func (p *progress) update(convoy []*job) {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, j := range convoy {
		done := p.weights[j]
		if j.stage != finished {
			done = int64(float64(done) * float64(j.chains[0].Iteration) / float64(j.epochs[len(j.epochs)-1].until))
		}
		p.done += done - p.counted[j]
		p.counted[j] = done
	}
	p.report(float64(p.done) / float64(p.total))
}

// pace cuts a run into spells short enough for progress reports and checkpoints.
type pace struct {
	spell      time.Duration
	iterations int
}

func newPace(p *plan) *pace {
	if p.Progress == nil && p.Checkpoint == "" {
		return &pace{iterations: maxIterations}
	}
	return &pace{spell: min(100*time.Millisecond, p.CheckpointEvery/4), iterations: 1}
}

// run calls advance with n, or with as many iterations as fill a spell.
func (p *pace) run(n int, advance func(int)) {
	start := time.Now()
	advance(min(n, p.iterations))
	if n >= p.iterations && time.Since(start) < p.spell/2 {
		p.iterations = 2 * min(p.iterations, maxIterations/2)
	}
}
