package sampler_test

import (
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/basis"
)

// checkEffects sets each field of some options in turn to its value in changed, and wants
// another outcome. A field that changed leaves at zero must be among those tested elsewhere.
func checkEffects[O any](t *testing.T, base func(field string) O, changed O, outcome func(O) any, elsewhere ...string) {
	for field, value := range reflect.ValueOf(changed).Fields() {
		if value.IsZero() {
			if !slices.Contains(elsewhere, field.Name) {
				t.Errorf("%s has no test", field.Name)
			}
			continue
		}
		o := base(field.Name)
		before := outcome(o)
		if reflect.ValueOf(&o).Elem().FieldByIndex(field.Index).Set(value); reflect.DeepEqual(outcome(o), before) {
			t.Errorf("%s has no effect", field.Name)
		}
	}
}

// otherBackend returns a back end that rounds differently from the default, or kernel.Auto.
func otherBackend() kernel.Backend {
	if kernel.Best().SIMD() == kernel.Go {
		return kernel.Auto
	}
	return kernel.Go
}

// shortRun returns the options of a run in which a field may be set.
func shortRun(field string) sampler.Options {
	o := sampler.Options{PulseLen: 21, Plain: true, Chains: 1, Iterations: 20}
	switch field {
	case "Plain":
		o.Plain = false
	case "Window":
		o.Method = sampler.Collapsed
	case "Tuple":
		o.Method = sampler.BGTuple
	case "MaxIterations":
		o.Iterations = 0
	}
	return o
}

// steering sets every option that has a say in a result.
func steering() sampler.Options {
	h := simulate.RingingPulse(21)
	slepian, _ := basis.Slepian(21, 12)
	return sampler.Options{
		PulseLen: 19, Basis: slepian, Pulse: h, PulseGuess: h, SharedPulse: true, ClosedEdges: true, Baseline: 30, MaxSNR: 5,
		Exclude: []sampler.Range{{From: 30, To: 35}}, Plain: true,
		Positive: true, MinGap: 15, Method: sampler.BG, SpikeRate: 0.2, AmplitudeVar: 9, Window: 3, Tuple: 2, Chains: 2,
		Iterations: 22, MaxIterations: 30, BurnIn: 0.25, Seed: 1, FirstTrace: 1, Level: 0.5, Draws: 1, Backend: otherBackend(),
	}
}

var notSteering = []string{"Threads", "Backend", "MaxMemory", "Checkpoint", "CheckpointEvery", "Progress"}

func TestEveryOptionHasAnEffect(t *testing.T) {
	ys := [][]float64{ringing(1, 80, 20).Y, ringing(2, 80, 20).Y}
	checkEffects(t, shortRun, steering(), func(o sampler.Options) any {
		outcomes, err := sampler.DeconvolveAll(t.Context(), ys, o)
		if err != nil {
			t.Fatal(err)
		}
		r := outcomes[0].Result
		return []any{r.X, r.XLow, len(r.Draws)}
	}, notSteering...)
}

func TestACheckpointIsRefusedUnderAnyOtherOption(t *testing.T) {
	y, changed := ringing(1, 60, 20).Y, steering()
	changed.Iterations, changed.MaxIterations, changed.Level = 0, 0, 0
	checkEffects(t, func(field string) sampler.Options {
		o := shortRun(field)
		o.Checkpoint = filepath.Join(t.TempDir(), "state")
		return o
	}, changed, func(o sampler.Options) any {
		_, err := sampler.Deconvolve(t.Context(), y, o)
		return strings.Contains(fmt.Sprint(err), "another job")
	}, slices.Concat(notSteering, []string{"Iterations", "MaxIterations", "Level"})...)
}

func TestEveryStreamOptionHasAnEffect(t *testing.T) {
	y, h := ringing(1, 300, 20).Y, simulate.RingingPulse(21)
	slepian, _ := basis.Slepian(21, 12)
	checkEffects(t, func(string) sampler.StreamOptions { return sampler.StreamOptions{PulseLen: 21, Frame: 100, Draws: 4} }, sampler.StreamOptions{
		PulseLen: 19, Basis: slepian, Pulse: h, PulseGuess: h, Baseline: 30, MaxSNR: 5, Positive: true, MinGap: 15, Seed: 1,
		Backend: otherBackend(), Frame: 120, Memory: 100, Draws: 6, Plain: true,
	}, func(o sampler.StreamOptions) any { return pushAll(t, newStream(t, o), y) }, "Backend", "OnFrame")
}

// Where a spike is in every draw, its estimates can be had from the draws themselves.
func TestSpikesAndIntervalsAreThoseOfTheDraws(t *testing.T) {
	truth := ringing(1, 100, 30)
	for _, method := range []sampler.Method{sampler.Auto, sampler.Gibbs} {
		for level, z := range map[float64]float64{0.5: 0.6744897501960817, 0.9: 1.6448536269514722} {
			r := deconvolve(t, truth.Y, sampler.Options{PulseGuess: truth.H, Method: method, Level: level, Chains: 2, Iterations: 200, Draws: 200})
			checked, peak := 0, slices.Index(r.H, 1)
			for _, s := range r.Spikes {
				k := int(s.Index)
				x := column(r.Draws, func(d sampler.Draw) float64 { return d.X[k] })
				if floats.Min(x) < 0.2 && floats.Max(x) > -0.2 {
					continue
				}
				checked++
				mean, variance := stat.PopMeanVariance(x, nil)
				std := math.Sqrt(variance + (variance+mean*mean)*r.HStd[peak]*r.HStd[peak])
				got := []float64{s.Amplitude, s.Std, s.Probability, r.X[k], r.XStd[k], r.XLow[k], r.XHigh[k]}
				if want := []float64{mean, std, 1, mean, std, mean - z*std, mean + z*std}; !floats.EqualApprox(got, want, 1e-9) {
					t.Errorf("%s at level %v: site %d has %.4f, want %.4f", method, level, k, got, want)
				}
			}
			for tap := range r.H {
				h := column(r.Draws, func(d sampler.Draw) float64 { return d.H[tap] })
				share := func(limit float64) float64 {
					return float64(floats.Count(func(v float64) bool { return v <= limit }, h)) / float64(len(h))
				}
				got := []float64{share(r.HLow[tap]), share(r.HHigh[tap]), r.HStd[tap] / stat.PopStdDev(h, nil)}
				if !slices.Contains(h, 0) && !floats.EqualApprox(got, []float64{(1 - level) / 2, (1 + level) / 2, 1}, 0.021) {
					t.Errorf("%s at level %v: tap %d has %.3f", method, level, tap, got)
				}
			}
			noise := column(r.Draws, func(d sampler.Draw) float64 { return d.NoiseVar })
			history := r.NoiseHistory[0]
			if checked < 2 || math.Abs(r.NoiseVar/stat.Mean(noise, nil)-1) > 1e-9 || math.Abs(stat.Mean(history, nil)/r.NoiseVar-1) > 0.3 {
				t.Errorf("%s: %d spikes were checked, and the noise variance is %g", method, checked, r.NoiseVar)
			}
		}
	}
}

func column(draws []sampler.Draw, of func(sampler.Draw) float64) (values []float64) {
	for _, d := range draws {
		values = append(values, of(d))
	}
	return values
}

func TestAmplitudeVarAndAChainsStateAreInTheUnitsOfY(t *testing.T) {
	truth := ringing(1, 100, 20)
	var states [2]sampler.Draw
	for i, gain := range []float64{1, 1024} {
		y := floats.ScaleTo(slices.Clone(truth.Y), gain, truth.Y)
		c := newChain(t, y, sampler.Options{PulseGuess: truth.H, Method: sampler.BG, AmplitudeVar: 2 * gain * gain})
		for range 10 {
			c.Step()
		}
		c.State(&states[i])
		floats.Scale(1/gain, states[i].X)
		states[i].NoiseVar /= gain * gain
	}
	if !reflect.DeepEqual(states[0], states[1]) {
		t.Error("the state depends on the units")
	}
}

func TestPositiveIntervalsStopAtZero(t *testing.T) {
	y, _ := transients(0.1)
	r := deconvolve(t, y[:200], sampler.Options{Pulse: []float64{1, 0.8, 0.7, 0.6, 0.5}, Positive: true, Level: 0.999999, Chains: 1, Iterations: 200})
	if floats.Min(r.XLow) < 0 || floats.Max(r.XHigh) == 0 {
		t.Errorf("the intervals run from %v to %v", floats.Min(r.XLow), floats.Max(r.XHigh))
	}
}
