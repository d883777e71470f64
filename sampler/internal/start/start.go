// Package start holds the heuristics that bring a chain to the posterior: the search for
// a pulse, the annealed warm-up, and the tracking of a stream. Nothing here need leave
// the posterior invariant, so all of it ends before a chain's draws are kept. It reaches
// a chain through its exported state, and through the hook mcmc.Chain.Before.
package start

import (
	"context"

	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/sampler/internal/parallel"
)

// Config says how chains get their first state.
type Config struct {
	Guess        []float64 // the first pulse; nil calls for a search, unless the pulse is known
	ChoosesFloor bool      // a search may raise the signals' floor under the noise, as in the first release
}

// NewChains allocates n chains on some signals, for a checkpoint to give them a state.
func NewChains(m *mcmc.Model, signals []*mcmc.Signal, n int) []*mcmc.Chain {
	return newChains(m, signals, n, rng.New(m.Engine, 0))
}

func newChains(m *mcmc.Model, signals []*mcmc.Signal, n int, r *rng.Stream) []*mcmc.Chain {
	chains := make([]*mcmc.Chain, n)
	for i := range chains {
		chains[i] = newChain(m, signals, r.Split())
	}
	return chains
}

// newChain returns a chain with the warm-up that its method has.
func newChain(m *mcmc.Model, signals []*mcmc.Signal, stream *rng.Stream) *mcmc.Chain {
	c := mcmc.NewChain(m, signals, stream)
	if m.Method == mcmc.Auto {
		c.Before = warmUp
	}
	return c
}

func (cfg Config) searches(m *mcmc.Model) bool { return m.Known == nil && cfg.Guess == nil }

// Job is some chains that are to be started, on signals that they share.
type Job struct {
	Model   *mcmc.Model
	Signals []*mcmc.Signal
	Chains  int
	// The random streams depend on the seed and on the signals' place in a survey alone.
	Seed, Place uint64
	BurnIn      int                 // the iterations in which a chain of Auto can warm up
	Report      func(share float64) // is told how much of a search is done, unless it is nil
}

// Start returns a job's chains at their first state. Those of a job of the event model are
// chains of Auto if that will do. If ctx ends a search, Start returns nil, and the search may
// go on using the stepper and the signals for a while.
func (cfg Config) Start(ctx context.Context, stepper *mcmc.Stepper, j Job) []*mcmc.Chain {
	r, start := rng.New(j.Model.Engine, 0), cfg.startPlain
	if r.Seed(j.Seed, j.Place); j.Model.Method == mcmc.Events {
		start = cfg.startEvents
	}
	var chains []*mcmc.Chain
	if !parallel.Await(ctx, func() { chains = start(ctx, stepper, j, r) }) {
		return nil
	}
	return chains
}

func (cfg Config) startPlain(ctx context.Context, stepper *mcmc.Stepper, j Job, r *rng.Stream) []*mcmc.Chain {
	chains, pulses := newChains(j.Model, j.Signals, j.Chains, r), [][]float64{cfg.Guess}
	if cfg.searches(j.Model) {
		s := searcher{stepper: stepper, model: j.Model, signals: j.Signals, rand: r, report: j.Report}
		var best *mcmc.Chain
		if pulses, best = s.search(ctx); best != nil && cfg.ChoosesFloor {
			if floor := wantedFloor(best); floor > 0 {
				for _, signal := range s.signals {
					signal.Floor = floor
				}
				pulses, _ = s.search(ctx)
			}
		}
		if pulses == nil {
			return nil
		}
	}
	for i, c := range chains {
		initialise(c, pulses[i%len(pulses)], j.BurnIn)
	}
	return chains
}

// Work estimates Start's work on signals of so many samples in all, in iterations over one sample.
func (cfg Config) Work(m *mcmc.Model, samples int64) float64 {
	if m.Method == mcmc.Events {
		return structureIterations * float64(min(samples, int64(ExcerptSamples(m))))
	}
	if !cfg.searches(m) {
		return 0
	}
	return float64(searchIterations()) * float64(min(samples, int64(searchSamples(m))))
}

// Bytes bounds the memory that Start takes, for signals of so many samples in all.
func (cfg Config) Bytes(m *mcmc.Model, samples int64, threads int) int64 {
	if m.Method == mcmc.Events {
		return eventStartBytes(m, samples, threads)
	}
	if !cfg.searches(m) {
		return 0
	}
	return searchBytes(m, samples, threads)
}
