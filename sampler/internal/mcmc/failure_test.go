package mcmc

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// A negative noise variance makes every precision indefinite, as rounding can.
func TestAFailedPivotIsCountedAndMovesNothing(t *testing.T) {
	for name, steps := range map[string][]step{
		"spikes": {drawPrecisionsAndSpikes}, "window": {collapseWindow}, "pulse": {sumProducts, drawPulse},
		"shift": {sumProducts, shift}, "collapsed noise": {sumProducts, collapseNoise},
	} {
		m := testModel(Collapsed, 4)
		m.steps = steps
		c, p := testChain(m, []int{12}), prior{rand.New(rand.NewPCG(1, 2))}
		p.drawState(c)
		p.drawData(c)
		if c.Traces[0].Noise.Var = -1e-9; name == "pulse" {
			c.Iteration = 65 // when no shift move draws it instead
		}
		before := slices.Concat(c.Pulse.H, c.Traces[0].X())
		NewStepper(m, 1, 12).Advance(t.Context(), t.Context(), []*Chain{c}, 1)
		if c.Failures != 1 || !slices.Equal(slices.Concat(c.Pulse.H, c.Traces[0].X()), before) {
			t.Errorf("%s: %d failures were counted, or the state moved", name, c.Failures)
		}
	}
}
