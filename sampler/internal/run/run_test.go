package run

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler/internal/checkpoint"
	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/sampler/internal/posterior"
	"github.com/decon/decon/sampler/internal/start"
)

// On the test's own clock, each iteration from the second on takes ten seconds, like a large
// factorisation. The run is cancelled in the middle of the fifth.
func TestASlowIterationIsNotWaitedFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		y := make([]float64, 40)
		for n := range y {
			y[n] = math.Sin(float64(n * n))
		}
		cfg := &Config{
			Model: mcmc.NewModel(kernel.Engine{}, mcmc.BG, 3), Start: start.Config{Guess: []float64{0, 1, 0}},
			Schedule: Schedule{Iterations: 8}, Chains: 1, Threads: 1, Level: 0.9,
			Checkpoint: &checkpoint.File{Path: filepath.Join(t.TempDir(), "state")}, CheckpointEvery: time.Hour,
		}
		var r *Run
		var iterations []int // at each report
		cfg.Progress = func(float64) {
			if j := r.batches[0][0]; j.chains != nil {
				iterations = append(iterations, j.chains[0].Iteration)
				j.chains[0].Before = func(*mcmc.Chain, []float64) { time.Sleep(10 * time.Second) }
			}
		}
		execute := func(ctx context.Context) error {
			r, iterations = New(cfg, []Trace{{Y: y}}), nil
			return r.Execute(ctx, func(Trace, *posterior.Summary) {})
		}

		ctx, cancel := context.WithTimeout(t.Context(), 35*time.Second)
		defer cancel()
		began := time.Now()
		if err := execute(ctx); !errors.Is(err, context.DeadlineExceeded) || time.Since(began) > 36*time.Second {
			t.Fatalf("after %v, got %v", time.Since(began), err)
		}
		saved := iterations[len(iterations)-1]
		if err := execute(t.Context()); err != nil || saved < 3 || iterations[0] != saved+1 {
			t.Errorf("stopped after iteration %d, it went on with %v (%v)", saved, iterations, err)
		}
	})
}
