package main

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/simulate"
)

func TestSimulateRepeatsTheFirstRelease(t *testing.T) {
	inFolder(t, "--samples 6 --pulse-len 3 --density 0.5 --traces 2")
	want := []float64{0.02776786778158675, 1.0841494761779205, 0.02010993097842384, -0.03174086726883171, -0.01574236147420569, -0.022076071732459217}
	if got := tracesOf(t, "y.csv")[1]; !floats.EqualApprox(got, want, 1e-14) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestEachDepartureHasItsEffect(t *testing.T) {
	type spec = simulate.Spec
	cases := map[string]spec{
		"--off-grid":                  {OffGrid: true},
		"--regularity 0.8":            {Regularity: 0.8},
		"--min-gap 9":                 {MinGap: 9},
		"--pair-gap 3":                {PairGap: 3},
		"--positive":                  {Positive: true},
		"--size-range 40":             {SizeRange: 40},
		"--no-events":                 {NoEvents: true},
		"--shape decay":               {Pulse: simulate.Decay(7)},
		"--shape gabor --period 4":    {Pulse: simulate.Gabor(7, 4)},
		"--second-shape gabor":        {Second: simulate.Gabor(7, 6), SecondShare: 0.5},
		"--width-jitter 0.1":          {Jitter: simulate.Distortion{Width: 0.1}},
		"--phase-jitter 0.1":          {Jitter: simulate.Distortion{Phase: 0.1}},
		"--skew-jitter 0.1":           {Jitter: simulate.Distortion{Skew: 0.1}},
		"--width-trend=-0.1":          {Trend: simulate.Distortion{Width: -0.1}},
		"--phase-trend 0.1":           {Trend: simulate.Distortion{Phase: 0.1}},
		"--skew-trend 0.1":            {Trend: simulate.Distortion{Skew: 0.1}},
		"--noise-ar 0.9":              {NoiseAR: 0.9},
		"--lowpass 0.1":               {Lowpass: 0.1},
		"--burst 20":                  {Burst: 20},
		"--hum 1":                     {Hum: 1},
		"--hum 1 --hum-frequency 0.2": {Hum: 1, HumFrequency: 0.2},
		"--drift 1":                   {Drift: 1},
		"--glitches 2":                {Glitches: 2},
		"--steps 2":                   {Steps: 2},
		"--clip 0.5":                  {Clip: 0.5},
	}
	if flags := reflect.TypeFor[departureFlags]().NumField(); len(cases) != flags {
		t.Errorf("%d cases for %d flags", len(cases), flags)
	}
	inFolder(t, "--density 0.1")
	seen := tracesOf(t, "y.csv")
	for flags, want := range cases {
		want.Seed, want.Samples, want.Events, want.SNR = 1, 80, 7, 25
		if len(want.Pulse.Taps()) == 0 {
			want.Pulse = simulate.Ringing(7)
		}
		decon(t, 0, "simulate y.npy --force --truth --samples 80 --pulse-len 7 --density 0.1 "+flags)
		got := tracesOf(t, "y.npy")[0]
		if !slices.Equal(got, want.Signal().Y) || slices.ContainsFunc(seen, func(y []float64) bool { return slices.Equal(y, got) }) {
			t.Errorf("%s does not have its own effect", flags)
		}
		seen = append(seen, got)
	}
}

func TestTruthOfArrivalsBetweenSamples(t *testing.T) {
	inFolder(t, "--truth --traces 2 --off-grid --shape decay --min-gap 10")
	if h := tracesOf(t, "y.h.csv")[0]; slices.Min(h) <= 0 || slices.Max(h) != 1 {
		t.Errorf("the pulse is %v", h)
	}
	all := tracesOf(t, "y.arrivals.csv")
	for i, x := range tracesOf(t, "y.x.csv") {
		for _, arrival := range all[i] {
			nearest := math.Round(arrival)
			if arrival == nearest || x[int(nearest)] == 0 {
				t.Errorf("trace %d: the arrival %g is on the grid, or has no spike", i, arrival)
			}
			x[int(nearest)] = 0
		}
		if floats.Norm(x, 1) != 0 {
			t.Errorf("trace %d has spikes without an arrival", i)
		}
	}
}

func TestDeparturesThatAreRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	for flags, reason := range map[string]string{
		"--noise-ar 1":                       "--noise-ar must be",
		"--width-jitter nan":                 "--width-jitter must be",
		"--min-gap 9223372036854775807":      "do not fit",
		"--pair-gap 100":                     "do not fit",
		"--min-gap 3 --regularity 1":         "together",
		"--shape decay --phase-trend 1":      "oscillates",
		"--shape gabor --second-shape gabor": "must differ",
		"--period 5":                         "gabor",
		"--hum-frequency 0.1":                "needs --hum",
		"--glitches 501":                     "more glitches",
		"--density 0 --hum 1":                "scaled to the events",
	} {
		refused(t, exitUsage, "simulate y.csv "+flags, reason)
	}
	wantFiles(t, ".", "")
}
