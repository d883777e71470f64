package picture

import (
	"io"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/decon/decon/sampler"
)

func TestSectionIgnoresOrder(t *testing.T) {
	const traces = 2 * maxStrips
	add := func(s *Section, i int) {
		y := slices.Repeat([]float64{float64(i), 1}, 1+i%5)
		r := &sampler.Result{X: y, H: []float64{0.5, 1, -0.25}[i%2:]} // sums of these taps are exact
		if i%7 < 3 {
			r = nil
		}
		s.Add(i, y, r)
	}
	inOrder, shuffled := NewSection(traces), NewSection(traces)
	var workers sync.WaitGroup
	for i, j := range rand.New(rand.NewPCG(1, 0)).Perm(traces) {
		add(inOrder, i)
		workers.Go(func() { add(shuffled, j) })
	}
	workers.Wait()
	if !reflect.DeepEqual(inOrder, shuffled) {
		t.Error("the order of the traces changed the section")
	}
	skipIfShort(t)
	wantTexts(t, shuffled.drawing, "1520 traces of up to 10 samples at 250 Hz", "652 traces failed", "760 evenly spaced")
}

func TestSectionPutsSpikesInPlace(t *testing.T) {
	const traces, samples = 50, 100
	s := NewSection(traces)
	for i := range traces {
		y, r := make([]float64, samples), &sampler.Result{X: make([]float64, 80), XStart: 10}
		switch i {
		case 10:
			r.X[20] = -1
		case 20:
			r = nil
		case 30:
			y = y[:50]
		}
		s.Add(i, y, r)
	}
	img := pixels(t, s.drawing)
	for _, c := range []struct {
		trace, sample float64
		want          any
	}{{10, 30, orange}, {10, 29, white}, {11, 30, white}, {20, 30, faint}, {20, -1.5, red}, {30, 49, white}, {30, 50, faint}} {
		const from = middle + gutter/2
		x, y := from+(right-from)*(c.trace+0.5)/traces, top-(top-sectionBottom)*(c.sample+0.5)/samples
		if got := colourAt(img, x, y); got != c.want {
			t.Errorf("trace %v, sample %v: got %v, want %v", c.trace, c.sample, got, c.want)
		}
	}
}

func TestCellsLoseNoPeak(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		y := make([]float64, rapid.IntRange(1, 5*maxCells).Draw(t, "samples"))
		at := rapid.IntRange(0, len(y)-1).Draw(t, "peak")
		y[at] = -3
		var c cells
		c.reduce(series{values: y}, len(y), 1)
		if got := c.over(at, at+1).strongest(); got != -4 {
			t.Errorf("got %v, want -4", got)
		}
	})
}

func TestPulsesLineUpOnTheirPeaks(t *testing.T) {
	var sums pulseSums
	for _, h := range [][]float64{{1, 0.5}, nil, {-0.5, 0, 1, 0, 0.25}} {
		sums.add(h)
	}
	got := sums.pulse()
	if got.mean.start != -2 || !slices.Equal(got.mean.values, []float64{-0.25, 0, 1, 0.25, 0.125}) ||
		!slices.Equal(got.high.values, []float64{0, 0, 1, 0.5, 0.25}) {
		t.Errorf("got %+v", got)
	}
}

func TestSectionMemoryDoesNotGrow(t *testing.T) {
	skipIfShort(t)
	y, r := layered(0, 1, 100)
	fill := func(traces int) float64 {
		return allocated(func() {
			s := NewSection(traces)
			for i := range traces {
				s.Add(i, y, r)
			}
		})
	}
	if few, many := fill(1000), fill(100000); many > 1.1*few {
		t.Errorf("100 times the traces took %.0f bytes against %.0f", many, few)
	}
}

func TestSectionWithNothingToShow(t *testing.T) {
	wantTexts(t, NewSection(0).drawing, "0 traces", "no samples", "no pulse")
	s := NewSection(2)
	s.Add(2, nil, nil)
	if err := s.drawing(io.Discard, "svg"); err == nil {
		t.Error("a trace outside the section went unnoticed")
	}
}

func BenchmarkSection(b *testing.B) {
	const traces = 1000
	b.ReportAllocs()
	for b.Loop() {
		s := NewSection(traces)
		for i := range traces {
			y, r := layered(i, traces, 1500)
			s.Add(i, y, r)
		}
		written(b, s.drawing, "png")
	}
}
