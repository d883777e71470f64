package mcmc

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
)

func TestLogBelowAgreesWithTheLogarithm(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := math.Exp(rapid.Float64Range(-700, 700).Draw(t, "log"))
		bound := math.Log(v) + rapid.Float64Range(-0.2, 0.2).Draw(t, "excess")
		if math.Abs(bound-math.Log(v)) > 1e-12 && logBelow(v, bound) != (math.Log(v) < bound) {
			t.Fatal("wrong")
		}
	})
}

// The mean of N(m, 1) cut to x > 0 is m + phi(m)/Phi(m), which ties the draw to the
// mass, far into the tail too.
func TestPositiveNormalHasItsMean(t *testing.T) {
	const draws = 20000
	r := rng.New(kernel.Engine{}, 1)
	for _, m := range []float64{2, 0.1, 0, -1, -19, -21, -100} {
		want, sum := m+math.Sqrt(2/math.Pi)*math.Exp(-logPositiveMass(m)), 0.0
		for range draws {
			sum += positiveNormal(r, m)
		}
		if got := sum / draws; math.Abs(got/want-1) > 0.025 {
			t.Errorf("m = %v: the mean is %v, want %v", m, got, want)
		}
	}
}
