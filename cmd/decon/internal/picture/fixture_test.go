package picture

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler"
)

// madeUp returns a simulated trace of n samples, with a result near its truth.
func madeUp(n int) Input {
	h := simulate.RingingPulse(21)
	floats.Scale(1/h[taps.Peak(h)], h)
	k := n - len(h) + 1
	s := simulate.New(3, h, k, k*6/100, 18)
	r := &sampler.Result{
		X: make([]float64, k), XStart: taps.Peak(h), NoiseVar: s.NoiseVar, Converged: true,
		Fit: simulate.New(3, h, k, k*6/100, math.Inf(1)).Y,
		Diagnostics: sampler.Diagnostics{
			Iterations: 2000, Chains: 4, ChainsUsed: 4, Modes: 1,
			PSRFX: 1.04, PSRFH: 1.02, RHat: 1.004, BulkESS: 1830, TailESS: 1410,
		},
	}
	random := rand.New(rand.NewPCG(1, 0))
	for at, v := range s.X {
		if v != 0 {
			spike := sampler.Spike{
				Index: int64(at + r.XStart), Position: float64(at + r.XStart), Amplitude: v + 0.03*random.NormFloat64(), Std: 0.05,
				Probability: min(1, 0.1+4*math.Abs(v)),
			}
			r.X[at], r.Spikes = spike.Amplitude*spike.Probability, append(r.Spikes, spike)
		}
	}
	for _, tap := range h {
		tap += 0.02 * random.NormFloat64()
		r.H, r.HLow, r.HHigh = append(r.H, tap), append(r.HLow, tap-0.07), append(r.HHigh, tap+0.07)
	}
	r.NoiseHistory = make([][]float64, 4)
	for i := range 4 * 64 {
		r.NoiseHistory[i%4] = append(r.NoiseHistory[i%4], s.NoiseVar*(1+0.08*random.NormFloat64()))
	}
	return Input{Title: "A simulated trace", Y: s.Y, Result: r, TrueX: s.X, TrueH: h}
}

// scaled multiplies everything that has the units of y.
func scaled(t Input, gain float64) Input {
	r := t.Result
	for _, v := range [][]float64{t.Y, t.TrueX, r.X, r.Fit} {
		floats.Scale(gain, v)
	}
	for i := range r.Spikes {
		r.Spikes[i].Amplitude *= gain
		r.Spikes[i].Std *= gain
	}
	r.NoiseVar *= gain * gain
	for _, chain := range r.NoiseHistory {
		floats.Scale(gain*gain, chain)
	}
	return t
}

// layered returns trace i of a section of folded layers.
func layered(i, traces, n int) ([]float64, *sampler.Result) {
	random := rand.New(rand.NewPCG(uint64(i), 0))
	h, across := simulate.RingingPulse(21), float64(i)/float64(traces)
	r := &sampler.Result{X: make([]float64, n), H: slices.Clone(h), Converged: true}
	y := make([]float64, n)
	for layer, size := range []float64{1, -0.6, 0.4, 0.8, -1, 0.5} {
		depth := 0.15 + 0.12*float64(layer) + 0.015*float64(layer)*math.Sin(6*across+float64(layer)/3)
		at := int(depth * float64(n))
		r.X[at] = size
		floats.AddScaled(y[at-10:at+11], size, h)
	}
	for _, v := range [][]float64{y, r.H} {
		for j := range v {
			v[j] += 0.05 * random.NormFloat64()
		}
	}
	return y, r
}
