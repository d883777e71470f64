package sampler_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/basis"
)

// awkwardSignal builds a trace from a recipe of two bytes a segment: a kind, and a size.
func awkwardSignal(recipe []byte, scale float64) (y []float64) {
	noise, level := whiteNoise(1, 256, 1), 0.0
	for i := 0; i+1 < min(len(recipe), 24); i += 2 {
		kind, size := recipe[i]%8, int(recipe[i+1])
		gain := math.Pow(10, float64(recipe[i]/8)-16)
		for n := range size {
			v := level
			switch kind {
			case 1:
				v += gain * noise[n]
			case 2: // a step
				level, v = gain, gain
			case 3: // an impulse
				if n == 0 {
					v += gain
				}
			case 4:
				v = math.NaN()
			case 5:
				v += gain * math.Sin(float64(n))
			case 6:
				v += gain * float64(n)
			case 7:
				v += gain * float64(n%2)
			}
			y = append(y, scale*v)
		}
	}
	return y
}

// awkwardOptions returns valid options, chosen by a seed.
func awkwardOptions(seed uint64) sampler.Options {
	r := rand.New(rand.NewPCG(seed, 0))
	one := func(n int) bool { return r.IntN(n) == 0 }
	pick := func(values ...int) int { return values[r.IntN(len(values))] }
	o := sampler.Options{
		Method: allMethods[r.IntN(len(allMethods))], PulseLen: pick(0, 2, 3, 8, 40), ClosedEdges: one(2), Seed: seed,
		Baseline: sampler.Baseline(pick(0, -1, 8, 100, 1<<30)), MaxSNR: float64(pick(0, 0, 1, 30)),
		Chains: pick(1, 2), Iterations: pick(1, 7, 60), Draws: pick(0, 3), Threads: 1,
	}
	switch {
	case o.PulseLen > 0 && one(4):
		o.Pulse = whiteNoise(seed, o.PulseLen, 1e-200)
	case o.PulseLen > 0 && one(3):
		o.Basis, _ = basis.Hermite(o.PulseLen, 1+r.IntN(o.PulseLen))
	}
	switch o.Method {
	case sampler.Auto:
		o.Positive, o.MinGap, o.Plain = one(2), pick(0, 0, 2, 50, 1<<20), one(3)
	case sampler.Collapsed:
		o.Window = pick(1, 10, 64)
	case sampler.BGTuple:
		o.Tuple = pick(1, 2, 5)
	}
	if o.Method != sampler.Gibbs && o.Method != sampler.Collapsed && one(4) {
		o.SpikeRate, o.AmplitudeVar = []float64{1e-300, 0.1, 0.999}[r.IntN(3)], math.Pow(10, float64(pick(-300, -3, 0, 300)))
	}
	return o
}

func addAwkwardSeeds(f *testing.F, count int) {
	if testing.Short() {
		count /= 50
	}
	r := rand.New(rand.NewPCG(1, 1))
	for seed := range uint64(count) {
		recipe := make([]byte, 2+2*r.IntN(4))
		for i := range recipe {
			recipe[i] = byte(r.Uint32())
		}
		f.Add(recipe, []float64{1, 1, 1e-300, 1e130}[seed%4], seed)
	}
}

func FuzzDeconvolve(f *testing.F) {
	addAwkwardSeeds(f, 400)
	f.Fuzz(func(t *testing.T, recipe []byte, scale float64, seed uint64) {
		y := awkwardSignal(recipe, scale)
		if r, err := sampler.Deconvolve(t.Context(), y, awkwardOptions(seed)); err == nil {
			checkWellFormed(t, r, y)
		}
	})
}

// FuzzEventModel keeps to the default, and adds events for its search to find.
func FuzzEventModel(f *testing.F) {
	addAwkwardSeeds(f, 50)
	f.Fuzz(func(t *testing.T, recipe []byte, scale float64, seed uint64) {
		r, o := rand.New(rand.NewPCG(seed, 1)), awkwardOptions(seed)
		o.Method, o.Plain, o.Window, o.Tuple = sampler.Auto, false, 0, 0
		o.Positive, o.MinGap, o.Iterations = r.IntN(3) == 0, []int{0, 0, 0, 2, 50, 1 << 20}[r.IntN(6)], min(o.Iterations, 12)
		y := awkwardSignal(recipe, scale)
		if taps := max(o.PulseLen, 4); len(y) > 3*taps && r.IntN(4) > 0 {
			events := simulate.Spec{
				Seed: seed, Samples: len(y), Pulse: simulate.Gabor(taps, 5), Events: 1 + r.IntN(len(y)/taps), OffGrid: r.IntN(2) == 0,
				SNR: []float64{10, 40, math.Inf(1)}[r.IntN(3)], Regularity: float64(r.IntN(2)), Clip: []float64{0, 0, 0.3}[r.IntN(3)],
			}
			floats.AddScaled(y, scale*math.Pow(10, float64(4*r.IntN(9)-16)), events.Signal().Y)
		}
		if r.IntN(4) == 0 {
			from := r.IntN(len(y) + 1)
			o.Exclude = []sampler.Range{{From: from, To: from + 1 + r.IntN(200)}}
		}
		if o.Pulse == nil && o.PulseLen > 0 && r.IntN(4) == 0 {
			o.PulseGuess = whiteNoise(seed, o.PulseLen, 1)
		}
		ys := [][]float64{y}
		if o.SharedPulse = o.Pulse == nil && r.IntN(4) == 0; o.SharedPulse {
			ys = append(ys, y[:len(y)/2], y[len(y)/3:])
		}
		outcomes, _ := sampler.DeconvolveAll(t.Context(), ys, o)
		for i, outcome := range outcomes {
			if y := slices.Clone(ys[i]); outcome.Err == nil {
				for _, excluded := range o.Exclude {
					for n := excluded.From; n < min(excluded.To, len(y)); n++ {
						y[n] = math.NaN()
					}
				}
				checkWellFormed(t, outcome.Result, y)
			}
		}
	})
}

func FuzzStream(f *testing.F) {
	addAwkwardSeeds(f, 50)
	f.Fuzz(func(t *testing.T, recipe []byte, scale float64, seed uint64) {
		o, y := awkwardOptions(seed), awkwardSignal(recipe, scale)
		s, err := sampler.NewStream(sampler.StreamOptions{
			PulseLen: o.PulseLen, Basis: o.Basis, Pulse: o.Pulse, Baseline: o.Baseline, MaxSNR: o.MaxSNR,
			Positive: o.Positive, MinGap: min(o.MinGap, 200), Frame: 40 + int(seed%90), Memory: int(seed % 3), Draws: o.Draws,
		})
		if err != nil {
			return
		}
		spikes, _ := s.Push(nil, y[:len(y)/2])
		spikes, _ = s.Push(s.Flush(spikes), y[len(y)/2:])
		spikes = s.Flush(spikes)
		h, _ := s.Pulse(nil)
		if _, err := json.Marshal([]any{spikes, h, s.NoiseVar()}); err != nil {
			t.Fatal(err)
		}
		for i, spike := range spikes {
			if spike.Index < 0 || spike.Index >= int64(len(y)) || i > 0 && spike.Index <= spikes[i-1].Index {
				t.Fatalf("spike %d is at %d, in %d samples", i, spike.Index, len(y))
			}
		}
	})
}
