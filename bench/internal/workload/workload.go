// Package workload holds the calls that the benchmarks and the tables time: ours,
// and what a Go user would call in their place.
package workload

import (
	"fmt"
	"math"
	"time"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/kernel"
)

// Op is a call that can be repeated for ever.
type Op func() error

// Workload is one way to do one job. It holds no memory until it is prepared.
type Workload struct {
	// By is the back end or the peer that does the job.
	By      string
	Prepare func() (Op, error)
}

// Each returns a workload for every back end that this build and CPU can run.
func Each(on func(kernel.Backend) Workload) (all []Workload) {
	for _, b := range kernel.Available() {
		all = append(all, on(b))
	}
	return all
}

func onEngine(b kernel.Backend, prepare func(kernel.Engine) Op) Workload {
	return Workload{b.String(), func() (Op, error) {
		e, err := kernel.New(b)
		if err != nil {
			return nil, err
		}
		return prepare(e), nil
	}}
}

func peer(name string, prepare func() Op) Workload {
	return Workload{name, func() (Op, error) { return prepare(), nil }}
}

// Signal returns the problem behind every workload: k sites, 6% of them spikes,
// under a ringing pulse of t taps, at 20 dB.
func Signal(k, t int) simulate.Signal {
	return simulate.New(1, simulate.RingingPulse(t), k, max(k*3/50, 1), 20)
}

// Race returns the seconds that a call of each workload takes. They run in turns,
// so that all meet the same noise, and the best turn counts. Each has at least two
// turns, and more until it has used the budget.
func Race(budget time.Duration, workloads ...Workload) ([]float64, error) {
	runners := make([]runner, len(workloads))
	for i, w := range workloads {
		op, err := w.Prepare()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", w.By, err)
		}
		runners[i] = runner{op: op, best: math.Inf(1)}
	}
	turn := min(budget/8, longestTurn)
	for round, busy := 0, true; busy; round++ {
		busy = false
		for i := range runners {
			if r := &runners[i]; round < 2 || r.used < budget {
				if err := r.takeTurn(turn); err != nil {
					return nil, fmt.Errorf("%s: %w", workloads[i].By, err)
				}
				busy = true
			}
		}
	}
	seconds := make([]float64, len(runners))
	for i, r := range runners {
		seconds[i] = r.best
	}
	return seconds, nil
}

// longestTurn is short enough that some turns escape the scheduler of a busy machine.
const longestTurn = time.Millisecond

type runner struct {
	op   Op
	used time.Duration
	best float64 // seconds per call
}

// takeTurn calls the op for longer than the given time, and seldom reads the clock.
func (r *runner) takeTurn(least time.Duration) error {
	start, calls, elapsed := time.Now(), 0, time.Duration(0)
	for ; elapsed <= least; elapsed = time.Since(start) {
		batch := 1 + calls/4
		for range batch {
			if err := r.op(); err != nil {
				return err
			}
		}
		calls += batch
	}
	r.used, r.best = r.used+elapsed, min(r.best, elapsed.Seconds()/float64(calls))
	return nil
}
