package sampler_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/sampler"
)

// forecasts holds, by name, how many of some outcomes were expected and how many were seen.
type forecasts map[string]struct{ expected, variance, seen float64 }

func (f forecasts) add(name string, p float64, happened bool) {
	c := f[name]
	if c.expected, c.variance = c.expected+p, c.variance+p*(1-p); happened {
		c.seen++
	}
	f[name] = c
}

// addSpike counts a spike as real if an event arrives within a sample of its index or, where
// it wavers more widely, within three deviations of its position. It returns that event, or -1.
func (f forecasts) addSpike(s sampler.Spike, arrivals []float64) int {
	event := slices.IndexFunc(arrivals, func(at float64) bool {
		return math.Abs(at-float64(s.Index)) < 1.5 || wavers(s) && math.Abs(at-s.Position) < 3*s.PositionStd
	})
	f.add([]string{"doubtful spikes", "likely spikes", "sure spikes"}[int(2.2*s.Probability)], s.Probability, event >= 0)
	return event
}

func wavers(s sampler.Spike) bool { return s.PositionStd > 1 }

func (f forecasts) check(t *testing.T, kinds int) {
	t.Helper()
	if len(f) != kinds {
		t.Errorf("got only %v", f)
	}
	for name, c := range f {
		t.Logf("%s: %.0f, expected %.0f ± %.1f", name, c.seen, c.expected, math.Sqrt(c.variance))
		// One trace's events are correlated, through the pulse, so the limit is wide.
		if math.Abs(c.seen-c.expected) > 4*math.Sqrt(c.variance) || c.expected < 15 {
			t.Errorf("%s are miscalibrated", name)
		}
	}
}

// TestCalibration draws signals from the Bernoulli-Gaussian model. Spikes given a
// probability must be real that often, and intervals must hold the truth as often as
// their level says.
func TestCalibration(t *testing.T) {
	slow(t)
	const cases, sites, level = 40, 400, 0.9
	h, r := simulate.RingingPulse(21), rand.New(rand.NewPCG(7, 7))
	floats.Scale(1/h[10], h)
	var xs, ys, arrivals [][]float64
	for i := range cases {
		x, y := make([]float64, sites+20), whiteNoise(uint64(i), sites+20, 0.15) // by sample
		var at []float64
		for k := range sites {
			if r.Float64() < 0.06 {
				x[k+10], at = r.NormFloat64(), append(at, float64(k+10))
				floats.AddScaled(y[k:k+21], x[k+10], h)
			}
		}
		xs, ys, arrivals = append(xs, x), append(ys, y), append(arrivals, at)
	}
	outcomes, err := sampler.DeconvolveAll(t.Context(), ys, sampler.Options{PulseLen: 21, Level: level, ClosedEdges: true, Baseline: sampler.NoBaseline, Iterations: 400})
	if err != nil {
		t.Fatal(err)
	}
	f := forecasts{}
	for i, o := range outcomes {
		res, x := o.Result, xs[i]
		for _, s := range res.Spikes {
			f.addSpike(s, arrivals[i])
			if k, v := int(s.Index)-res.XStart, x[s.Index]; res.XLow[k]*res.XHigh[k] > 0 { // where 0 holds no mass
				f.add("x intervals", level, res.XLow[k] <= v && v <= res.XHigh[k])
			}
			if x[s.Index] != 0 {
				f.add("amplitudes", 0.683, math.Abs(x[s.Index]-s.Amplitude) < s.Std)
			}
		}
		for tap := range res.H {
			if own := tap - slices.Index(res.H, 1) + 10; own >= 0 && own < 21 {
				v := h[own] * floats.Norm(res.H, 2) / floats.Norm(h, 2)
				f.add("h intervals", level, res.HLow[tap] <= v && v <= res.HHigh[tap])
			}
		}
	}
	f.check(t, 6)
}

// TestCalibrationOfTheEventModel draws events of a typical size, at any time, in coloured
// noise. The pulse is known, so that their times have an origin.
func TestCalibrationOfTheEventModel(t *testing.T) {
	slow(t)
	f := forecasts{}
	var misses []float64
	for _, snr := range []float64{-10, 12} { // at which events are in doubt, and at which only their times are
		for seed := range uint64(5) {
			truth := simulate.Spec{
				Seed: seed, Samples: 6000, Pulse: simulate.Gabor(echoTaps, 8), Events: 70, SNR: snr,
				MinGap: 1, OffGrid: true, Positive: true, SizeRange: 5, NoiseAR: 0.8,
			}.Signal()
			r := deconvolve(t, truth.Y, sampler.Options{Pulse: truth.H, Chains: 2, Iterations: 200})
			for _, s := range r.Spikes {
				if event := f.addSpike(s, truth.Arrivals); event >= 0 && r.Atoms != nil {
					misses = append(misses, math.Abs(s.Position-truth.Arrivals[event])/s.PositionStd)
				}
			}
		}
	}
	f.check(t, 3)
	// Two atoms only approximate a shift, so these may fall a little short of 0.68 and 0.95.
	covered := func(deviations float64) float64 {
		return float64(floats.Count(func(miss float64) bool { return miss < deviations }, misses)) / float64(len(misses))
	}
	within(t, "the share of arrivals within one PositionStd", covered(1), 0.55, 0.8)
	within(t, "the share within two", covered(2), 0.85, 0.99)
}
