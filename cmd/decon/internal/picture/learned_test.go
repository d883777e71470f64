package picture

import (
	"image"
	"image/color"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/decon/decon/sampler"
)

// acrossPage returns where a short trace of n samples draws a position, in points.
func acrossPage(position float64, n int) float64 {
	return left + (right-left)*(position+0.5)/float64(n)
}

// heightOf returns the first height from y0 to y1 at which x has a colour, or NaN.
func heightOf(img image.Image, c color.Color, x, y0, y1 float64) float64 {
	for y := y0; y <= y1; y += 0.5 {
		if colourAt(img, x, y) == c {
			return y
		}
	}
	return math.NaN()
}

func TestOnlyWhatWasLearnedIsShown(t *testing.T) {
	skipIfShort(t)
	in := madeUp(320)
	labels := []string{"1 more atom", "Noise spectrum", "frequency (kHz)", "Noise level", "set aside", "excluded"}
	plain := strings.Join(texts(t, in.drawing), "\n")
	if i := slices.IndexFunc(labels, func(label string) bool { return strings.Contains(plain, label) }); i >= 0 {
		t.Errorf("a plain result shows %q", labels[i])
	}
	r := in.Result
	r.Atoms, r.Shapes = [][]float64{r.H, r.HLow}, slices.Repeat([][]float64{{1, 0.1}}, len(r.Spikes))
	r.NoiseSpectrum, r.NoiseLevel, r.NoiseBlock = []float64{1, 0.1, 0.01}, []float64{1, 9}, 160
	r.SetAside, in.Excluded, in.Rate = []sampler.Range{{From: 7, To: 8}}, []sampler.Range{{From: 300, To: sampler.MaxSamples}}, 8000
	wantTexts(t, in.drawing, labels...)

	r.Warnings = []sampler.Warning{{Code: "no-events"}}
	wantTexts(t, in.drawing, "noise alone")
	section := NewSection(2)
	section.Excluded = in.Excluded
	section.Add(0, in.Y, r)
	wantTexts(t, section.drawing, "no pulse", "set aside in 1 trace", "excluded samples")
}

func TestLearnedPartsLieAtTheirSamples(t *testing.T) {
	const n = 20
	in := Input{Y: make([]float64, n), Excluded: []sampler.Range{{From: 2, To: 4}}, Result: &sampler.Result{
		Spikes:     []sampler.Spike{{Index: 8, Position: 8.4, Amplitude: 1, Probability: 1}},
		NoiseLevel: []float64{1, 100, 10, 1}, NoiseBlock: 6, SetAside: []sampler.Range{{From: 12, To: 18}},
	}}
	img, shades := pixels(t, in.drawing), in.shadings()
	for position, want := range map[float64]color.Color{
		1.4: white, 1.6: shades[0].colour, 3.4: shades[0].colour, 3.6: white,
		11.4: white, 11.6: shades[1].colour, 17.4: shades[1].colour, 17.6: white, 8: white, 8.4: blue,
	} {
		if got := colourAt(img, acrossPage(position, n), 270); got != want {
			t.Errorf("position %g is %v, want %v", position, got, want)
		}
	}
	if math.IsNaN(heightOf(img, blue, acrossPage(8.4, n), 308, 394)) {
		t.Error("the spike's marker is not at its position")
	}
	for position, want := range map[float64]float64{5.3: 421, 5.7: 445, 11.7: 433, 19: 421} {
		if got := heightOf(img, purple, acrossPage(position, n), 418, 448); !(math.Abs(got-want) <= 1) {
			t.Errorf("the level at %g is drawn at height %g, want %g", position, got, want)
		}
	}
}

func TestAtomsAreDrawnAtTheirTypicalSize(t *testing.T) {
	atoms := otherAtoms(&sampler.Result{
		Atoms: [][]float64{{1, 0}, {0, 1}}, Shapes: [][]float64{{-3, 1}, {2, -2}},
		Spikes: []sampler.Spike{{Probability: 1}, {Probability: 0.5}},
	}, 0)
	if len(atoms) != 1 || !slices.Equal(atoms[0].values, []float64{0, 0.5}) {
		t.Errorf("got %v", atoms)
	}
}

func TestArtefactTakesNeitherTheZoomNorTheAxis(t *testing.T) {
	in := Input{Y: make([]float64, 4000), Result: &sampler.Result{SetAside: []sampler.Range{{From: 500, To: 501}}}}
	in.Y[500], in.Y[1500], in.Y[3000], in.Excluded = 1000, -50, 1, []sampler.Range{{From: 1400, To: 1600}}
	if zoom := in.loudest(minZoom); !(zoom.low < 3000 && 3000 < zoom.high) {
		t.Errorf("the zoom is on %v", zoom)
	}
	if got := in.recordingRange(positions(0, 4000)); got != (span{0, 1}) {
		t.Errorf("the axis spans %v", got)
	}
}
