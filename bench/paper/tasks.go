package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// task is the unit of work that the journal records.
type task struct {
	key    string
	result any // points to where run leaves it
	run    func(context.Context) error
	// valid, if set, says whether a result from the journal has the right shape.
	valid func() bool
	// iterations is roughly how many it makes. A task with none measures time, and so
	// runs alone.
	iterations int64
}

func newTask[R any](key string, result *R, iterations int64, run func(context.Context) (R, error)) task {
	return task{key: key, result: result, iterations: iterations, run: func(ctx context.Context) (err error) {
		*result, err = run(ctx)
		return err
	}}
}

// runTasks gives every task its result: from the journal, or else by running it.
func runTasks(ctx context.Context, tasks []task, j *journal, threads int, stderr io.Writer) error {
	var timings, others []task
	for _, t := range tasks {
		switch saved, found := j.earlier[t.key]; {
		case found:
			if json.Unmarshal(saved, t.result) != nil || t.valid != nil && !t.valid() {
				return fmt.Errorf("%s: the record of %s is damaged; remove its line", j.file.Name(), t.key)
			}
		case t.iterations == 0:
			timings = append(timings, t)
		default:
			others = append(others, t)
		}
	}
	if done := len(tasks) - len(timings) - len(others); done > 0 {
		fmt.Fprintf(stderr, "The journal holds %d of the %d tasks.\n", done, len(tasks))
	}
	if err := runPool(ctx, timings, j, 1, newProgress("timing", timings, stderr)); err != nil {
		return err
	}
	return runPool(ctx, others, j, threads, newProgress("sampling", others, stderr))
}

func runPool(ctx context.Context, tasks []task, j *journal, threads int, p *progress) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	queue := make(chan task, len(tasks))
	for _, t := range tasks {
		queue <- t
	}
	close(queue)
	var workers sync.WaitGroup
	for range threads {
		workers.Go(func() {
			for t := range queue {
				if ctx.Err() != nil {
					return
				}
				err := t.run(ctx)
				if err == nil {
					err = j.add(t.key, t.result)
				}
				if err != nil {
					fail(fmt.Errorf("%s: %w", t.key, err))
					return
				}
				p.finished(t)
			}
		})
	}
	workers.Wait()
	if p.bar != nil {
		_ = p.bar.Clear() // an interruption leaves it drawn
	}
	return context.Cause(ctx)
}

// progress is a bar on a terminal, and elsewhere a line for each twentieth of the work.
type progress struct {
	name        string
	out         io.Writer
	bar         *progressbar.ProgressBar
	start       time.Time
	mutex       sync.Mutex
	done, total int64
}

func (t task) weight() int64 { return max(t.iterations, 1) }

func newProgress(name string, tasks []task, out io.Writer) *progress {
	p := &progress{name: name, out: out, start: time.Now()}
	for _, t := range tasks {
		p.total += t.weight()
	}
	if file, ok := out.(*os.File); ok && p.total > 0 && term.IsTerminal(int(file.Fd())) {
		p.bar = progressbar.NewOptions64(p.total, progressbar.OptionSetWriter(out), progressbar.OptionSetDescription(name),
			progressbar.OptionClearOnFinish(), progressbar.OptionSetRenderBlankState(true))
	}
	return p
}

func (p *progress) finished(t task) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	before := p.done
	p.done += t.weight()
	if p.bar != nil {
		_ = p.bar.Set64(p.done) // the results do not depend on the terminal
	} else if 20*p.done/p.total > 20*before/p.total {
		left := time.Duration(float64(time.Since(p.start)) * float64(p.total-p.done) / float64(p.done))
		fmt.Fprintf(p.out, "%s: %d%%, about %v left\n", p.name, 100*p.done/p.total, left.Round(time.Second))
	}
}
