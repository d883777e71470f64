package sampler_test

import (
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/basis"
	"github.com/decon/decon/sampler/diagnostics"
)

// The tests here run on arrivals between samples in coloured noise, which need the event model.

func realistic(depart func(*simulate.Spec)) simulate.Signal {
	return echoes(func(s *simulate.Spec) { s.Samples, s.Events = 2000, 30; offGridAndColoured(s); depart(s) })
}

func findRealisticEvents(t *testing.T, truth simulate.Signal, o sampler.Options) *sampler.Result {
	t.Helper()
	o.Chains, o.Iterations = 2, 60
	r := findEvents(t, truth, o)
	if r.Atoms == nil || r.NoiseFilter == nil {
		t.Fatalf("got %d atoms and the filter %v", len(r.Atoms), r.NoiseFilter)
	}
	return r
}

// shiftedError returns the NMSE of an echo's pulse at the best fraction of a sample, which
// arrivals between samples leave free.
func shiftedError(h []float64) float64 {
	least := 1.0
	for seed := range uint64(100) {
		lone := simulate.Spec{Seed: seed, Samples: echoTaps, Pulse: simulate.Gabor(echoTaps, 6), Events: 1, SNR: math.Inf(1), OffGrid: true}.Signal()
		_, miss := diagnostics.Errors(nil, 0, h, nil, lone.Y)
		least = min(least, miss)
	}
	return least
}

func TestTheEventModelTakesWhatIsKnownOfThePulse(t *testing.T) {
	slow(t)
	truth := realistic(func(*simulate.Spec) {})
	_, h := nmse(findRealisticEvents(t, truth, sampler.Options{Pulse: truth.H}), truth)
	within(t, "a known pulse's NMSE", h, 0, 1e-20)
	r := findRealisticEvents(t, truth, sampler.Options{PulseGuess: simulate.Gabor(echoTaps, 7).Taps(), ClosedEdges: true})
	within(t, "the NMSE from a guess", shiftedError(r.H), 1e-9, 0.01)

	slepian, _ := basis.Slepian(echoTaps, 16)
	for _, atom := range findRealisticEvents(t, truth, sampler.Options{Basis: slepian}).Atoms {
		var coefficients, inSpan mat.VecDense
		if err := coefficients.SolveVec(slepian, mat.NewVecDense(echoTaps, atom)); err != nil {
			t.Fatal(err)
		}
		inSpan.MulVec(slepian, &coefficients)
		within(t, "an atom's distance from the basis", floats.Distance(inSpan.RawVector().Data, atom, 2), 0, 1e-6)
	}
}

func TestTheEventModelSharesAPulse(t *testing.T) {
	slow(t)
	var truths []simulate.Signal
	var ys [][]float64
	for i := range 6 {
		truth := realistic(func(s *simulate.Spec) { s.Seed, s.Samples, s.Events = uint64(i), 600+i, 9 })
		floats.Scale(math.Pow(10, float64(i)), truth.Y)
		truths, ys = append(truths, truth), append(ys, truth.Y)
	}
	outcomes, err := sampler.DeconvolveAll(t.Context(), ys, sampler.Options{PulseLen: echoTaps, SharedPulse: true, Chains: 2, Iterations: 60})
	if err != nil {
		t.Fatal(err)
	}
	f1 := 0.0
	for i, o := range outcomes {
		checkWellFormed(t, o.Result, ys[i])
		if checkAtoms(t, o.Result, 2); !reflect.DeepEqual(o.Result.Atoms, outcomes[0].Result.Atoms) || o.Result.NoiseFilter == nil {
			t.Errorf("trace %d has atoms of its own, or white noise", i)
		}
		f1 += score(o.Result, truths[i].Arrivals, 1).F1 / float64(len(ys))
	}
	within(t, "the mean F1", f1, 0.9, 1)
	within(t, "the pulse's NMSE", shiftedError(outcomes[0].Result.H), 0, 0.01)
}

func TestTheEventModelBridgesGapsOverADrift(t *testing.T) {
	slow(t)
	truth, clean := realistic(func(*simulate.Spec) {}), realistic(func(s *simulate.Spec) { s.SNR = math.Inf(1) }).Y
	drift := make([]float64, len(truth.Y))
	for n := range drift {
		drift[n] = 1000 + 3*math.Sin(float64(n)/300)
		if truth.Y[n] += drift[n]; n%97 == 5 {
			truth.Y[n] = math.NaN()
		}
	}
	r := findRealisticEvents(t, truth, sampler.Options{Baseline: 400})
	within(t, "the baseline's largest error", floats.Distance(r.Baseline, drift, math.Inf(1)), 0, 0.1)
	floats.Sub(r.Fit, r.Baseline)
	within(t, "the pulses' relative error", floats.Distance(r.Fit, clean, 2)/floats.Norm(clean, 2), 0, 0.15)
}

func TestTheEventModelKeepsASignAndAGap(t *testing.T) {
	slow(t)
	truth := realistic(func(s *simulate.Spec) { s.Positive = true })
	floats.Scale(-1, truth.Y)
	r := findRealisticEvents(t, truth, sampler.Options{Positive: true, MinGap: 20})
	if floats.Min(r.X) < 0 || floats.Min(r.XLow) < 0 || !slices.Contains(r.H, -1) {
		t.Errorf("x reaches %v, and h is %.2f", floats.Min(r.X), r.H)
	}
	// Facts that are false must hold too.
	const gap = 60
	r = deconvolve(t, realistic(func(*simulate.Spec) {}).Y, sampler.Options{Pulse: truth.H, Positive: true, MinGap: gap, Chains: 1, Iterations: 40, Draws: 30})
	if checkGap(t, r, gap); floats.Min(r.X) < 0 || len(r.Spikes) < 5 || learnedParts(r) == 0 {
		t.Errorf("x reaches %v, in %d spikes", floats.Min(r.X), len(r.Spikes))
	}
}

func TestTheEventModelKeepsFixedPriorsAndAFloor(t *testing.T) {
	slow(t)
	truth := realistic(func(*simulate.Spec) {})
	run := func(o sampler.Options) *sampler.Result {
		o.Pulse, o.Chains, o.Iterations, o.Draws = truth.H, 1, 40, 30
		r := deconvolve(t, truth.Y, o)
		checkWellFormed(t, r, truth.Y)
		return r
	}
	spikes := func(r *sampler.Result) float64 {
		return stat.Mean(column(r.Draws, func(d sampler.Draw) float64 {
			return float64(floats.Count(func(v float64) bool { return v != 0 }, d.X))
		}), nil)
	}
	findRealisticEvents(t, truth, sampler.Options{SpikeRate: 0.015, AmplitudeVar: 1.2})
	within(t, "the spikes that a high rate adds", spikes(run(sampler.Options{SpikeRate: 0.3}))-spikes(run(sampler.Options{})), 1, 2000)
	within(t, "the spikes at a rate of nearly 0", spikes(run(sampler.Options{SpikeRate: 1e-300})), 0, 25)
	within(t, "the noise variance over its floor", run(sampler.Options{MaxSNR: 10}).NoiseVar/(stat.PopVariance(truth.Y, nil)/10), 0.999, 2)

	fair, wide := run(sampler.Options{AmplitudeVar: 1}), run(sampler.Options{AmplitudeVar: 1 << 20})
	floats.Scale(1<<10, truth.Y)
	louder := run(sampler.Options{AmplitudeVar: 1 << 20})
	if floats.Scale(1.0/(1<<10), louder.X); !slices.Equal(louder.X, fair.X) || slices.Equal(wide.X, fair.X) {
		t.Error("AmplitudeVar is ignored, or is not in squared units of y")
	}
}

// The structure is chosen on an excerpt of 16,384 samples, and then spread over the rest.
func TestALongTraceIsTheSameAtAnyThreads(t *testing.T) {
	for name, depart := range map[string]func(*simulate.Spec){"plain": func(s *simulate.Spec) { s.Pulse, s.SizeRange = simulate.Ringing(echoTaps), 0 }, "realistic": offGridAndColoured} {
		t.Run(name, func(t *testing.T) {
			slow(t)
			truth := echoes(func(s *simulate.Spec) { s.Samples, s.Events = 20000, 250; depart(s) })
			o := sampler.Options{PulseLen: echoTaps, Chains: 2, Iterations: 24, Threads: 1}
			r := findEvents(t, truth, o)
			if (learnedParts(r) == 0) != (name == "plain") {
				t.Errorf("got %d atoms and the filter %.2f", len(r.Atoms), r.NoiseFilter)
			}
			if o.Threads = 5; !reflect.DeepEqual(deconvolve(t, truth.Y, o), r) {
				t.Error("threads change the result")
			}
		})
	}
}

// One trace has every part of the event model's state, one falls back on the plain model's
// steps, and one has no events.
func TestTheEventModelResumesToTheSameBits(t *testing.T) {
	slow(t)
	ys := [][]float64{
		realistic(func(s *simulate.Spec) {
			s.Samples, s.Events, s.Burst, s.Clip, s.MinGap, s.Regularity = 1200, 24, 20, 0.7, 0, 0.9
		}).Y,
		ringing(1, 300, 20).Y,
		whiteNoise(1, 300, 1),
	}
	ys[0][9] = math.NaN()
	o := sampler.Options{PulseLen: echoTaps, Chains: 2, Iterations: 400, Draws: 3, Baseline: 500}
	want, err := sampler.DeconvolveAll(t.Context(), ys, o)
	if err != nil {
		t.Fatal(err)
	}
	if r := want[0].Result; r.Atoms == nil || r.NoiseFilter == nil || r.NoiseLevel == nil || learnedParts(want[1].Result) > 0 || !hasWarning(want[2].Result, "no-events") {
		t.Fatalf("the traces do not get the models that they were made for: %d atoms, filter %v, block %d", len(r.Atoms), r.NoiseFilter, r.NoiseBlock)
	}
	o.Checkpoint = filepath.Join(t.TempDir(), "state")
	if got, runs := inSteps(t, ys, o, 0.09); runs < 3 || !reflect.DeepEqual(got, want) {
		t.Errorf("after %d runs, the result differs", runs)
	}
}
