package rng_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
)

func TestEachDrawUsesItsOwnParameter(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		params := sample(1003, rng.New(e, 1).Exp)
		for _, shape := range []float64{0.1, 0.7, 3} {
			unit, gammas, inverses := guard.Make(t, 1003), guard.Make(t, 1003), guard.Make(t, 1003)
			rng.New(e, 2).Gammas(unit, shape, nil)
			rng.New(e, 2).Gammas(gammas, shape, params)
			rng.New(e, 2).InverseGammas(inverses, shape, params)
			for i, g := range unit {
				if gammas[i] != g/params[i] || inverses[i] != params[i]/g {
					t.Fatalf("shape %v: draw %v and parameter %v gave %v and %v", shape, g, params[i], gammas[i], inverses[i])
				}
			}
			rng.New(e, 2).FastGammas(unit, shape, nil)
			rng.New(e, 2).FastGammas(gammas, shape, params)
			guard.Near(t, "FastGammas", gammas, floats.DivTo(unit, unit, params), 0)
		}
	})
}

func TestGammaRange(t *testing.T) {
	const smallest, largest = 0x1p-1022, math.MaxFloat64
	nan := math.NaN()
	goodShapes := append([]float64{5e-324, 1e-300, 1e30, largest}, shapes...)
	goodParams := []float64{0, 5e-324, smallest, 1, largest, inf}
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		s := rng.New(e, 1)
		for _, shape := range append([]float64{0, -1, inf, nan}, goodShapes...) {
			for _, param := range append([]float64{-1, -inf, math.Copysign(0, -1), nan}, goodParams...) {
				good := slices.Contains(goodShapes, shape) && slices.Contains(goodParams, param) && !math.Signbit(param)
				x, y := slices.Repeat([]float64{param}, 43), slices.Repeat([]float64{param}, 43)
				fast := slices.Clone(x)
				s.FastGammas(fast, shape, fast)
				s.Gammas(x, shape, x)
				s.InverseGammas(y, shape, y)
				for _, v := range slices.Concat(x, y, fast) {
					if good && !(v >= smallest && v <= largest) || !good && !math.IsNaN(v) {
						t.Fatalf("shape %v, parameter %v: drew %v", shape, param, v)
					}
				}
				if good && param == 0 && (slices.Min(x) != largest || slices.Max(y) != smallest) {
					t.Fatalf("shape %v, parameter 0: drew %v and %v", shape, x, y)
				}
			}
		}
	})
}
