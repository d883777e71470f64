package sampler_test

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/basis"
)

// syllables returns sound like speech, at a rate in Hz. Each syllable takes 0.4 s: a hiss, a vowel of
// its own pitch, loudness and formants, and a pause, of which every second one is digital silence.
func syllables(rate, count int) (y []float64) {
	for i := range count {
		formants := make([]float64, rate/100)
		for k, hz := range []float64{700 - 130*float64(i%4), 1100 + 400*float64(i%3), 2600} {
			for n := range formants {
				t := float64(n) / float64(rate)
				formants[n] += math.Exp(-math.Pi*(160+60*float64(k))*t) * math.Sin(2*math.Pi*hz*t) / float64(1+k)
			}
		}
		spec := simulate.Spec{
			Seed: uint64(i), Samples: rate / 4, Pulse: simulate.Sampled(formants), Events: 25 + 7*(i%4), SNR: 25, NoiseAR: 0.8,
			OffGrid: true, Regularity: 0.95, Positive: true, SizeRange: 3, Trend: simulate.Distortion{Width: 0.15},
		}
		vowel := spec.Signal().Y
		floats.Scale(1/float64(1+i%3), vowel)
		y = slices.Concat(y, whiteNoise(uint64(i), rate/20, 0.05), vowel, whiteNoise(uint64(i), rate/10, 0.002*float64(i%2)))
	}
	return y
}

func TestNoFrameTakesTwiceTheMeanWork(t *testing.T) {
	skipIfShort(t)
	var s *sampler.Stream
	var work []float64
	s = newStream(t, sampler.StreamOptions{PulseLen: 48, Frame: 400, OnFrame: func(*sampler.Frame) {
		if s.Work() > 0 {
			work = append(work, float64(s.Work()))
		}
	}})
	spikes := pushAll(t, s, syllables(8000, 5))
	if worst, mean := floats.Max(work), stat.Mean(work, nil); worst > 2*mean || len(work) < 35 || len(spikes) < 100 {
		t.Errorf("the worst of %d frames takes %v and the mean %.0f, for %d spikes", len(work), worst, mean, len(spikes))
	}
}

func TestStreamAllocatesNothing(t *testing.T) {
	spec := simulate.Spec{Seed: 1, Samples: 300, Pulse: simulate.Gabor(12, 4), Events: 12, SNR: 30, OffGrid: true, Positive: true, NoiseAR: 0.8}
	y := slices.Concat(spec.Signal().Y, make([]float64, 250), whiteNoise(1, 150, 1), ringing(1, 200, 20).Y)
	y[100], y[800] = math.NaN(), math.NaN()
	h, onFrame := spec.Pulse.Taps(), func(*sampler.Frame) {}
	slepian, _ := basis.Slepian(12, 9)
	for name, o := range map[string]sampler.StreamOptions{
		"defaults": {}, "OnFrame": {OnFrame: onFrame}, "Basis": {Basis: slepian}, "Pulse": {Pulse: h}, "PulseGuess": {PulseGuess: h},
		"Baseline": {Baseline: 50, OnFrame: onFrame}, "Positive": {Positive: true, MinGap: 4}, "Plain": {Plain: true, MaxSNR: 15},
	} {
		if testing.Short() && o.OnFrame == nil {
			continue
		}
		o.PulseLen, o.Frame, o.Draws = 12, 150, 8
		// AllocsPerRun does not count its first run, so the second has a stream of its own.
		streams := []*sampler.Stream{newStream(t, o), newStream(t, o)}
		spikes, pulse, goroutines := make([]sampler.Spike, 0, len(y)), make([]float64, 0, len(h)), runtime.NumGoroutine()
		allocations := testing.AllocsPerRun(1, func() {
			s := streams[0]
			spikes, _ = s.Push(spikes[:0], y)
			spikes, streams = s.Flush(spikes), streams[1:]
			s.Pulse(pulse)
			s.Reset()
		})
		if allocations != 0 || runtime.NumGoroutine() > goroutines || len(spikes) == 0 {
			t.Errorf("%s: %v allocations for %d spikes", name, allocations, len(spikes))
		}
	}
}
