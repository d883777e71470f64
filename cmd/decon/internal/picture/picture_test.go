package picture

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/decon/decon/sampler"
)

// drawing is a picture that has yet to be written.
type drawing func(w io.Writer, format string) error

func (t Input) drawing(w io.Writer, format string) error { return Trace(w, format, t) }

func (s *Section) drawing(w io.Writer, format string) error { return s.Write(w, format, "survey", 250) }

func written(t rapid.TB, d drawing, format string) *bytes.Buffer {
	t.Helper()
	var b bytes.Buffer
	if err := d(&b, format); err != nil {
		t.Fatal(err)
	}
	return &b
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("drawing is slow")
	}
}

func pixels(t *testing.T, d drawing) image.Image {
	t.Helper()
	skipIfShort(t)
	img, err := png.Decode(written(t, d, "png"))
	if err != nil {
		t.Fatal(err)
	}
	return img
}

// colourAt takes a position in points.
func colourAt(img image.Image, x, y float64) color.Color {
	return color.NRGBAModel.Convert(img.At(int(x*pixelsPerPoint), int((pageHeight-y)*pixelsPerPoint)))
}

// texts returns the SVG's lines of text, and checks that it is well formed, holds
// nothing but shapes and text, and has only finite coordinates.
func texts(t rapid.TB, d drawing) []string {
	t.Helper()
	var lines []string
	for decoder := xml.NewDecoder(written(t, d, "svg")); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return lines
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if !slices.Contains([]string{"svg", "g", "path", "text", "image"}, token.Name.Local) {
				t.Errorf("an element %q", token.Name.Local)
			}
			for _, a := range token.Attr {
				if a.Name.Local != "href" && (strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf")) {
					t.Errorf("%s is %.80s", a.Name.Local, a.Value)
				}
			}
		case xml.CharData:
			if line := strings.TrimSpace(string(token)); line != "" {
				lines = append(lines, line)
			}
		}
	}
}

func wantTexts(t *testing.T, d drawing, wanted ...string) {
	t.Helper()
	all := strings.Join(texts(t, d), "\n")
	for _, want := range wanted {
		if !strings.Contains(all, want) {
			t.Errorf("the picture does not say %q", want)
		}
	}
}

func TestTraceSaysWhatItShows(t *testing.T) {
	skipIfShort(t)
	in := madeUp(320)
	wantTexts(t, in.drawing, "A simulated trace", "320 samples", "time (samples)", "truth", "Converged", "R-hat 1.004")

	in = scaled(madeUp(5000), 1e150)
	in.Rate, in.Start, in.Y[0] = 500, 3600, math.NaN()
	in.Result.Converged, in.Result.Warnings = false, []sampler.Warning{{Message: "run longer"}}
	wantTexts(t, in.drawing, "at 500 Hz", "time (s)", "\n3606\n", "time from the peak (ms)", "× 1e150",
		"Loudest stretch", "Not converged", "run longer")
	wantTexts(t, Input{}.drawing, "no samples", "no spikes", "no pulse", "no draws")
	wantTexts(t, Input{Y: []float64{1, math.NaN(), 2}}.drawing, "missing")
}

func TestTitleStaysText(t *testing.T) {
	const markup = `</text><b>R&D "data:image/jpg;" $x$ 100%d</b>`
	for title, want := range map[string]string{markup: markup, "a\x00b\nc\uffffd\xff": "a b c d\ufffd"} {
		if got := texts(t, Input{Title: title}.drawing)[0]; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if got := texts(t, Input{Title: strings.Repeat("long", 1e5)}.drawing)[0]; len(got) > 200 || !strings.HasSuffix(got, "…") {
		t.Errorf("a long title became %.300q", got)
	}
}

func TestOneSampleInAMillionShows(t *testing.T) {
	skipIfShort(t)
	const n, at = 1000000, 250000
	y := make([]float64, n)
	y[at] = 1
	if zoom := (Input{Y: y, Result: new(sampler.Result)}).loudest(minZoom); !(zoom.low < at && at < zoom.high) {
		t.Errorf("the zoom is on %v", zoom)
	}
	img := pixels(t, Input{Y: y}.drawing)
	var marked []float64
	for x := float64(left); x < middle-gutter/2; x += 0.5 {
		if colourAt(img, x, 530) == grey {
			marked = append(marked, (x-left)/(middle-gutter/2-left))
		}
	}
	if len(marked) != 1 || math.Abs(marked[0]-0.25) > 0.002 {
		t.Errorf("the sample is drawn at %v of the width, want 0.25", marked)
	}
}

func allocated(f func()) float64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

func TestTraceMemoryDoesNotGrow(t *testing.T) {
	skipIfShort(t)
	short, long := madeUp(50000), madeUp(1000000)
	base := allocated(func() { written(t, short.drawing, "svg") })
	if used := allocated(func() { written(t, long.drawing, "svg") }); used > 1.1*base {
		t.Errorf("20 times the samples took %.0f bytes against %.0f", used, base)
	}
}

var anyValue = rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{
	0, 1, 1 + 0x1p-52, 1e-150, -1e150, 5e-324, math.MaxFloat64, -math.MaxFloat64, math.NaN(), math.Inf(1),
}))

func TestAnyValuesCanBeDrawn(t *testing.T) {
	skipIfShort(t)
	rapid.Check(t, func(t *rapid.T) {
		v := func() float64 { return anyValue.Draw(t, "value") }
		list := func() []float64 { return rapid.SliceOfN(anyValue, 0, 4).Draw(t, "list") }
		place := func() int { return rapid.IntRange(-2, 6).Draw(t, "place") }
		r := &sampler.Result{
			X: list(), XStart: rapid.IntRange(-5, 5).Draw(t, "start"), H: list(), HLow: list(), HHigh: list(),
			Fit: list(), Baseline: list(), NoiseHistory: [][]float64{list(), list()},
			Spikes: []sampler.Spike{{Index: 0, Amplitude: v(), Std: v(), Probability: v(), Position: v(), PositionStd: v()}},
			Atoms:  [][]float64{list(), list()}, Shapes: [][]float64{list(), list()}, NoiseVar: v(), NoiseSpectrum: list(),
			NoiseLevel: list(), NoiseBlock: place(), SetAside: []sampler.Range{{From: place(), To: place()}},
		}
		in := Input{Title: rapid.String().Draw(t, "title"), Y: list(), Rate: v(), Start: v(), Result: r, TrueX: list(), TrueH: list()}
		texts(t, in.drawing)

		s := NewSection(3)
		s.Add(0, in.Y, r)
		s.Add(2, list(), nil)
		texts(t, s.drawing)
	})
}

func TestTicksTellTheTruth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := math.Pow(10, rapid.Float64Range(-280, 280).Draw(t, "decades"))
		low := size * rapid.Float64Range(-1e9, 1e9).Draw(t, "offset")
		axis := span{low, low + size}.padded()
		marks, note := axis.ticks(6, 0, 7)

		factor, offset := 1.0, 0.0
		for _, word := range strings.Fields(strings.TrimPrefix(note, "×")) {
			if v, _ := strconv.ParseFloat(word, 64); word[0] == '1' {
				factor = v
			} else {
				offset = v
			}
		}
		if len(marks) < 2 || len(marks) > 7 {
			t.Errorf("%d ticks", len(marks))
		}
		for _, m := range marks {
			v, err := strconv.ParseFloat(strings.ReplaceAll(m.label, ",", ""), 64)
			if err != nil || len(m.label) > 7 || math.Abs(axis.fraction(v*factor+offset)-m.fraction) > 1e-4 {
				t.Errorf("%q %s is at %g of %v", m.label, note, m.fraction, axis)
			}
		}
	})
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestWriteErrors(t *testing.T) {
	skipIfShort(t)
	if err := Trace(io.Discard, "gif", Input{}); err == nil || !strings.Contains(err.Error(), `"gif"`) {
		t.Errorf("got %v, want the format named", err)
	}
	for _, format := range []string{"PNG", "svg"} {
		if err := Trace(fullDisk{}, format, Input{}); !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("%s: got %v, want the writer's error", format, err)
		}
	}
}

func BenchmarkTrace(b *testing.B) {
	for _, n := range []int{320, 1000000} {
		in := madeUp(n)
		for _, format := range []string{"png", "svg"} {
			b.Run(fmt.Sprintf("format=%s/N=%d", format, n), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					written(b, in.drawing, format)
				}
			})
		}
	}
}
