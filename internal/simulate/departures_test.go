package simulate

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"
)

// gabor has 200 events without noise, far enough apart to be measured one by one.
func gabor() Spec {
	return Spec{Seed: 1, Samples: 40000, Pulse: Gabor(35, 6), Events: 200, SNR: math.Inf(1), MinGap: 150}
}

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g within %g", name, got, want, tolerance)
	}
}

func gaps(s Signal) []float64 {
	return floats.SubTo(make([]float64, len(s.Arrivals)-1), s.Arrivals[1:], s.Arrivals[:len(s.Arrivals)-1])
}

func sizes(s Signal) []float64 {
	return slices.DeleteFunc(slices.Clone(s.X), func(v float64) bool { return v == 0 })
}

// added returns the signal of with, less that of without.
func added(with, without Spec) ([]float64, Signal) {
	s := with.Signal()
	return floats.SubTo(make([]float64, len(s.Y)), s.Y, without.Signal().Y), s
}

func TestOffGridEventsFollowTheFormula(t *testing.T) {
	spec := gabor()
	spec.OffGrid = true
	s := spec.Signal()
	want, fractions := make([]float64, len(s.Y)), []float64(nil)
	for _, arrival := range s.Arrivals {
		nearest := int(math.Round(arrival))
		for n := nearest - 17; n <= nearest+17; n++ {
			u := float64(n) - arrival
			want[n] += s.X[nearest-17] * math.Exp(-u*u/50) * math.Cos(2*math.Pi*u/6)
		}
		fractions = append(fractions, arrival-float64(nearest))
	}
	near(t, "the error", floats.Distance(s.Y, want, 2), 0, 1e-9)
	near(t, "the fractions' variance", stat.Variance(fractions, nil), 1.0/12, 0.015)
}

func TestSpacing(t *testing.T) {
	spec := gabor()
	spec.MinGap, spec.OffGrid = 50, true
	refractory := gaps(spec.Signal())
	near(t, "the least gap", slices.Min(refractory), 52, 2)
	near(t, "the deviation of exponential gaps", stat.StdDev(refractory, nil), 150, 25)

	spec.MinGap, spec.Regularity = 0, 0.9
	near(t, "the deviation of nearly regular gaps", stat.StdDev(gaps(spec.Signal()), nil), 20/math.Sqrt(6), 1)
	spec.Regularity = 1
	near(t, "the deviation of periodic gaps", stat.StdDev(gaps(spec.Signal()), nil), 0, 1e-9)

	spec.Regularity, spec.PairGap, spec.OffGrid = 0, 6, false
	for i, gap := range gaps(spec.Signal()) {
		if i%2 == 0 && gap != 6 {
			t.Errorf("pair %d spans %g", i/2, gap)
		}
	}
}

func TestSizes(t *testing.T) {
	spec := gabor()
	spec.SizeRange = 40
	signed := sizes(spec.Signal())
	near(t, "the mean of both signs", stat.Mean(signed, nil), 0, 0.07)
	spec.Positive = true
	var levels []float64
	for _, size := range sizes(spec.Signal()) {
		levels = append(levels, 20*math.Log10(size))
	}
	near(t, "the least level", slices.Min(levels), -39.5, 0.5)
	near(t, "the greatest", slices.Max(levels), -0.5, 0.5)
	near(t, "the mean", stat.Mean(levels, nil), -20, 2)
}

// distortions estimates each event's distortion from its moments, for Gabor(35, 6).
func distortions(s Signal) (width, phase, skew []float64) {
	for _, arrival := range s.Arrivals {
		at := int(arrival)
		var energy, tail, onset float64
		var carrier complex128
		for n := max(at-60, 0); n < min(at+60, len(s.Y)); n++ {
			v := s.Y[n] / s.X[at-17]
			energy += v * v
			carrier += cmplx.Rect(v, -2*math.Pi*float64(n-at)/6)
			switch n - at {
			case 6:
				tail = v
			case -6:
				onset = v
			}
		}
		width = append(width, math.Log(energy/floats.Dot(s.H, s.H)))
		phase = append(phase, cmplx.Phase(carrier))
		skew = append(skew, math.Log(tail/onset)/2/math.Tanh(48.0/35))
	}
	return width, phase, skew
}

func TestDistortions(t *testing.T) {
	for i, d := range []Distortion{{Width: 0.1}, {Phase: 0.1}, {Skew: 0.1}} {
		measure := func(spec Spec) (arrivals, values []float64) {
			s := spec.Signal()
			width, phase, skew := distortions(s)
			return s.Arrivals, [][]float64{width, phase, skew}[i]
		}
		jitter, trend := gabor(), gabor()
		jitter.Jitter, trend.Trend = d, d
		_, values := measure(jitter)
		near(t, "a jitter", stat.StdDev(values, nil), 0.1, 0.015)
		arrivals, values := measure(trend)
		first, slope := stat.LinearRegression(arrivals, values, nil, false)
		near(t, "a trend's start", first, -0.05, 0.002)
		near(t, "a trend", slope*float64(trend.Samples), 0.1, 0.002)
	}
}

func TestSecondShape(t *testing.T) {
	spec := gabor()
	spec.Second, spec.SecondShare = Sampled([]float64{0.25, 1, 0.125}), 0.3
	s, seconds := spec.Signal(), 0.0
	for _, arrival := range s.Arrivals {
		at := int(arrival)
		if size := s.X[at-17]; slices.Equal(s.Y[at-2:at+3], []float64{0, size / 4, size, size / 8, 0}) {
			seconds++
		}
	}
	near(t, "the share", seconds/200, 0.3, 0.08)
}

func TestDecay(t *testing.T) {
	h := Decay(500).Taps()
	near(t, "the top", slices.Max(h), 1, 1e-4)
	near(t, "its time", float64(floats.MaxIdx(h)), 100*math.Log(8)/7-0.5, 0.5)
	near(t, "the fall in a fifth of the length", h[400]/h[300], 1/math.E, 1e-6)
}

// powerBelow returns the share of x's power at up to the frequency.
func powerBelow(x []float64, frequency float64) float64 {
	var below, all float64
	for k, c := range fourier.NewFFT(len(x)).Coefficients(nil, x) {
		power := real(c * cmplx.Conj(c))
		if all += power; float64(k) <= frequency*float64(len(x)) {
			below += power
		}
	}
	return below / all
}

func TestNoise(t *testing.T) {
	white := gabor()
	white.SNR = 10
	level := white.Signal().NoiseVar
	white.NoEvents = true
	red, low, burst := white, white, white
	red.NoiseAR, low.Lowpass, burst.Burst = 0.9, 0.1, 20
	for _, spec := range []Spec{white, red, low} {
		s := spec.Signal()
		near(t, "the noise's power", stat.Variance(s.Y, nil)/level, 1, 0.03)
		near(t, "the number of events", float64(len(s.Arrivals)+len(sizes(s))), 0, 0)
	}
	y := red.Signal().Y
	near(t, "the correlation", stat.Correlation(y[1:], y[:len(y)-1], nil), 0.9, 0.01)
	y = low.Signal().Y
	near(t, "the power in half the band", powerBelow(y, 0.05), 0.55, 0.03)
	near(t, "the power near the band", powerBelow(y, 0.15), 1, 1e-4)

	s, want := burst.Signal(), white.Signal().Y
	loud := want[s.Artefacts[0].From:s.Artefacts[0].To]
	floats.Scale(10, loud)
	near(t, "the burst's length", float64(len(loud)), 4000, 0)
	near(t, "the burst's error", floats.Distance(s.Y, want, 2), 0, 1e-9)
}

func TestInterference(t *testing.T) {
	plain := gabor()
	peak := floats.Norm(plain.Signal().Y, math.Inf(1))
	hum, drift, glitches, steps, clipped := plain, plain, plain, plain, plain
	hum.Hum, hum.HumFrequency, drift.Drift, glitches.Glitches, steps.Steps, clipped.Clip = 0.5, 0.2, 2, 6, 4, 0.3

	y, _ := added(hum, plain)
	near(t, "the hum", stat.StdDev(y, nil)*math.Sqrt2/peak, 0.5, 1e-3)
	near(t, "the hum's line", powerBelow(y, 0.201)-powerBelow(y, 0.199), 1, 1e-6)
	y, _ = added(drift, plain)
	near(t, "the drift", floats.Norm(y, math.Inf(1))/peak, 2, 1e-9)
	near(t, "the drift's slow part", powerBelow(y, 4.0/40000), 1, 0.1)

	// wantArtefacts checks that y is 0 but in s's artefacts, where it has least to most peaks.
	wantArtefacts := func(y []float64, s Signal, least, most float64) {
		t.Helper()
		for _, a := range s.Artefacts {
			for n := a.From; n < a.To; n++ {
				near(t, "an artefact", math.Abs(y[n])/peak, (least+most)/2, (most-least)/2)
				y[n] = 0
			}
		}
		near(t, "the rest", floats.Norm(y, 2), 0, 1e-9)
	}
	y, s := added(glitches, plain)
	wantArtefacts(y, s, 3, 6)
	near(t, "the number of glitches", float64(len(s.Artefacts)), 6, 0)
	y, s = added(steps, plain)
	wantArtefacts(floats.SubTo(make([]float64, len(y)), y, append([]float64{0}, y[:len(y)-1]...)), s, 1, 2)
	near(t, "the number of steps", float64(len(s.Artefacts)), 4, 0)
	y, s = added(clipped, plain)
	wantArtefacts(y, s, 1e-9, 0.71)
	near(t, "the clipped peak", floats.Norm(s.Y, math.Inf(1))/peak, 0.3, 1e-12)
}

func TestEverySpecThatPassesCheckGivesASignal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		number := func(most float64) float64 { return rapid.SampledFrom([]float64{0, most / 3, most}).Draw(t, "number") }
		length := rapid.IntRange(2, 9).Draw(t, "length")
		spec := Spec{
			Seed: rapid.Uint64().Draw(t, "seed"), Samples: length + rapid.IntRange(0, 40).Draw(t, "room"), Pulse: Gabor(length, 5),
			Events: rapid.IntRange(1, 8).Draw(t, "events"), SNR: number(30), OffGrid: rapid.Bool().Draw(t, "off"),
			Jitter: Distortion{number(1), number(7), number(3)}, Trend: Distortion{number(-3), number(7), number(3)},
			Second: Decay(length), SecondShare: number(1), SizeRange: number(200),
			NoiseAR: number(-0.999), Lowpass: number(0.5), Burst: number(60), Hum: number(2), Drift: number(2),
			Glitches: int(number(3)), Steps: int(number(3)), Clip: number(1),
		}
		switch gap := rapid.IntRange(1, 9).Draw(t, "gap"); rapid.IntRange(0, 2).Draw(t, "spacing") {
		case 0:
			spec.Regularity = number(1)
		case 1:
			spec.MinGap = gap
		default:
			spec.PairGap = gap
		}
		if spec.Check() != nil {
			t.Skip()
		}
		s := spec.Signal()
		if sum := floats.Sum(s.Y); math.IsNaN(sum-sum) || len(s.Arrivals) != spec.Events || !slices.IsSorted(s.Arrivals) ||
			spec.Events > 1 && slices.Min(gaps(s)) < float64(spec.MinGap) {
			t.Errorf("got %+v", s)
		}
	})
}
