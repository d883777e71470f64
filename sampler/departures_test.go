package sampler_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/diagnostics"
)

const echoTaps = 25

// echoes describes 40 clear events that never overlap. As it stands it obeys the plain model.
func echoes(depart func(*simulate.Spec)) simulate.Signal {
	s := simulate.Spec{Seed: 1, Samples: 3000, Pulse: simulate.Gabor(echoTaps, 6), Events: 40, SNR: 20, MinGap: echoTaps, SizeRange: 10}
	depart(&s)
	return s.Signal()
}

func offGrid(s *simulate.Spec)            { s.OffGrid = true }
func offGridAndColoured(s *simulate.Spec) { s.OffGrid, s.NoiseAR = true, 0.8 }

// score matches the confident spikes with the true arrivals.
func score(r *sampler.Result, arrivals []float64, tolerance float64) simulate.Score {
	var positions []float64
	for _, s := range confident(r, 0.5) {
		positions = append(positions, s.Position)
	}
	return simulate.Match(positions, arrivals, tolerance, float64(len(r.H))/2)
}

// findEvents deconvolves a trace, and wants one spike for nearly each event.
func findEvents(t *testing.T, truth simulate.Signal, o sampler.Options) *sampler.Result {
	t.Helper()
	o.PulseLen = len(truth.H)
	r := deconvolve(t, truth.Y, o)
	checkWellFormed(t, r, truth.Y)
	if s := score(r, truth.Arrivals, 3); s.F1 < 0.9 {
		t.Errorf("got %+v, with %v", s, r.Warnings)
	}
	return r
}

// slow marks a test that is left out of the short ones, and runs beside others.
func slow(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
}

func within(t *testing.T, what string, got, lo, hi float64) {
	t.Helper()
	if t.Logf("%s: %.4g", what, got); !(got >= lo && got <= hi) {
		t.Errorf("%s is %.4g, want %.4g to %.4g", what, got, lo, hi)
	}
}

// learnedParts counts the parts of a result that the plain model lacks.
func learnedParts(r *sampler.Result) int {
	return len(r.Atoms) + len(r.Shapes) + len(r.NoiseFilter) + len(r.NoiseSpectrum) + len(r.NoiseLevel) + r.NoiseBlock + len(r.SetAside)
}

// unexplained returns the share of the pulses' energy that Atoms and Shapes do not rebuild.
func unexplained(r *sampler.Result) float64 {
	pulses := floats.SubTo(slices.Clone(r.Fit), r.Fit, r.Baseline)
	energy, peak := floats.Dot(pulses, pulses), slices.IndexFunc(r.H, func(v float64) bool { return math.Abs(v) == 1 })
	for i, s := range r.Spikes {
		for a, atom := range r.Atoms {
			for tap, v := range atom {
				if n := int(s.Index) - peak + tap; n >= 0 && n < len(pulses) {
					pulses[n] -= s.Probability * r.Shapes[i][a] * v
				}
			}
		}
	}
	return floats.Dot(pulses, pulses) / energy
}

func checkAtoms(t *testing.T, r *sampler.Result, least int) {
	t.Helper()
	if len(r.Atoms) < least || len(r.Shapes) != len(r.Spikes) || !slices.Equal(r.Atoms[0], r.H) {
		t.Fatalf("got %d atoms, and %d shapes for %d spikes", len(r.Atoms), len(r.Shapes), len(r.Spikes))
	}
	for i, a := range r.Atoms {
		for j, b := range r.Atoms {
			if product := floats.Dot(a, b) / floats.Dot(r.H, r.H); math.Abs(product-float64(1-min(i^j, 1))) > 1e-9 {
				t.Errorf("atoms %d and %d have the product %g", i, j, product)
			}
		}
	}
	within(t, "the share of the fit that the shapes miss", unexplained(r), 0, 0.03)
}

func TestPlainDataGetThePlainModel(t *testing.T) {
	slow(t)
	for _, truth := range []simulate.Signal{ringing(1, 1000, 20), echoes(func(*simulate.Spec) {})} {
		r := findEvents(t, truth, sampler.Options{})
		if x, h := nmse(r, truth); learnedParts(r) > 0 || x > 0.01 || h > 0.002 {
			t.Errorf("NMSE %.4f of x and %.4f of h, %d atoms, the filter %.2f, levels %.2g and %v aside", x, h, len(r.Atoms), r.NoiseFilter, r.NoiseLevel, r.SetAside)
		}
	}
}

// On a long trace the search tries the plain model first, and may end there.
func TestALongTraceIsPlainOnlyIfItsEventsAre(t *testing.T) {
	t.Run("a dense train", func(t *testing.T) {
		slow(t)
		truth := ringing(1, 40000, 20)
		r := deconvolve(t, truth.Y, sampler.Options{PulseLen: len(truth.H)})
		if x, _ := nmse(r, truth); learnedParts(r) > 0 || x > 0.002 || !r.Converged {
			t.Errorf("NMSE %.4f, %d atoms, the filter %.2f and %v", x, len(r.Atoms), r.NoiseFilter, r.Warnings)
		}
	})
	for name, depart := range map[string]func(*simulate.Spec){
		"between samples":    offGrid,
		"of a varying phase": func(s *simulate.Spec) { s.Jitter.Phase = 0.5 },
	} {
		t.Run(name, func(t *testing.T) {
			slow(t)
			truth := echoes(func(s *simulate.Spec) { s.Samples, s.Events = 20000, 400; depart(s) })
			checkAtoms(t, findEvents(t, truth, sampler.Options{Iterations: 20}), 2)
		})
	}
}

func TestPlainLearnsNothingMore(t *testing.T) {
	y := echoes(func(s *simulate.Spec) { s.Samples, s.Events, s.OffGrid, s.NoiseAR, s.Burst = 600, 10, true, 0.8, 20 }).Y
	o := sampler.Options{PulseGuess: simulate.Gabor(echoTaps, 6).Taps(), Chains: 1, Iterations: 20}
	learned := learnedParts(deconvolve(t, y, o))
	if o.Plain = true; learned == 0 || learnedParts(deconvolve(t, y, o)) > 0 {
		t.Errorf("Plain has further parts, or the default has only %d", learned)
	}
}

func TestArrivalsBetweenSamples(t *testing.T) {
	slow(t)
	truth := echoes(offGrid)
	r := findEvents(t, truth, sampler.Options{})
	checkAtoms(t, r, 2)
	var stds []float64
	for _, s := range confident(r, 0.5) {
		stds = append(stds, s.PositionStd)
	}
	slices.Sort(stds)
	spread := score(r, truth.Arrivals, 1).Spread
	within(t, "the positions' error", spread, 0, 0.1) // the nearest sample is 0.29 off
	within(t, "that error over the median PositionStd", spread/stds[len(stds)/2], 0.4, 2.5)
	within(t, "the noise variance over the truth", r.NoiseVar/truth.NoiseVar, 0.8, 1.3)
}

func TestAPulseThatVaries(t *testing.T) {
	for name, depart := range map[string]func(*simulate.Spec){
		"in phase":        func(s *simulate.Spec) { s.Jitter.Phase = 0.5 },
		"in width":        func(s *simulate.Spec) { s.Jitter.Width = 0.08 },
		"in shape":        func(s *simulate.Spec) { s.Jitter.Skew = 0.4 },
		"along the trace": func(s *simulate.Spec) { s.Trend.Width = 0.3 },
	} {
		t.Run(name, func(t *testing.T) {
			slow(t)
			checkAtoms(t, findEvents(t, echoes(depart), sampler.Options{}), 2)
		})
	}
}

func TestColouredNoise(t *testing.T) {
	slow(t)
	const correlation = 0.9
	truth := echoes(func(s *simulate.Spec) { s.NoiseAR, s.SNR = correlation, 10 })
	r := findEvents(t, truth, sampler.Options{})
	if len(r.NoiseFilter) < 2 || r.NoiseFilter[0] != 1 || r.NoiseLevel != nil {
		t.Fatalf("got the filter %v and the levels %v", r.NoiseFilter, r.NoiseLevel)
	}
	within(t, "the filter's second tap", r.NoiseFilter[1], -correlation-0.08, -correlation+0.08)
	within(t, "the noise variance over the truth", r.NoiseVar/truth.NoiseVar, 0.7, 1.4)
	worst := 0.0
	for f, power := range r.NoiseSpectrum {
		cosine := math.Cos(math.Pi * float64(f) / float64(len(r.NoiseSpectrum)-1))
		want := truth.NoiseVar * (1 - correlation*correlation) / (1 - 2*correlation*cosine + correlation*correlation)
		worst = max(worst, math.Abs(10*math.Log10(power/want)))
	}
	within(t, "the spectrum's largest error in dB", worst, 1e-9, 3)
}

func TestHumIsNoise(t *testing.T) {
	slow(t)
	const frequency = 0.05
	r := findEvents(t, echoes(func(s *simulate.Spec) { s.Hum, s.HumFrequency = 0.5, frequency }), sampler.Options{})
	if r.NoiseSpectrum == nil {
		t.Fatal("the noise is white")
	}
	within(t, "the spectrum's peak", float64(floats.MaxIdx(r.NoiseSpectrum))/float64(2*len(r.NoiseSpectrum)-2), frequency-0.005, frequency+0.005)
}

func TestANoiseLevelThatChanges(t *testing.T) {
	slow(t)
	truth := echoes(func(s *simulate.Spec) { s.Burst = 14 })
	r := findEvents(t, truth, sampler.Options{})
	if r.NoiseBlock == 0 || len(r.NoiseLevel) != (len(truth.Y)+r.NoiseBlock-1)/r.NoiseBlock {
		t.Fatalf("got %d levels, for blocks of %d", len(r.NoiseLevel), r.NoiseBlock)
	}
	from, to, std := truth.Artefacts[0].From/r.NoiseBlock, truth.Artefacts[0].To/r.NoiseBlock, math.Sqrt(truth.NoiseVar)
	within(t, "the level in the burst", stat.Mean(r.NoiseLevel[from+1:to], nil)/std, 3.5, 6.5)
	within(t, "the level elsewhere", stat.Mean(slices.Concat(r.NoiseLevel[:from], r.NoiseLevel[to+1:]), nil)/std, 0.8, 1.25)
}

// checkSetAside wants each artefact set aside, and little else.
func checkSetAside(t *testing.T, r *sampler.Result, artefacts []simulate.Stretch) {
	t.Helper()
	samples := 0
	for _, aside := range r.SetAside {
		samples += aside.To - aside.From
	}
	for _, a := range artefacts {
		if !slices.ContainsFunc(r.SetAside, func(aside sampler.Range) bool { return aside.From <= a.From && a.From < aside.To }) {
			t.Errorf("%v is not among %v", a, r.SetAside)
		}
	}
	if samples > len(r.Fit)/8 || !hasWarning(r, "set-aside") {
		t.Errorf("%d samples are set aside, with %v", samples, r.Warnings)
	}
}

func TestArtefactsDoNotCaptureThePulse(t *testing.T) {
	wild := echoes(func(*simulate.Spec) {})
	wild.Y[1234], wild.Artefacts = 1e30, []simulate.Stretch{{From: 1234, To: 1235}}
	for name, truth := range map[string]simulate.Signal{"glitches": echoes(func(s *simulate.Spec) { s.Glitches = 3 }), "a wild sample": wild} {
		t.Run(name, func(t *testing.T) {
			slow(t)
			r := findEvents(t, truth, sampler.Options{})
			_, h := nmse(r, truth)
			within(t, "the pulse's NMSE", h, 0, 0.01)
			checkSetAside(t, r, truth.Artefacts)
		})
	}
}

func TestStepsAndDriftHideNoEvents(t *testing.T) {
	slow(t)
	findEvents(t, echoes(func(s *simulate.Spec) { s.Steps = 2 }), sampler.Options{})
	findEvents(t, echoes(func(s *simulate.Spec) { s.Drift = 2 }), sampler.Options{})
}

func TestClippedEventsKeepTheirSize(t *testing.T) {
	slow(t)
	truth := echoes(func(s *simulate.Spec) { s.Pulse, s.Clip = simulate.Gabor(echoTaps, 14), 0.5 })
	r := findEvents(t, truth, sampler.Options{})
	x, _ := nmse(r, truth)
	within(t, "the NMSE of x", x, 0, 0.01)
	within(t, "the fit's peak over the rail", floats.Max(r.Fit)/floats.Max(truth.Y), 1.6, 2.4)
	if !hasWarning(r, "clipped") {
		t.Errorf("got %v", r.Warnings)
	}
}

func TestExcludedSamplesAreMissing(t *testing.T) {
	y := ringing(1, 120, 20).Y
	y[50] = 1e9
	given, missing := slices.Clone(y), slices.Clone(y)
	for _, n := range []int{49, 50, 51, 138, 139} {
		missing[n] = math.NaN()
	}
	o := sampler.Options{Pulse: simulate.RingingPulse(21), Chains: 1, Iterations: 10}
	want := deconvolve(t, missing, o)
	o.Exclude = []sampler.Range{{From: 138, To: 1 << 30}, {From: 49, To: 52}, {From: 50, To: 51}, {From: 500, To: 600}}
	if got := deconvolve(t, y, o); !slices.Equal(got.X, want.X) || !slices.Equal(got.Residual, want.Residual) || !slices.Equal(y, given) {
		t.Error("the result differs, or y has changed")
	}
}

// Each of these is too faint for the plain model, which knows nothing of what events share.
// At this level an echo cannot be told from one of the other sign, half a period away.
func TestWhatEventsHaveInCommonFindsFaintOnes(t *testing.T) {
	for name, depart := range map[string]func(*simulate.Spec){
		"a sign and a size": func(s *simulate.Spec) { s.Positive, s.SizeRange, s.SNR, s.MinGap = true, 1, -5, 1 },
		"a spacing":         func(s *simulate.Spec) { s.SizeRange, s.SNR, s.MinGap, s.Regularity = 3, -6, 0, 0.95 },
		"a refractory time": func(s *simulate.Spec) { s.SizeRange, s.SNR, s.MinGap = 3, -5, 70 },
	} {
		t.Run(name, func(t *testing.T) {
			slow(t)
			truth := echoes(func(s *simulate.Spec) { s.Samples, s.Events = 6000, 80; depart(s) })
			learned := score(deconvolve(t, truth.Y, sampler.Options{Pulse: truth.H}), truth.Arrivals, 5)
			plain := score(deconvolve(t, truth.Y, sampler.Options{Pulse: truth.H, Plain: true, Iterations: 200}), truth.Arrivals, 5)
			within(t, "F1", learned.F1, 0.75, 1)
			within(t, "F1 less the plain model's", learned.F1-plain.F1, 0.02, 1)
		})
	}
}

func TestFewEventsGiveASmoothDecay(t *testing.T) {
	slow(t)
	const taps = 120
	truth := simulate.Spec{Seed: 1, Samples: 2000, Pulse: simulate.Decay(taps), Events: 6, SNR: 6, MinGap: taps, SizeRange: 3, Positive: true}.Signal()
	r := findEvents(t, truth, sampler.Options{})
	// This is the error of the mean of the events, had their places and sizes been known.
	unsmoothed := taps * truth.NoiseVar / floats.Dot(truth.X, truth.X) / floats.Dot(truth.H, truth.H)
	_, h := diagnostics.Errors(nil, 0, r.H, nil, truth.H)
	within(t, "the pulse's NMSE over that of free taps", h/unsmoothed, 0, 0.7)
}

func TestNoiseAloneHasNoEvents(t *testing.T) {
	for name, correlation := range map[string]float64{"white": 0, "coloured": 0.9} {
		t.Run(name, func(t *testing.T) {
			slow(t)
			y := echoes(func(s *simulate.Spec) { s.NoEvents, s.NoiseAR = true, correlation }).Y
			r := deconvolve(t, y, sampler.Options{PulseLen: echoTaps})
			if checkWellFormed(t, r, y); len(r.Spikes) > 0 || !r.Converged || !hasWarning(r, "no-events") || (r.NoiseFilter == nil) != (correlation == 0) {
				t.Errorf("got %v, %v and the filter %.2f", r.Spikes, r.Warnings, r.NoiseFilter)
			}
		})
	}
}

// A wide pulse in loud noise fixes an arrival to no better than a few samples.
func TestAWaveringEventIsListedOnce(t *testing.T) {
	slow(t)
	truth := simulate.Spec{Seed: 1, Samples: 4000, Pulse: simulate.Gabor(100, 1000), Events: 16, SNR: -2, MinGap: 150, SizeRange: 2}.Signal()
	r := deconvolve(t, truth.Y, sampler.Options{Pulse: truth.H})
	once := 0.0
	for _, arrival := range truth.Arrivals {
		near := slices.DeleteFunc(slices.Clone(r.Spikes), func(s sampler.Spike) bool { return math.Abs(s.Position-arrival) > 20 })
		if len(near) == 1 && near[0].Probability > 0.8 && wavers(near[0]) && math.Abs(near[0].Position-arrival) < 4*near[0].PositionStd {
			once++
		}
	}
	within(t, "the share that are listed once, as wavering", once/float64(len(truth.Arrivals)), 0.8, 1)
	within(t, "F1", score(r, truth.Arrivals, 20).F1, 0.95, 1)
}
