package diagnostics

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

func TestAlignIsLeastSquares(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pair := autoregression(rapid.Uint64().Draw(t, "seed"), 2, 12, 0.5)
		h, truth := pair[0][:rapid.IntRange(1, 12).Draw(t, "taps")], pair[1][:rapid.IntRange(1, 12).Draw(t, "true taps")]
		distance := func(scale float64, shift int) float64 {
			line := make([]float64, 60)
			copy(line[20:], truth)
			floats.AddScaled(line[20+shift:][:len(h)], -scale, h)
			return floats.Norm(line, 2)
		}
		scale, shift := Align(h, truth)
		for s := -15; s <= 15; s++ {
			for _, c := range []float64{scale, -scale, scale * 1.001, scale * 0.999, 0.5, -0.5} {
				if distance(c, s) < distance(scale, shift)-1e-12 {
					t.Fatalf("scale %v and shift %d beat %v and %d", c, s, scale, shift)
				}
			}
		}
	})
}

func TestErrorsUndoScaleAndShift(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		trueH, trueX := []float64{0, 0.5, -2, 1, 0}, []float64{3, 0, 0, -4, 0, 0}
		const peak = 2
		gain := -math.Pow(10, rapid.Float64Range(-200, 200).Draw(t, "decades"))
		hPad, xPad := rapid.IntRange(0, 9).Draw(t, "hPad"), rapid.IntRange(0, 9).Draw(t, "xPad")
		h := slices.Concat(make([]float64, hPad), trueH[1:])
		x := slices.Concat(make([]float64, xPad), []float64{3, 0, 1, -4})
		floats.Scale(gain, h)
		floats.Scale(1/gain, x)

		scale, shift := Align(h, trueH)
		near(t, "scale", scale*gain, 1, 1e-14)
		near(t, "shift", float64(shift), float64(1-hPad), 0)
		nmseX, nmseH := Errors(x, peak-xPad, h, trueX, trueH)
		near(t, "NMSE of x", nmseX, 1.0/25, 1e-14)
		near(t, "NMSE of h", nmseH, 0, 1e-14)
	})
}

func TestErrorsAtTheEdges(t *testing.T) {
	one, zero, inf := []float64{1}, []float64{0}, math.Inf(1)
	for _, c := range []struct {
		name               string
		x, h, trueX, trueH []float64
		wantX, wantH       float64
	}{
		{"a missing tap", one, one, one, []float64{2, 1}, 0.25, 0.2},
		{"zero pulse", one, zero, one, one, 1, 1},
		{"no estimate", nil, nil, one, one, 1, 1},
		{"nothing at all", nil, nil, nil, nil, 0, 0},
		{"rightly no spikes", zero, one, zero, one, 0, 0},
		{"wrongly a spike", one, one, zero, one, inf, 0},
		{"NaN", []float64{math.NaN()}, one, one, one, inf, inf},
	} {
		nmseX, nmseH := Errors(c.x, 0, c.h, c.trueX, c.trueH)
		near(t, c.name+": NMSE of x", nmseX, c.wantX, 1e-15)
		near(t, c.name+": NMSE of h", nmseH, c.wantH, 1e-15)
	}
}

func TestErrorsAreAlwaysDefined(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := rapid.SliceOfN(rapid.SliceOfN(awkward, 0, 5), 4, 4).Draw(t, "x, h, trueX, trueH")
		if nmseX, nmseH := Errors(v[0], rapid.Int().Draw(t, "xStart"), v[1], v[2], v[3]); !(nmseX >= 0 && nmseH >= 0) {
			t.Errorf("got %v and %v", nmseX, nmseH)
		}
	})
}
