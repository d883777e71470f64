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
	ChoosesFloor bool      // a search may raise the signals' floor under the noise
}

// NewChains allocates n chains on some signals. Config.Start or a checkpoint gives them a
// state. Their random streams, and the one returned for Start, depend on the seed and on
// the signals' place in a survey alone.
func NewChains(m *mcmc.Model, signals []*mcmc.Signal, n int, seed, place uint64) ([]*mcmc.Chain, *rng.Stream) {
	r, chains := rng.New(m.Engine, 0), make([]*mcmc.Chain, n)
	r.Seed(seed, place)
	for i := range chains {
		chains[i] = newChain(m, signals, r.Split())
	}
	return chains, r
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

// Start gives a first state to chains that share their signals, and whose first burnIn
// iterations will be discarded. A search tells report, if that is not nil, the share of it
// that is done. If ctx ends the search, Start returns false, and the search may go on using
// the stepper and the signals for a while.
func (cfg Config) Start(ctx context.Context, stepper *mcmc.Stepper, chains []*mcmc.Chain, r *rng.Stream, burnIn int, report func(share float64)) bool {
	m, pulses := chains[0].Model, [][]float64{cfg.Guess}
	if cfg.searches(m) {
		s := searcher{stepper: stepper, model: m, rand: r, report: report}
		for _, t := range chains[0].Traces {
			s.signals = append(s.signals, t.Signal)
		}
		returned := parallel.Await(ctx, func() {
			var floor float64
			if pulses, floor = s.search(ctx); floor > 0 && cfg.ChoosesFloor {
				for _, signal := range s.signals {
					signal.Floor = floor
				}
				pulses, _ = s.search(ctx)
			}
		})
		if !returned || pulses == nil {
			return false
		}
	}
	for i, c := range chains {
		initialise(c, pulses[i%len(pulses)], burnIn)
	}
	return true
}

// Work estimates Start's work on signals of so many samples in all, in iterations over one sample.
func (cfg Config) Work(m *mcmc.Model, samples int64) float64 {
	if !cfg.searches(m) {
		return 0
	}
	return float64(searchIterations()) * float64(min(samples, int64(searchSamples(m))))
}

// Bytes bounds the memory that Start takes, for signals of so many samples in all.
func (cfg Config) Bytes(m *mcmc.Model, samples int64, threads int) int64 {
	if !cfg.searches(m) {
		return 0
	}
	return searchBytes(m, samples, threads)
}
