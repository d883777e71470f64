package sampler_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/diagnostics"
)

func TestOpenEdgesGapsAndADrift(t *testing.T) {
	skipIfShort(t)
	truth := ringing(2, 1200, 25)
	truth.Y, truth.X = truth.Y[30:len(truth.Y)-30], truth.X[30:len(truth.X)-50]
	drift, clean := make([]float64, len(truth.Y)), slices.Clone(truth.Y)
	for n := range truth.Y {
		drift[n] = 1000 + 3*math.Sin(float64(n)/200)
		if truth.Y[n] += drift[n]; n%37 == 5 {
			truth.Y[n] = math.NaN()
		}
	}
	for _, method := range []sampler.Method{sampler.Auto, sampler.Gibbs} {
		r := deconvolve(t, truth.Y, sampler.Options{PulseLen: 21, Method: method, Baseline: 300, Chains: 2, MaxIterations: 2000})
		checkWellFormed(t, r, truth.Y)
		if x, h := nmse(r, truth); x > 0.01 || h > 0.002 || r.XStart != 0 || len(r.X) != len(truth.Y) {
			t.Errorf("%s: NMSE %.4f of x and %.4f of h", method, x, h)
		}
		floats.Sub(r.Fit, drift)
		if miss, gap := floats.Distance(r.Baseline, drift, math.Inf(1)), floats.Distance(r.Fit, clean, math.Inf(1)); miss > 0.1 || gap > 0.1 {
			t.Errorf("%s: the baseline is up to %.3f off, and the fit %.3f", method, miss, gap)
		}
	}
}

func TestAKnownPulseIsKept(t *testing.T) {
	truth := ringing(3, 150, 25)
	for _, method := range allMethods {
		r := deconvolve(t, truth.Y, sampler.Options{Pulse: floats.ScaleTo(make([]float64, 21), -1e200, truth.H), Method: method, Iterations: 300, Chains: 1})
		if x, h := nmse(r, truth); h > 1e-28 || floats.Max(r.H) != 1 || x > 0.01 && method != sampler.BG {
			t.Errorf("%s: NMSE %.4f of x and %g of h", method, x, h)
		}
	}
}

func TestASharedPulseLearnsFromAllTraces(t *testing.T) {
	skipIfShort(t)
	var ys [][]float64
	for i := range 40 {
		y := ringing(uint64(i), 100+i, 10).Y
		floats.Scale(math.Pow(10, float64(i%7)), y)
		ys = append(ys, y)
	}
	ys[0], ys[1] = make([]float64, 100), nil
	for _, method := range []sampler.Method{sampler.Auto, sampler.Collapsed} {
		outcomes, err := sampler.DeconvolveAll(t.Context(), ys, sampler.Options{PulseLen: 21, SharedPulse: true, Method: method, Chains: 2, Iterations: 400})
		if err != nil {
			t.Fatal(err)
		}
		h := outcomes[0].Result.H
		if _, miss := diagnostics.Errors(nil, 0, h, nil, simulate.RingingPulse(21)); miss > 0.003 || outcomes[1].Err == nil || !slices.Equal(outcomes[39].Result.H, h) {
			t.Errorf("%s: the pulse's NMSE is %.4f", method, miss)
		}
	}
}

// transients returns one-signed decays, some close together, on a baseline.
func transients(sign float64) (y []float64, at []int) {
	y = whiteNoise(1, 800, 0.03)
	at = []int{40, 130, 136, 300, 420, 424, 560, 700}
	for _, k := range at {
		for d := range 30 {
			y[k+d] += sign * math.Exp(-float64(d)/6)
		}
	}
	floats.AddConst(2, y)
	return y, at
}

func TestPositiveSpikes(t *testing.T) {
	skipIfShort(t)
	for _, sign := range []float64{1, -1} {
		y, at := transients(sign)
		r := deconvolve(t, y, sampler.Options{PulseLen: 36, Positive: true, Draws: 40})
		if floats.Min(r.X) < 0 || floats.Min(r.XLow) < 0 || !slices.Contains(r.H, sign) {
			t.Errorf("sign %v: x reaches %v, and h is %.2f", sign, floats.Min(r.X), r.H)
		}
		if !slices.EqualFunc(confident(r, 0.5), at, func(s sampler.Spike, k int) bool { return s.Index == int64(k) }) {
			t.Errorf("sign %v: got %v, want spikes at %v", sign, confident(r, 0.5), at)
		}
	}
}

func TestALeastGapHoldsInEveryDraw(t *testing.T) {
	y, _ := transients(1)
	r := deconvolve(t, y, sampler.Options{PulseLen: 30, MinGap: 45, Chains: 1, Iterations: 100, Draws: 50})
	if checkGap(t, r, 45); len(confident(r, 0.5)) < 6 {
		t.Errorf("got only %v", r.Spikes)
	}
}

func checkGap(t *testing.T, r *sampler.Result, gap int) {
	t.Helper()
	for _, d := range r.Draws {
		last := -gap
		for k, v := range d.X {
			if v != 0 {
				if k-last < gap {
					t.Fatalf("spikes at %d and %d", last, k)
				}
				last = k
			}
		}
	}
}

func TestTheNoiseFloorHolds(t *testing.T) {
	y := ringing(1, 150, 40).Y
	floor := stat.PopVariance(y, nil) / 10
	for _, method := range allMethods {
		r := deconvolve(t, y, sampler.Options{PulseGuess: simulate.RingingPulse(21), Method: method, MaxSNR: 10, Iterations: 100, Chains: 1})
		if r.NoiseVar < floor || r.NoiseVar > 1.2*floor {
			t.Errorf("%s: the noise variance is %.3f of its floor", method, r.NoiseVar/floor)
		}
	}
}

func TestSignalsWithoutNoiseOrWithoutSpikes(t *testing.T) {
	for _, baseline := range []sampler.Baseline{sampler.ConstantBaseline, sampler.NoBaseline, 50} {
		y := slices.Repeat([]float64{-7.3}, 100)
		r := deconvolve(t, y, sampler.Options{Baseline: baseline})
		if checkWellFormed(t, r, y); len(r.Spikes) > 0 || !r.Converged || baseline != sampler.NoBaseline && floats.Norm(r.Residual, 1) > 1e-10 {
			t.Errorf("a constant gives %+v", r)
		}
	}
	skipIfShort(t)
	if r := deconvolve(t, whiteNoise(1, 3000, 1), sampler.Options{PulseLen: 21}); len(confident(r, 0.5)) > 0 || !r.Converged {
		t.Errorf("white noise gives %v and %v", r.Spikes, r.Warnings)
	}
	lone := make([]float64, 2000)
	for i, at := range []int{300, 700, 1500} {
		floats.AddScaled(lone[at:at+21], float64(2+i), simulate.RingingPulse(21))
	}
	if r := deconvolve(t, lone, sampler.Options{PulseLen: 21, Iterations: 200}); len(confident(r, 0.5)) != 3 {
		t.Errorf("three pulses in silence give %v", r.Spikes)
	}
	truth := ringing(1, 500, math.Inf(1))
	r := deconvolve(t, truth.Y, sampler.Options{PulseLen: 21})
	if x, h := nmse(r, truth); x > 1e-6 || h > 1e-6 || len(confident(r, 0.5)) != 30 {
		t.Errorf("no noise gives NMSE %g of x and %g of h, and %d spikes", x, h, len(confident(r, 0.5)))
	}
}

func TestWarningsNameTheTrouble(t *testing.T) {
	skipIfShort(t)
	good := ringing(1, 1500, 25).Y
	clipped, coloured, varying := slices.Clone(good), slices.Clone(good), whiteNoise(2, 1500, 0.003)
	smooth := whiteNoise(3, len(good)+1, 0.05)
	for n, v := range good {
		clipped[n] = min(v, 0.4)
		coloured[n] += smooth[n] - smooth[n+1]
	}
	r := rand.New(rand.NewPCG(1, 1))
	for k := 20; k < 1450; k += 100 { // one event every 100 samples, never quite the same
		width := 2 + r.Float64()
		for d := range 21 {
			u := float64(d-10) / width
			varying[k+d] += u * math.Exp(-u*u/2)
		}
	}
	wiggly := slices.Clone(varying) // those events, over a faint and dense background
	floats.AddScaled(wiggly, 0.05, simulate.New(1, simulate.RadarPulse(), 1478, 700, 40).Y)
	for _, c := range []struct {
		code      string
		y         []float64
		pulseLen  int
		plainOnly bool // the default fits such a trace in another way
	}{
		{"", good, 21, false},
		{"pulse-len-estimated", good, 0, false},
		{"pulse-cut-off", good, 9, false},
		{"clipped", clipped, 21, false},
		{"residual-not-white", coloured, 21, true},
		{"clustered-spikes", varying, 21, true},
		{"not-sparse", simulate.New(1, simulate.RingingPulse(21), 1000, 700, 30).Y, 21, true},
	} {
		for _, plain := range []bool{true, false} {
			r := deconvolve(t, c.y, sampler.Options{PulseLen: c.pulseLen, Plain: plain, Iterations: 200, Chains: 2})
			r.Warnings = slices.DeleteFunc(r.Warnings, func(w sampler.Warning) bool { return w.Code == "not-converged" })
			if c.code == "" && len(r.Warnings) > 0 || c.code != "" && (plain || !c.plainOnly) && !hasWarning(r, c.code) {
				t.Errorf("with Plain %v, want %q, got %v", plain, c.code, r.Warnings)
			}
			if c.plainOnly {
				break
			}
		}
	}
	o := sampler.Options{PulseLen: 21, Plain: true, Iterations: 20, Chains: 1}
	if !hasWarning(asFirstRelease(t, wiggly, o), "noise-floor-raised") || hasWarning(deconvolve(t, wiggly, o), "noise-floor-raised") {
		t.Error("the floor must rise under the first release's model, and under no other")
	}
}

func TestEstimatePulseLen(t *testing.T) {
	for _, h := range [][]float64{simulate.RingingPulse(21), simulate.RadarPulse(), simulate.RingingPulse(80)} {
		for seed := range uint64(5) {
			y := simulate.New(seed, h, 3000, 100, 15).Y
			y[7] = math.NaN()
			if taps, err := sampler.EstimatePulseLen(nil, y); err != nil || 4*taps < 3*len(h) && len(h) < 30 || 3*taps < len(h) || taps > 2*len(h) {
				t.Errorf("a pulse of %d taps is taken as %d (%v)", len(h), taps, err)
			}
		}
	}
}
