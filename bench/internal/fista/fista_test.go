package fista

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler/diagnostics"
)

func TestRecoversSpikesAndPulseInAnyUnits(t *testing.T) {
	for _, unit := range []float64{1, 1e-9} {
		s := simulate.New(2, simulate.RingingPulse(21), 3000, 90, 25)
		floats.Scale(unit, s.X)
		floats.Scale(unit, s.Y)
		got, err := Deconvolve(kernel.Best(), s.Y, len(s.H))
		if err != nil {
			t.Fatal(err)
		}
		if errX, errH := diagnostics.Errors(got.X, got.Start+taps.Peak(got.H), got.H, s.X, s.H); errX > 0.01 || errH > 0.001 {
			t.Errorf("in units of %g, the NMSE of x is %.2g and of h %.2g", unit, errX, errH)
		}
	}
}

func TestRefusesWhatHasNoPulse(t *testing.T) {
	for _, y := range [][]float64{{1, 2}, make([]float64, 50)} {
		if _, err := Deconvolve(kernel.Best(), y, 5); err == nil {
			t.Errorf("%v gave no error", y)
		}
	}
}
