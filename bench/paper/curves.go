package main

import (
	"context"
	"math"
	"slices"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
)

// The paper takes the PSRF of the chains' last half at every 100th or 200th
// iteration. Here the checks are spaced geometrically, so that each one's last half
// begins at an earlier check.
const (
	checksPerDoubling = 4
	firstCheck        = 50
	checksNote        = "The PSRF is the paper's multivariate one, of every draw in the chains' last half, each aligned with " +
		"the true pulse in sign, scale and shift. It is taken four times in each doubling of the iterations."
)

// marks returns the ends of a run's segments, up to the horizon. The burn-in ends at
// the first, and a check is made at each from index checksPerDoubling on.
func marks(horizon int) []int {
	before := max(int(checksPerDoubling*math.Log2(float64(horizon)/firstCheck)), 0) + checksPerDoubling
	ends := make([]int, before+1)
	for i := range ends {
		ends[i] = int(math.Round(float64(horizon) * math.Exp2(float64(i-before)/checksPerDoubling)))
	}
	return ends
}

func checks(horizon int) []int { return marks(horizon)[checksPerDoubling:] }

// curves holds the PSRF of x and of the pulse, at each check that was made.
type curves struct {
	X []float64 `json:"psrf_x"`
	H []float64 `json:"psrf_h"`
}

// The two unknowns, in the order of curves.of and nmse.of.
const ofX, ofPulse = 0, 1

func unknownName(unknown int) string { return [...]string{"x", "the pulse"}[unknown] }

func (c curves) of(unknown int) []float64 { return [...][]float64{c.X, c.H}[unknown] }
func (n nmse) of(unknown int) float64     { return [...]float64{n.X, n.H}[unknown] }

// fits reports whether the curves can be those of a run to the horizon.
func (c curves) fits(horizon int) bool {
	positive := func(v []float64) bool { return len(v) > 0 && slices.Min(v) > 0 }
	return len(c.X) == len(c.H) && len(c.X) <= len(checks(horizon)) && positive(c.X) && positive(c.H)
}

// firstConverged returns the index of the first check that is passed, or -1.
func firstConverged(curve []float64) int {
	return slices.IndexFunc(curve, func(psrf float64) bool { return psrf < converged })
}

// watch runs independent chains on a signal to the horizon or, with stopEarly, until
// both x and the pulse have converged.
func (s *settings) watch(ctx context.Context, signal simulate.Signal, o sampler.Options, horizon int, stopEarly bool) (c curves, err error) {
	engine, err := kernel.New(o.Backend)
	if err != nil {
		return c, err
	}
	chains := make([]*sampler.Chain, s.Chains)
	for i := range chains {
		o = withSeed(o, o.Seed+1)
		if chains[i], err = sampler.NewChain(ctx, signal.Y, o); err != nil {
			return c, err
		}
	}
	x, h := newMonitor(engine, s.Chains, len(signal.X)), newMonitor(engine, s.Chains, len(signal.H))
	var d sampler.Draw
	aligned := newEstimate(signal)
	for segment, end := range marks(horizon) {
		x.slide(checksPerDoubling)
		h.slide(checksPerDoubling)
		for i, chain := range chains {
			for chain.Iteration() < end {
				if err := ctx.Err(); err != nil {
					return c, err
				}
				chain.Step()
				xStart := chain.State(&d)
				aligned.align(d, xStart, signal.H)
				x.add(i, aligned.X)
				h.add(i, aligned.H)
			}
		}
		if segment >= checksPerDoubling {
			c.X, c.H = append(c.X, x.psrf()), append(c.H, h.psrf())
		}
		if stopEarly && firstConverged(c.X) >= 0 && firstConverged(c.H) >= 0 {
			break
		}
	}
	return c, nil
}
