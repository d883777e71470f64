package sampler_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/basis"
	"github.com/decon/decon/sampler/diagnostics"
)

func newChain(t *testing.T, y []float64, o sampler.Options) *sampler.Chain {
	t.Helper()
	c, err := sampler.NewChain(t.Context(), y, o)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestStepsAllocateNothing(t *testing.T) {
	y := ringing(1, 900, 20).Y // long enough for stretches
	y[40] = math.NaN()
	slepian, _ := basis.Slepian(21, 9)
	for _, method := range allMethods {
		for _, o := range []sampler.Options{{PulseGuess: simulate.RingingPulse(21), Baseline: 100}, {PulseGuess: simulate.RingingPulse(21), Basis: slepian}} {
			o.Method, o.Positive = method, method == sampler.Auto && o.Basis == nil
			c := newChain(t, y, o)
			var d sampler.Draw
			if n := testing.AllocsPerRun(10, func() { c.Step(); c.State(&d) }); n != 0 || c.Iteration() != 11 {
				t.Errorf("%s allocates %v times a step", method, n)
			}
		}
	}
}

func TestAChainStaysNearTheTruth(t *testing.T) {
	truth := ringing(1, 200, 25)
	for i, method := range allMethods {
		c := newChain(t, truth.Y, sampler.Options{PulseGuess: truth.H, Method: method, ClosedEdges: i%2 == 0})
		if err := c.StartAt(sampler.Draw{X: truth.X, H: truth.H, NoiseVar: truth.NoiseVar}, 10); err != nil {
			t.Fatal(err)
		}
		var d sampler.Draw
		for _, limit := range []float64{1e-20, 0.01} {
			start := c.State(&d)
			if x, h := diagnostics.Errors(d.X, start, d.H, truth.X, truth.H); x > limit || h > limit || floats.Max(d.H) != 1 {
				t.Errorf("%s at iteration %d: NMSE %g of x and %g of h", method, c.Iteration(), x, h)
			}
			for range 30 {
				c.Step()
			}
		}
	}
}

func TestAChainRefusesBadStates(t *testing.T) {
	truth := ringing(1, 100, 25)
	c := newChain(t, truth.Y, sampler.Options{PulseGuess: truth.H, Positive: true})
	for _, bad := range []struct {
		d    sampler.Draw
		want error
	}{
		{sampler.Draw{H: truth.H[1:]}, sampler.ErrPulseLen},
		{sampler.Draw{H: truth.H, X: []float64{math.NaN()}}, sampler.ErrNotFinite},
		{sampler.Draw{H: truth.H, X: []float64{1e100}}, sampler.ErrNotFinite},
		{sampler.Draw{H: truth.H, X: []float64{-1}}, sampler.ErrOptions},
	} {
		if err := c.StartAt(bad.d, 10); !errors.Is(err, bad.want) {
			t.Errorf("got %v, want %v", err, bad.want)
		}
	}
	if _, err := sampler.NewChain(t.Context(), make([]float64, 50), sampler.Options{PulseLen: 4}); !errors.Is(err, sampler.ErrEmpty) {
		t.Errorf("a constant gives %v", err)
	}
}

// TestSoak makes a million iterations of each prior on exactly sparse data, where
// the paper's improper priors would let the variances run away.
func TestSoak(t *testing.T) {
	skipIfShort(t)
	y := simulate.New(1, []float64{0.3, 1, -0.6, 0.1}, 16, 2, math.Inf(1)).Y
	for _, method := range []sampler.Method{sampler.Gibbs, sampler.Auto} {
		t.Run(string(method), func(t *testing.T) {
			t.Parallel()
			c := newChain(t, y, sampler.Options{PulseLen: 4, Method: method})
			var d sampler.Draw
			for range 1000 {
				for range 1000 {
					c.Step()
				}
				c.State(&d)
				if all := append(slices.Concat(d.X, d.H), d.NoiseVar); !(floats.Norm(all, 2) < 1e12) || d.NoiseVar <= 0 {
					t.Fatalf("iteration %d: %+v", c.Iteration(), d)
				}
			}
		})
	}
}
