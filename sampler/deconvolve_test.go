package sampler_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/basis"
)

func TestEveryMethodRecoversASignal(t *testing.T) {
	truth := ringing(1, 300, 25)
	for _, method := range allMethods {
		t.Run(string(method), func(t *testing.T) {
			t.Parallel()
			o := sampler.Options{PulseLen: 21, Method: method}
			if method != sampler.Auto {
				skipIfShort(t)
				o.Iterations, o.ClosedEdges, o.Baseline = 4000, true, sampler.NoBaseline
			}
			r := deconvolve(t, truth.Y, o)
			checkWellFormed(t, r, truth.Y)
			if x, h := nmse(r, truth); x > 0.005 || h > 0.001 {
				t.Errorf("NMSE %.4f of x and %.4f of h", x, h)
			}
			if ratio := r.NoiseVar / truth.NoiseVar; ratio < 0.7 || ratio > 1.3 {
				t.Errorf("the noise variance is %.2f of the truth", ratio)
			}
			for k, v := range truth.X { // the pulse peaks at tap 10, at 0.88
				i := slices.IndexFunc(r.Spikes, func(s sampler.Spike) bool { return s.Index == int64(k+10) })
				if math.Abs(v) > 0.2 && (i < 0 || r.Spikes[i].Probability < 0.95 || math.Abs(r.Spikes[i].Amplitude-0.8825*v) > 5*r.Spikes[i].Std) {
					t.Errorf("the spike of %.2f at %d is missed", v, k)
				}
			}
		})
	}
}

func TestEveryBackEndRecoversASignal(t *testing.T) {
	skipIfShort(t)
	truth := simulate.New(2, simulate.RadarPulse(), 300, 14, 25)
	slepian, err := basis.Slepian(23, 8)
	if err != nil {
		t.Fatal(err)
	}
	for _, backend := range kernel.Available() {
		for _, method := range []sampler.Method{sampler.Auto, sampler.Collapsed} {
			r := deconvolve(t, truth.Y, sampler.Options{Basis: slepian, Method: method, Backend: backend, Chains: 2, MaxIterations: 4000, ClosedEdges: true})
			if x, h := nmse(r, truth); x > 0.01 || h > 0.002 {
				t.Errorf("%s on %v: NMSE %.4f of x and %.4f of h", method, backend, x, h)
			}
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	y := ringing(1, 100, 20).Y
	for _, method := range allMethods {
		o := sampler.Options{PulseLen: 21, Method: method, Iterations: 40, Chains: 1, PulseGuess: simulate.RingingPulse(21)}
		want := deconvolve(t, y, o)
		for _, gain := range []float64{1e-120, 3.7, 1e120} {
			got := deconvolve(t, floats.ScaleTo(slices.Clone(y), gain, y), o)
			floats.Scale(1/gain, got.X)
			if !floats.EqualApprox(got.X, want.X, 1e-12) || !slices.Equal(got.H, want.H) || math.Abs(got.NoiseVar/gain/gain/want.NoiseVar-1) > 1e-12 {
				t.Errorf("%s: a gain of %g changes the result", method, gain)
			}
		}
	}
}

func TestThreadsDoNotMatter(t *testing.T) {
	y := ringing(1, 9000, 20).Y // several pieces, and many stretches
	y[4090], y[5000] = math.NaN(), math.NaN()
	for _, method := range allMethods {
		if testing.Short() && method != sampler.Gibbs && method != sampler.Auto {
			continue
		}
		o := sampler.Options{PulseGuess: simulate.RingingPulse(21), Method: method, Iterations: 6, Chains: 2, Baseline: 500, Threads: 1, Draws: 2}
		want := deconvolve(t, y, o)
		for _, o.Threads = range []int{2, 7} {
			if !reflect.DeepEqual(deconvolve(t, y, o), want) {
				t.Errorf("%s: %d threads change the result", method, o.Threads)
			}
		}
		if o.Seed++; slices.Equal(deconvolve(t, y, o).X, want.X) {
			t.Errorf("%s: the seed changes nothing", method)
		}
	}
}

func TestATraceDoesNotDependOnItsCompany(t *testing.T) {
	var ys [][]float64
	for i := range 11 {
		ys = append(ys, ringing(uint64(i), 90+i, 20).Y)
	}
	ys[3], ys[6] = []float64{math.NaN()}, make([]float64, 80)
	o := sampler.Options{PulseLen: 21, Method: sampler.Gibbs, Chains: 1, Iterations: 30, FirstTrace: 5, Threads: 1}
	together, err := sampler.DeconvolveAll(t.Context(), ys, o)
	if err != nil {
		t.Fatal(err)
	}
	if !errors.Is(together[3].Err, sampler.ErrEmpty) {
		t.Errorf("the empty trace gives %v", together[3].Err)
	}
	var alone sync.WaitGroup // side by side, for the race detector
	for i, y := range ys {
		alone.Go(func() {
			o := o
			o.FirstTrace += i
			if r, _ := sampler.Deconvolve(t.Context(), y, o); !reflect.DeepEqual(r, together[i].Result) {
				t.Errorf("trace %d differs alone", i)
			}
		})
	}
	alone.Wait()
}

func TestNotConvergedNamesTheOptionThatEndedTheRun(t *testing.T) {
	for option, o := range map[string]sampler.Options{"Options.MaxIterations": {MaxIterations: 10}, "Options.Iterations": {Iterations: 10}} {
		o.PulseLen, o.Method = 21, sampler.Gibbs
		r := deconvolve(t, ringing(1, 150, 25).Y, o)
		if !slices.ContainsFunc(r.Warnings, func(w sampler.Warning) bool { return w.Code == "not-converged" && strings.Contains(w.Message, option) }) {
			t.Errorf("no advice to raise %s in %v", option, r.Warnings)
		}
	}
}

func TestARunStopsWhenItsChainsAgree(t *testing.T) {
	y := ringing(1, 150, 25).Y
	r := deconvolve(t, y, sampler.Options{PulseLen: 21, MaxIterations: 6400})
	if d := r.Diagnostics; !r.Converged || d.Iterations > 400 || d.RHat > 1.1 || d.BulkESS < 50 || d.PSRFX > 2 || d.PSRFH > 2 || len(r.Warnings) > 0 {
		t.Errorf("an easy signal gives %+v and %v", d, r.Warnings)
	}
	r = deconvolve(t, y, sampler.Options{PulseLen: 21, Method: sampler.Gibbs, MaxIterations: 30})
	if r.Converged || r.Diagnostics.Iterations != 30 || !hasWarning(r, "not-converged") {
		t.Errorf("30 iterations give %+v and %v", r.Diagnostics, r.Warnings)
	}
	for iterations := 1; iterations < 6; iterations++ {
		r = deconvolve(t, y, sampler.Options{PulseLen: 21, Method: sampler.BG, Iterations: iterations, BurnIn: -1})
		if checkWellFormed(t, r, y); r.Converged {
			t.Errorf("%d iterations count as converged", iterations)
		}
	}
}

// From half of the pulse, bg finds the rest only now and then.
func TestModesAreNotAveraged(t *testing.T) {
	skipIfShort(t)
	truth := ringing(4, 300, 30)
	r := deconvolve(t, truth.Y, sampler.Options{PulseGuess: slices.Concat(truth.H[:13], make([]float64, 8)), Method: sampler.BG, Chains: 24, Iterations: 1500, ClosedEdges: true})
	if d := r.Diagnostics; d.Modes < 2 || d.ChainsUsed > 24-d.Modes+1 || r.Converged || !hasWarning(r, "other-modes") {
		t.Fatalf("got %+v and %v", d, r.Warnings)
	}
	if x, h := nmse(r, truth); x > 0.01 || h > 0.001 {
		t.Errorf("the best mode has NMSE %.4f of x and %.4f of h", x, h)
	}
}

func TestDrawsAverageToTheResult(t *testing.T) {
	y := ringing(1, 120, 25).Y
	o := sampler.Options{PulseLen: 21, Chains: 3, Iterations: 100, Draws: 1000}
	r := deconvolve(t, y, o)
	if len(r.Draws) != 50*r.Diagnostics.ChainsUsed {
		t.Fatalf("got %d draws", len(r.Draws))
	}
	x, h, share := make([]float64, len(r.X)), make([]float64, 21), 1/float64(len(r.Draws))
	squares := 0.0
	for _, d := range r.Draws {
		floats.AddScaled(x, share, d.X)
		floats.AddScaled(h, share, d.H)
		squares += share * (math.Pow(floats.Distance(d.X, r.X, 2), 2) + floats.Dot(d.X, d.X)*math.Pow(r.HStd[slices.Index(r.H, 1)], 2))
	}
	if !floats.EqualApprox(x, r.X, 1e-12) || !floats.EqualApprox(h, r.H, 1e-12) || math.Abs(squares/floats.Dot(r.XStd, r.XStd)-1) > 1e-6 {
		t.Error("the draws' moments are not the result's")
	}
	for _, s := range r.Spikes {
		near := 0.0
		for _, d := range r.Draws {
			if floats.Norm(d.X[max(s.Index-1, 0):min(int(s.Index)+2, len(d.X))], 1) > 0 {
				near += share
			}
		}
		if math.Abs(near-s.Probability) > 1e-9 && s.Index > 0 && int(s.Index) < len(y)-1 {
			t.Errorf("%+v is in %.3f of the draws", s, near)
		}
	}
	if o.Draws = 7; len(deconvolve(t, y, o).Draws) > 7 {
		t.Error("too many draws")
	}
}

func TestCancellingAndProgress(t *testing.T) {
	y := ringing(1, 200, 20).Y
	for _, method := range []sampler.Method{sampler.Auto, sampler.Gibbs} {
		ctx, cancel := context.WithCancel(t.Context())
		o := sampler.Options{PulseLen: 21, Method: method, Iterations: 1 << 30, Progress: func(float64) { cancel() }}
		if r, err := sampler.Deconvolve(ctx, y, o); r != nil || !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", method, err)
		}
		if _, err := sampler.NewChain(ctx, y, sampler.Options{PulseLen: 21}); !errors.Is(err, context.Canceled) {
			t.Errorf("a search that is cancelled gives %v", err)
		}
	}
	var seen []float64
	o := sampler.Options{PulseLen: 21, Method: sampler.BG, Iterations: 40, Progress: func(done float64) { seen = append(seen, done) }}
	if _, err := sampler.DeconvolveAll(t.Context(), [][]float64{y, y, y}, o); err != nil {
		t.Fatal(err)
	}
	if len(seen) < 4 || !slices.IsSorted(seen) || seen[len(seen)-1] != 1 {
		t.Errorf("progress went %v", seen)
	}
}
