package sampler_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/diagnostics"
)

// surePositions returns those of the spikes that are likelier than not.
func surePositions(spikes []sampler.Spike) (positions []float64) {
	for _, s := range spikes {
		if s.Probability > 0.5 {
			positions = append(positions, s.Position)
		}
	}
	return positions
}

func between(positions []float64, from, to int) []float64 {
	return slices.DeleteFunc(slices.Clone(positions), func(p float64) bool { return p < float64(from) || p >= float64(to) })
}

// Each change is put on every sample of a frame. It may spoil the frames that see it, but
// must not fill them with spikes, and the next must be right. Frames of only three events
// settle on a wrong pulse about once in 200, so one place may.
func TestStreamRecoversWhereverTheLevelChanges(t *testing.T) {
	const taps, frame, spacing = 6, 36, 12
	const settled, length = 3 * frame, 5 * frame // no frame from here on reaches back to a change
	pulse, stride := simulate.Sampled([]float64{0.3, 1, -0.7, 0.3, -0.1, 0.05}), 1
	if testing.Short() {
		stride = 25
	}
	for name, change := range map[string]func(y []float64, at int){
		"an onset after silence": func(y []float64, at int) { clear(y[:at]) },
		"60 dB louder":           func(y []float64, at int) { floats.Scale(1e3, y[at:]) },
		"60 dB quieter":          func(y []float64, at int) { floats.Scale(1e-3, y[at:]) },
		"a click":                func(y []float64, at int) { y[at] = []float64{1e3, 3e38}[at%2] },
	} {
		for _, maxSNR := range []float64{0, 15} {
			t.Run(fmt.Sprintf("%s/MaxSNR=%v", name, maxSNR), func(t *testing.T) {
				s := newStream(t, sampler.StreamOptions{PulseLen: taps, Frame: frame, MaxSNR: maxSNR, Draws: 8})
				var wrong []string
				for place := 0; place < frame; place += stride {
					truth := simulate.Spec{Seed: uint64(place), Samples: length, Pulse: pulse, Events: length / spacing, Regularity: 0.5, SizeRange: 6, SNR: 25}.Signal()
					change(truth.Y, frame+place)
					s.Reset()
					found := surePositions(pushAll(t, s, truth.Y))
					crowd := len(between(found, 0, settled))
					after := simulate.Match(between(found, settled, length), between(truth.Arrivals, settled, length), 1, taps)
					if crowd > 2*settled/spacing || len(found)-crowd > 2*(length-settled)/spacing {
						t.Errorf("at sample %d of a frame: %d spikes around it, and then %+v", place, crowd, after)
					}
					if after.F1 < 0.75 {
						wrong = append(wrong, fmt.Sprintf("at sample %d: %+v", place, after))
					}
				}
				if len(wrong) > 1 {
					t.Errorf("the frames after the change are wrong %q", wrong)
				}
			})
		}
	}
}

func TestStreamFindsNothingInNoise(t *testing.T) {
	for name, spec := range map[string]simulate.Spec{"white": {}, "red": {NoiseAR: 0.95}, "blue": {NoiseAR: -0.7}, "low-pass": {Lowpass: 0.15}} {
		spec.Seed, spec.Samples, spec.Pulse, spec.Events, spec.NoEvents = 5, 3000, simulate.Ringing(12), 10, true
		if testing.Short() {
			spec.Samples = 600
		}
		if found := surePositions(pushAll(t, newStream(t, sampler.StreamOptions{PulseLen: 12, Frame: 300}), spec.Signal().Y)); len(found) > 0 {
			t.Errorf("%s noise has spikes at %.0f", name, found)
		}
	}
}

func pulseError(s *sampler.Stream, truth simulate.Signal) float64 {
	h, _ := s.Pulse(nil)
	_, miss := diagnostics.Errors(nil, 0, h, nil, truth.H)
	return miss
}

func TestStreamTakesUpANewPulse(t *testing.T) {
	const frame = 200
	s := newStream(t, sampler.StreamOptions{PulseLen: 16, Frame: frame, Draws: 8})
	for i, pulse := range []simulate.Pulse{simulate.Gabor(16, 8), simulate.Gabor(16, 3), simulate.Decay(16)} {
		truth := simulate.Spec{Seed: uint64(i), Samples: 4 * frame, Pulse: pulse, Events: 24, Regularity: 0.5, SizeRange: 6, SNR: 25}.Signal()
		spikes, err := s.Push(nil, truth.Y)
		found := surePositions(spikes)
		floats.AddConst(-float64(i*len(truth.Y)), found)
		score := simulate.Match(between(found, frame, 3*frame), between(truth.Arrivals, frame, 3*frame), 1, 8)
		if miss := pulseError(s, truth); err != nil || miss > 0.02 || score.F1 < 0.9 {
			t.Errorf("pulse %d has an NMSE of %.3f, and from its second frame on %+v: %v", i, miss, score, err)
		}
	}
}

// A frame of few events in much noise says little of the pulse, so the past must say the rest.
func TestALongMemorySharpensThePulse(t *testing.T) {
	const frame, frames = 100, 24
	truth := simulate.Spec{Seed: 6, Samples: frames * frame, Pulse: simulate.Gabor(12, 4), Events: 4 * frames, Regularity: 0.5, SizeRange: 3, SNR: 15}.Signal()
	meanError := func(memory int) (mean float64) {
		var s *sampler.Stream
		s = newStream(t, sampler.StreamOptions{PulseLen: 12, Frame: frame, Draws: 8, Memory: memory, OnFrame: func(f *sampler.Frame) {
			if f.Start >= frames/2*frame {
				mean += pulseError(s, truth) / (frames / 2)
			}
		}})
		pushAll(t, s, truth.Y)
		return mean
	}
	if short, long := meanError(frame/2), meanError(100*frame); !(long < short/2) {
		t.Errorf("the pulse's NMSE is %.5f with a long memory, and %.5f with a short one", long, short)
	}
}
