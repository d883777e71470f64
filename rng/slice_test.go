package rng_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
)

var inf = math.Inf(1)

func parabola(x float64) float64 { return -x * x / 2 }

// Exact draws from a target are still exact after a few updates, and most have
// moved.
func TestSliceKeepsItsTarget(t *testing.T) {
	flat := func(float64) float64 { return 0 }
	for _, c := range []struct {
		name                 string
		logDensity, quantile func(float64) float64
		width, lo, hi        float64
	}{
		{"normal", parabola, normal.Quantile, 3, -inf, inf},
		{"large offset", func(x float64) float64 { return 1e12 + parabola(x) }, normal.Quantile, 3, -inf, inf},
		{"steps run out", func(x float64) float64 { return -x }, exponential.Quantile, 0.02, 0, inf},
		{"steps run out between walls", flat, distuv.UnitUniform.Quantile, 0.01, 0, 1},
		{"shrinks run out", parabola, normal.Quantile, 1e22, -inf, inf},
		{"no stepping", math.Log, math.Sqrt, inf, 0, 1},
		{"NaN outside", func(x float64) float64 { return math.Log(x) - x }, distuv.Gamma{Alpha: 2, Beta: 1}.Quantile, 2, -inf, inf},
		{"heavy tails", func(x float64) float64 { return -math.Log1p(x * x) }, distuv.StudentsT{Sigma: 1, Nu: 1}.Quantile, 2, -inf, inf},
		{"two islands", func(x float64) float64 {
			if x > 0.2 && x < 0.7 {
				return -inf
			}
			return 0
		}, func(p float64) float64 { return p + 0.5*math.Floor(p+0.8) }, 0.8, 0, 1.5},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := rng.New(kernel.Engine{}, 1)
			n, moved := sampleSize(1<<15), 0
			wantDistribution(t, sample(n, func() float64 {
				start := c.quantile(s.Float64())
				x := start
				for range 4 {
					x = s.Slice(c.logDensity, x, c.width, c.lo, c.hi)
				}
				if x != start {
					moved++
				}
				return x
			}), c.quantile)
			if moved < n/2 {
				t.Errorf("only %d of %d points moved", moved, n)
			}
		})
	}
}

func TestSliceKeepsItsPromises(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.Float64Range(-3, 3),
		rapid.SampledFrom([]float64{0, inf, -inf, math.NaN(), math.MaxFloat64, -math.MaxFloat64}))
	rapid.Check(t, func(t *rapid.T) {
		s := rng.New(kernel.Engine{}, rapid.Uint64().Draw(t, "seed"))
		x, width := number.Draw(t, "x"), number.Draw(t, "width")
		here, elsewhere := number.Draw(t, "here"), number.Draw(t, "elsewhere")
		for _, bounds := range [][2]float64{{number.Draw(t, "lo"), number.Draw(t, "hi")}, {-inf, inf}, {x, inf}, {x, x}} {
			lo, hi := bounds[0], bounds[1]
			var calls []float64
			got := s.Slice(func(at float64) float64 {
				if !(at >= lo && at <= hi) || math.IsInf(at, 0) {
					t.Fatalf("called at %v", at)
				}
				if calls = append(calls, at); at == x {
					return here
				}
				return elsewhere
			}, x, width, lo, hi)
			if len(calls) > 164 || len(calls) > 0 && calls[0] != x {
				t.Fatalf("called at %v", calls)
			}
			stayed := got == x || math.IsNaN(x) && math.IsNaN(got)
			if !stayed && (got != calls[len(calls)-1] || !(elsewhere > -inf)) {
				t.Fatalf("returned %v after calls at %v", got, calls)
			}
		}
	})
}

func TestSliceLeavesAPointOfNoDensity(t *testing.T) {
	for _, start := range []float64{0, -1e-9} { // log gives -Inf, then NaN
		s, x := rng.New(kernel.Engine{}, 1), start
		for range 20 {
			x = s.Slice(math.Log, x, 1, -1, 1)
		}
		if !(x > 0) {
			t.Errorf("went from %v to %v", start, x)
		}
	}
}

func TestSliceIsFrugal(t *testing.T) {
	s := rng.New(kernel.Engine{}, 1)
	x, calls := 0.0, 0
	const updates = 1000
	allocs := testing.AllocsPerRun(updates, func() {
		x = s.Slice(func(x float64) float64 { calls++; return parabola(x) }, x, 4, -inf, inf)
	})
	if allocs != 0 || calls > 6*updates {
		t.Errorf("an update takes %v allocations and %.2f evaluations", allocs, float64(calls)/updates)
	}
}
