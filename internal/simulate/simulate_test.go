package simulate

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"
)

func convolve(x, h []float64) []float64 {
	y := make([]float64, len(x)+len(h)-1)
	for n := range y {
		for k := max(0, n-len(h)+1); k <= min(n, len(x)-1); k++ {
			y[n] += x[k] * h[n-k]
		}
	}
	return y
}

func TestPulses(t *testing.T) {
	ringing, stretched, radar := RingingPulse(21), RingingPulse(64), RadarPulse()
	// The values are the formulas' in NumPy.
	got := []float64{ringing[1], ringing[10], stretched[27], radar[8], radar[14], float64(len(radar))}
	want := []float64{0.066444346543, 0.882496902585, -0.693736080000, -0.960341958220, 0.986774656505, 23}
	if !floats.EqualApprox(got, want, 1e-11) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOneSpikeInEachSegment(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		k := rapid.IntRange(1, 200).Draw(t, "k")
		spikes := rapid.IntRange(0, k).Draw(t, "spikes")
		s := New(rapid.Uint64().Draw(t, "seed"), RadarPulse(), k, spikes, math.Inf(1))
		found := 0
		for at, v := range s.X {
			if v != 0 {
				if at < found*k/spikes || at >= (found+1)*k/spikes {
					t.Errorf("spike %d is at %d", found, at)
				}
				found++
			}
		}
		if found != spikes || len(s.X) != k || s.NoiseVar != 0 || !floats.EqualApprox(s.Y, convolve(s.X, s.H), 1e-14) {
			t.Errorf("%d spikes on %d sites with noise %g, or Y is not H * X", found, len(s.X), s.NoiseVar)
		}
	})
}

func TestAmplitudesAndNoise(t *testing.T) {
	s := New(1, RingingPulse(21), 100000, 20000, 20)
	clean := convolve(s.X, s.H)
	for name, ratio := range map[string]float64{
		"amplitude variance": floats.Dot(s.X, s.X) / 20000 / 0.5,
		"noise variance":     stat.Variance(floats.SubTo(slices.Clone(clean), s.Y, clean), nil) / s.NoiseVar,
		"SNR":                stat.Variance(clean, nil) / s.NoiseVar / 100,
	} {
		if math.Abs(ratio-1) > 0.03 {
			t.Errorf("the %s is %g of what it should be", name, ratio)
		}
	}
}

func TestSeed(t *testing.T) {
	draw := func(seed uint64) []float64 { return New(seed, RadarPulse(), 50, 5, 10).Y }
	if first := draw(1); !slices.Equal(first, draw(1)) || slices.Equal(first, draw(2)) {
		t.Error("the seed alone must decide the signal")
	}
}
