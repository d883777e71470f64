package workload

import (
	"context"
	"slices"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
)

// Methods lists the paper's samplers, and then ours.
func Methods() []sampler.Method {
	return []sampler.Method{sampler.Gibbs, sampler.Collapsed, sampler.BG, sampler.BGTuple, sampler.Auto}
}

// PaperModel returns the options of the paper's model, on one thread: every pulse
// lies inside y, and nothing lies under it.
func PaperModel(m sampler.Method, b kernel.Backend, t int) sampler.Options {
	return sampler.Options{Method: m, Backend: b, PulseLen: t, ClosedEdges: true, Baseline: sampler.NoBaseline, Threads: 1}
}

// ChainAtTruth returns a chain whose state is the truth behind a signal.
func ChainAtTruth(ctx context.Context, s simulate.Signal, o sampler.Options) (*sampler.Chain, error) {
	o.PulseGuess = s.H
	chain, err := sampler.NewChain(ctx, s.Y, o)
	if err != nil {
		return nil, err
	}
	return chain, chain.StartAt(sampler.Draw{X: s.X, H: s.H, NoiseVar: s.NoiseVar}, taps.Peak(s.H))
}

// Iteration is one step of one chain on k sites. It starts at the truth, since the
// cost of some methods depends on the state.
func Iteration(k int, o sampler.Options) Workload {
	return Workload{o.Backend.String(), func() (Op, error) {
		chain, err := ChainAtTruth(context.Background(), Signal(k, o.PulseLen), o)
		return func() error {
			chain.Step()
			return nil
		}, err
	}}
}

// Run is a whole call on so many traces of k sites, set-up and summary included,
// but with no search for the pulse.
func Run(traces, k int, o sampler.Options) Workload {
	return Workload{o.Backend.String(), func() (Op, error) {
		signal := Signal(k, o.PulseLen)
		ys := slices.Repeat([][]float64{signal.Y}, traces)
		o.PulseGuess = signal.H
		return func() error {
			outcomes, err := sampler.DeconvolveAll(context.Background(), ys, o)
			if err != nil {
				return err
			}
			return outcomes[0].Err // they are all alike
		}, nil
	}}
}
