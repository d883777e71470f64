package sampler_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/sampler"
)

// rebuild follows the formula in Frame's comment.
func rebuild(f *sampler.Frame) []float64 {
	y := floats.AddTo(make([]float64, len(f.Residual)), f.Baseline, f.Residual)
	for _, e := range f.Events {
		for r, atom := range f.Atoms {
			for t, tap := range atom {
				if n := int(e.Start-f.Start) + t; n >= 0 && n < len(y) {
					y[n] += e.Coefficients[r] * tap
				}
			}
		}
	}
	return y
}

// checkFrame checks what a Frame promises of any samples y.
func checkFrame(t *testing.T, f *sampler.Frame, y []float64, taps int) {
	t.Helper()
	if len(f.Baseline) != len(y) || len(f.NoiseStd) != len(y) || f.NoiseFilter[0] != 1 || (len(f.Atoms) == 0) != (len(f.Events) == 0) {
		t.Fatalf("the frame is malformed: %+v", f)
	}
	for i, e := range f.Events {
		reaches := e.Start > f.Start-int64(taps) && e.Start < f.Start+int64(len(y))
		if !reaches || len(e.Coefficients) != len(f.Atoms) || i > 0 && e.Start <= f.Events[i-1].Start {
			t.Fatalf("event %d of the frame at %d is %v", i, f.Start, e)
		}
	}
	for n, v := range rebuild(f) {
		if math.IsNaN(v+f.NoiseStd[n]) || math.Abs(v-y[n]) > 1e-9*(1+math.Abs(y[n])) || math.IsNaN(y[n]) && f.Residual[n] != 0 {
			t.Fatalf("sample %d is %v, and is rebuilt as %v with a residual of %v", f.Start+int64(n), y[n], v, f.Residual[n])
		}
	}
}

func TestFramesTileAndRebuildTheStream(t *testing.T) {
	const taps, frame = 12, 150
	spec := simulate.Spec{Seed: 1, Samples: 450, Pulse: simulate.Gabor(taps, 4), Events: 18, SNR: 35, OffGrid: true, Drift: 0.1}
	y := slices.Concat(spec.Signal().Y, make([]float64, 400), slices.Repeat([]float64{math.NaN()}, 400), spec.Signal().Y)
	floats.AddConst(7, y[:450])
	y[0], y[149], y[150], y[1400] = math.NaN(), math.NaN(), math.NaN(), math.NaN()

	var next int64
	var events, mostAtoms, empty int
	s := newStream(t, sampler.StreamOptions{PulseLen: taps, Frame: frame, Baseline: 100, Draws: 8, OnFrame: func(f *sampler.Frame) {
		if f.Start != next || len(f.Residual) == 0 {
			t.Fatalf("a frame of %d samples starts at %d, and the last ended at %d", len(f.Residual), f.Start, next)
		}
		next += int64(len(f.Residual))
		checkFrame(t, f, y[f.Start:next], taps)
		if events, mostAtoms = events+len(f.Events), max(mostAtoms, len(f.Atoms)); len(f.Events) == 0 {
			empty++
		}
	}})
	// The Flushes come after one sample, after none, and one short of a frame's being decided.
	for _, end := range []int{1, 1, s.Delay(), 1500, len(y)} {
		if pushAll(t, s, y[next:end]); next != int64(end) {
			t.Fatalf("after a Flush at %d, the frames end at %d", end, next)
		}
	}
	if events < 25 || mostAtoms < 2 || empty < 4 {
		t.Errorf("%d events, at most %d atoms, and %d frames without events", events, mostAtoms, empty)
	}
}

func TestAFrameDescribesItsNoise(t *testing.T) {
	for _, correlation := range []float64{0, 0.9} {
		truth := simulate.Spec{Seed: 2, Samples: 1600, Pulse: simulate.Gabor(12, 4), Events: 40, SizeRange: 6, SNR: 15, NoiseAR: correlation}.Signal()
		floats.Scale(300, truth.Y)
		var s *sampler.Stream
		var residual, whitened, noiseVars []float64
		s = newStream(t, sampler.StreamOptions{PulseLen: 12, Frame: 400, Draws: 8, OnFrame: func(f *sampler.Frame) {
			residual, noiseVars = append(residual, f.Residual...), append(noiseVars, s.NoiseVar())
			for n := len(f.NoiseFilter) - 1; n < len(f.Residual); n++ {
				var sum float64
				for j, tap := range f.NoiseFilter {
					sum += tap * f.Residual[n-j]
				}
				whitened = append(whitened, sum/f.NoiseStd[n])
			}
		}})
		pushAll(t, s, truth.Y)
		variance := stat.Variance(residual, nil)
		for what, ratio := range map[string]float64{
			"the residual's variance over the truth": variance / (300 * 300 * truth.NoiseVar),
			"the residual's variance over NoiseVar":  variance / stat.Mean(noiseVars, nil),
			"the whitened residual's variance":       stat.Variance(whitened, nil),
		} {
			if !(ratio > 0.75 && ratio < 1.33) {
				t.Errorf("correlation %v: %s is %.2f", correlation, what, ratio)
			}
		}
		for lag := 1; lag <= 3; lag++ {
			if left := stat.Correlation(whitened[lag:], whitened[:len(whitened)-lag], nil); !(math.Abs(left) < 0.1) {
				t.Errorf("correlation %v: the filter leaves %.2f at lag %d", correlation, left, lag)
			}
		}
	}
}

func TestAPlainStreamKeepsToOneAtomInWhiteNoise(t *testing.T) {
	y := simulate.Spec{Seed: 3, Samples: 600, Pulse: simulate.Gabor(12, 4), Events: 24, SizeRange: 6, SNR: 30, OffGrid: true, NoiseAR: 0.9}.Signal().Y
	for _, plain := range []bool{false, true} {
		var atoms, order int
		pushAll(t, newStream(t, sampler.StreamOptions{PulseLen: 12, Frame: 300, Draws: 4, Plain: plain, OnFrame: func(f *sampler.Frame) {
			atoms, order = max(atoms, len(f.Atoms)), max(order, len(f.NoiseFilter)-1)
		}}), y)
		if atoms == 0 || (atoms == 1) != plain || (order == 0) != plain {
			t.Errorf("Plain is %v, and there are %d atoms and a filter of order %d", plain, atoms, order)
		}
	}
}
