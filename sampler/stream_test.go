package sampler_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/diagnostics"
)

func newStream(t testing.TB, o sampler.StreamOptions) *sampler.Stream {
	t.Helper()
	s, err := sampler.NewStream(o)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func pushAll(t testing.TB, s *sampler.Stream, y []float64) []sampler.Spike {
	t.Helper()
	spikes, err := s.Push(nil, y)
	if err != nil {
		t.Fatal(err)
	}
	return s.Flush(spikes)
}

// streamErrors returns the NMSE of the train and the pulse that a stream gives.
func streamErrors(s *sampler.Stream, spikes []sampler.Spike, truth simulate.Signal) (nmseX, nmseH float64) {
	x := make([]float64, len(truth.Y))
	for _, spike := range spikes {
		x[spike.Index] = spike.Amplitude * spike.Probability
	}
	h, peak := s.Pulse(nil)
	largest := slices.Index(h, math.Copysign(floats.Norm(h, math.Inf(1)), h[peak]))
	return diagnostics.Errors(x, max(largest, 0)-peak, h, truth.X, truth.H)
}

func TestStreamIsCloseToTheWholeSignal(t *testing.T) {
	skipIfShort(t)
	truth := ringing(3, 12000, 20)
	s := newStream(t, sampler.StreamOptions{PulseLen: 21})
	streamed, pulse := streamErrors(s, pushAll(t, s, truth.Y), truth)
	whole, _ := nmse(deconvolve(t, truth.Y, sampler.Options{PulseLen: 21}), truth)
	if streamed > 2*whole || pulse > 1e-3 {
		t.Errorf("NMSE %.5f and pulse %.5f, against %.5f for the whole signal", streamed, pulse, whole)
	}
	if ratio := s.NoiseVar() / truth.NoiseVar; ratio < 0.85 || ratio > 1.15 {
		t.Errorf("the noise variance is %.2f of the truth", ratio)
	}
}

func TestStreamIgnoresBlocksAndKeepsItsDelay(t *testing.T) {
	y := ringing(1, 900, 20).Y
	s := newStream(t, sampler.StreamOptions{PulseLen: 21, Frame: 300})
	want := pushAll(t, s, y)
	if len(want) < 40 || !slices.IsSortedFunc(want, func(a, b sampler.Spike) int { return int(a.Index - b.Index) }) {
		t.Fatalf("%d spikes, or out of order", len(want))
	}
	r := rand.New(rand.NewPCG(1, 1))
	for _, longest := range []int{1, 700} {
		s.Reset()
		var got []sampler.Spike
		for pushed := 0; pushed < len(y); {
			n, known := min(1+r.IntN(longest), len(y)-pushed), len(got)
			got, _ = s.Push(got, y[pushed:pushed+n])
			if len(got) > known && int(got[known].Index)+s.Delay() < pushed {
				t.Errorf("spike %d came after sample %d, with a delay of %d", got[known].Index, pushed, s.Delay())
			}
			pushed += n
		}
		if got = s.Flush(got); !slices.Equal(got, want) {
			t.Errorf("blocks of up to %d change the spikes", longest)
		}
	}
}

func TestStreamTakesOtherSampleTypes(t *testing.T) {
	y := ringing(2, 400, 20).Y
	small, ints := make([]float32, len(y)), make([]int16, len(y))
	for i := range y {
		y[i] = math.Round(1000 * y[i])
		small[i], ints[i] = float32(y[i]), int16(y[i])
	}
	s := newStream(t, sampler.StreamOptions{Pulse: simulate.RingingPulse(21)})
	want := pushAll(t, s, y)
	s.Reset()
	fromFloats, _ := s.PushFloat32(nil, small)
	fromFloats = s.Flush(fromFloats)
	s.Reset()
	fromInts, _ := s.PushInt16(nil, ints)
	if len(want) == 0 || !slices.Equal(fromFloats, want) || !slices.Equal(s.Flush(fromInts), want) {
		t.Error("the sample type changes the spikes")
	}
}

func TestAPulseAcrossFramesGivesOneSpike(t *testing.T) {
	const frame = 64
	h, r := simulate.RingingPulse(21), rand.New(rand.NewPCG(4, 4))
	y := make([]float64, 26*frame)
	var want []int64
	for i := 1; i < 25; i++ { // the peak, tap 10, passes over every place near a boundary
		want = append(want, int64(i*frame+i-12))
		floats.Add(y[want[i-1]-10:][:21], h)
	}
	for i := range y {
		y[i] += 0.02 * r.NormFloat64()
	}
	var got []int64
	for _, spike := range pushAll(t, newStream(t, sampler.StreamOptions{Pulse: h, Frame: frame}), y) {
		if spike.Probability > 0.5 {
			got = append(got, spike.Index)
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("got spikes at %v, want %v", got, want)
	}
}

func TestStreamFollowsChange(t *testing.T) {
	skipIfShort(t)
	chirped := func(period float64) []float64 {
		h := make([]float64, 21)
		for i := range h {
			h[i] = math.Cos(2*math.Pi*float64(i-10)/period) * math.Exp(-math.Pow(float64(i-10)/4, 2))
		}
		return h
	}
	s := newStream(t, sampler.StreamOptions{PulseLen: 21, Memory: 2000})
	check := func(what string, truth simulate.Signal, limit float64) {
		h, _ := s.Pulse(nil)
		_, miss := diagnostics.Errors(nil, 0, h, nil, truth.H)
		if ratio := s.NoiseVar() / truth.NoiseVar; miss > limit || ratio < 0.5 || ratio > 2 {
			t.Errorf("after %s, the pulse's NMSE is %.4f, and the noise %.2f of the truth", what, miss, ratio)
		}
	}
	pushAll(t, s, append(make([]float64, 1500), whiteNoise(1, 2000, 0.01)...))
	var truth simulate.Signal
	for step := range 20 {
		truth = simulate.New(uint64(step), chirped(8-0.1*float64(step)), 1000, 50, 25-0.3*float64(step))
		if _, err := s.Push(nil, truth.Y); err != nil {
			t.Fatal(err)
		}
	}
	check("silence, noise and a slow change", truth, 0.02)
	truth = simulate.New(9, simulate.RadarPulse()[1:22], 6000, 200, 20)
	floats.Scale(1000, truth.Y)
	truth.NoiseVar *= 1e6
	pushAll(t, s, truth.Y)
	check("a sudden change", truth, 0.02)
}

func TestStreamRefusesBadInput(t *testing.T) {
	for _, c := range []struct {
		o    sampler.StreamOptions
		want error
	}{
		{sampler.StreamOptions{}, sampler.ErrPulseLen},
		{sampler.StreamOptions{PulseLen: 1}, sampler.ErrPulseLen},
		{sampler.StreamOptions{PulseLen: 8, Frame: 7}, sampler.ErrOptions},
		{sampler.StreamOptions{PulseLen: 8, Frame: 1<<20 + 1}, sampler.ErrOptions},
		{sampler.StreamOptions{PulseLen: 8, Draws: -1}, sampler.ErrOptions},
		{sampler.StreamOptions{PulseLen: 8, Memory: -1}, sampler.ErrOptions},
		{sampler.StreamOptions{PulseLen: 8, MinGap: 1 << 21}, sampler.ErrOptions},
	} {
		if _, err := sampler.NewStream(c.o); !errors.Is(err, c.want) {
			t.Errorf("%+v gives %v, want %v", c.o, err, c.want)
		}
	}
	y := ringing(1, 300, 20).Y
	s := newStream(t, sampler.StreamOptions{Pulse: simulate.RingingPulse(21)})
	want := pushAll(t, s, y)
	s.Reset()
	if _, err := s.Push(nil, []float64{1, 2, math.Inf(1)}); !errors.Is(err, sampler.ErrNotFinite) {
		t.Errorf("an infinite sample gives %v", err)
	}
	if !slices.Equal(pushAll(t, s, y), want) {
		t.Error("a refused block changed the stream")
	}
}

// The true spikes are closer than the gap, so two frames may choose different ones at their boundary.
func TestStreamKeepsMinGapAcrossFrames(t *testing.T) {
	const gap = 25
	s := newStream(t, sampler.StreamOptions{Pulse: simulate.RingingPulse(21), Frame: 64, MinGap: gap, Draws: 8, Plain: true})
	spikes := pushAll(t, s, ringing(1, 3000, 20).Y)
	if len(spikes) < 20 {
		t.Fatalf("only %d spikes", len(spikes))
	}
	for i, spike := range spikes[1:] {
		if spike.Index-spikes[i].Index < gap {
			t.Errorf("spikes at %d and %d", spikes[i].Index, spike.Index)
		}
	}
}

// BenchmarkStream reports how much faster than 8 kHz audio a stream runs, and its
// error over that of Deconvolve on the whole signal.
func BenchmarkStream(b *testing.B) {
	for _, c := range []struct {
		taps, percent int
		plain         bool
	}{{21, 6, false}, {21, 6, true}, {48, 2, false}, {48, 2, true}} {
		b.Run(fmt.Sprintf("T=%d/spikes=%d%%/Plain=%v", c.taps, c.percent, c.plain), func(b *testing.B) {
			const samples = 40000
			truth := simulate.New(1, simulate.RingingPulse(c.taps), samples, samples*c.percent/100, 20)
			whole, _ := nmse(deconvolve(b, truth.Y, sampler.Options{PulseLen: c.taps, Iterations: 200}), truth)
			s, spikes := newStream(b, sampler.StreamOptions{PulseLen: c.taps, Plain: c.plain}), make([]sampler.Spike, 0, samples)
			b.ReportAllocs()
			for b.Loop() {
				s.Reset()
				spikes, _ = s.Push(spikes[:0], truth.Y)
				spikes = s.Flush(spikes)
			}
			streamed, _ := streamErrors(s, spikes, truth)
			b.ReportMetric(float64(b.N)*samples/8000/b.Elapsed().Seconds(), "x-real-time")
			b.ReportMetric(streamed/whole, "x-whole-NMSE")
		})
	}
}
