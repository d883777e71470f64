package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/decon/decon/bench/internal/workload"
	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/diagnostics"
)

func TestMonitorAgreesWithPSRF(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const kept = 2
		chains, dim := rapid.IntRange(2, 4).Draw(t, "chains"), rapid.IntRange(3, 20).Draw(t, "dim")
		density := rapid.SampledFrom([]float64{0.2, 1}).Draw(t, "density")
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		m, windows := newMonitor(kernel.Best(), chains, dim), make([][]float64, chains)
		for segment := range kept + 1 {
			m.slide(kept)
			draws := rapid.IntRange(60, 150).Draw(t, "draws")
			for c := range chains {
				for range draws {
					v := make([]float64, dim) // v[0] stays 0, and v[2] follows v[1]
					for i := 1; i < dim; i++ {
						if random.Float64() < density {
							v[i] = float64(i) * (random.NormFloat64() + 0.3*float64(c+segment))
						}
					}
					v[2] = 3 * v[1]
					if m.add(c, v); segment > 0 {
						windows[c] = append(windows[c], v...)
					}
				}
			}
		}
		var all []*mat.Dense
		for _, w := range windows {
			all = append(all, mat.NewDense(len(w)/dim, dim, w))
		}
		if got, want := m.psrf(), diagnostics.PSRF(all); math.Abs(got-want) > 1e-5*want {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestStuckChainsHaveNotConverged(t *testing.T) {
	m := newMonitor(kernel.Best(), 2, 2)
	m.slide(1)
	for i := range 100 {
		m.add(0, []float64{float64(i % 3), 1})
		m.add(1, []float64{float64(i % 3), 0})
	}
	if got := m.psrf(); got != maxPSRF {
		t.Errorf("got %v", got)
	}
}

func TestEachCheckSeesTheLastHalf(t *testing.T) {
	for _, horizon := range []int{20, 99, 10000, 1e7} {
		ends := marks(horizon)
		if ends[len(ends)-1] != horizon || len(slices.Compact(slices.Clone(ends))) != len(ends) {
			t.Errorf("the marks of %d are %v", horizon, ends)
		}
		for i, check := range checks(horizon) {
			if math.Abs(float64(2*ends[i]-check)) > 1 {
				t.Errorf("the check at %d starts from %d", check, ends[i])
			}
		}
	}
}

func TestAlignUndoesScaleAndShift(t *testing.T) {
	s := workload.Signal(100, ringingTaps)
	d := sampler.Draw{X: make([]float64, len(s.X)), H: make([]float64, len(s.H))}
	place(d.H, -4, s.H, 1) // the tap that this drops is zero
	place(d.X, -0.25, s.X, 0)
	e := newEstimate(s)
	e.align(d, taps.Peak(s.H), s.H)
	for k := range s.X {
		if math.Abs(e.X[k]-s.X[k]) > 1e-12 || k < ringingTaps && math.Abs(e.H[k]-s.H[k]) > 1e-12 {
			t.Fatalf("the aligned draw differs from the truth at %d: %v", k, e)
		}
	}
}
