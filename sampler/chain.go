package sampler

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/sampler/internal/posterior"
	"github.com/decon/decon/sampler/internal/run"
	"github.com/decon/decon/sampler/internal/start"
)

// Chain is one Markov chain that the caller steps and inspects. It keeps no
// statistics, and its draws are not aligned with each other: the pulse may slide
// in its window. Nothing but NewChain and StartAt allocates.
type Chain struct {
	chains  []*mcmc.Chain // one
	stepper *mcmc.Stepper
}

// NewChain returns a chain at its first state. Options that concern a whole run,
// such as Chains, Iterations and Threads, have no effect; chains differ by their
// Seed. It first makes the search that a run would, which ctx can
// cancel. The first 60 steps of [Auto] may be a warm-up. A constant y gives [ErrEmpty].
func NewChain(ctx context.Context, y []float64, o Options) (*Chain, error) {
	o.Checkpoint = ""
	p, err := newPlan(ctx, o, [][]float64{y})
	if err != nil {
		return nil, err
	}
	y = p.traces[0]
	missing, err := checkTrace(y, p.model.Taps)
	if err != nil {
		return nil, err
	}
	need := p.model.TraceBytes(len(y), 1, missing) + p.model.WorkspaceBytes(len(y)) + p.start.Bytes(p.model, int64(len(y)), 1)
	if _, err := p.checkMemory(need+p.copiedBytes(), "stream the signal"); err != nil {
		return nil, err
	}
	signal := mcmc.NewSignal(p.model, y)
	if signal.Unit == 0 {
		return nil, fmt.Errorf("%w: it is all baseline", ErrEmpty)
	}
	c := &Chain{stepper: mcmc.NewStepper(p.model, 1, len(y))}
	job := start.Job{Model: p.model, Signals: []*mcmc.Signal{signal}, Chains: 1, Seed: o.Seed, Place: uint64(o.FirstTrace), BurnIn: run.MaxIterations}
	if c.chains = p.start.Start(ctx, c.stepper, job); c.chains == nil {
		return nil, ctx.Err()
	}
	c.stepper.Advance(ctx, ctx, c.chains, 0) // takes the memory that the steps need
	return c, nil
}

// Step makes one iteration.
func (c *Chain) Step() { c.stepper.Advance(context.Background(), context.Background(), c.chains, 1) }

// Iteration returns the number of steps made.
func (c *Chain) Iteration() int { return c.chains[0].Iteration }

// State stores the present draw in d, scaled and laid out as in a [Result], and
// returns its XStart. It allocates only if d's slices lack the capacity.
func (c *Chain) State(d *Draw) (xStart int) {
	return posterior.State(c.chains[0], (*posterior.Draw)(d))
}

// StartAt moves the chain to a given state, such as a simulation's truth, and ends
// any warm-up. The state is laid out as State's is: d.X[k] puts the largest tap of
// d.H on sample xStart+k of y. Only the product of their scales matters. Spikes that
// the edges leave no room for are dropped. Such a state belongs to the plain model, so the
// chain goes on as with Options.Plain.
func (c *Chain) StartAt(d Draw, xStart int) error {
	m := c.chains[0].Model
	outOfRange := func(v float64) bool { return !(math.Abs(v) <= maxMagnitude) }
	switch {
	case len(d.H) != m.Taps:
		return fmt.Errorf("%w: the state's pulse has %d taps, and the chain's %d", ErrPulseLen, len(d.H), m.Taps)
	case slices.ContainsFunc(d.H, outOfRange) || slices.ContainsFunc(d.X, outOfRange) || !(d.NoiseVar >= 0):
		return fmt.Errorf("%w: the state must be finite, and its noise variance not negative", ErrNotFinite)
	}
	x := make([]float64, c.chains[0].Traces[0].Signal.Sites)
	first, last := xStart-taps.Peak(d.H)+m.Margin(), -m.MinGap
	for k := range x {
		if k >= first && k-first < len(d.X) {
			x[k] = d.X[k-first]
		}
		if x[k] == 0 {
			continue
		}
		if m.Positive && x[k] < 0 || k-last < m.MinGap {
			return fmt.Errorf("%w: the state's spike %d breaks Options.Positive or Options.MinGap", ErrOptions, k-first)
		}
		last = k
	}
	moved := start.At(c.chains[0], x, d.H, d.NoiseVar)
	if moved == nil {
		return fmt.Errorf("%w: the state is more than 1e6 times the size of y", ErrNotFinite)
	}
	c.chains[0] = moved
	c.stepper.Advance(context.Background(), context.Background(), c.chains, 0) // takes the memory that the steps need
	return nil
}
