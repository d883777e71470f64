package picture

import (
	"fmt"
	"image/color"
	"io"
	"math"

	"gonum.org/v1/plot/vg"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler"
)

const (
	// A recording longer than this is shown beside a zoom on its loudest stretch.
	zoomAbove = 1000
	// The zoom spans zoomPulses pulse lengths, and at least minZoom samples.
	zoomPulses, minZoom = 10, 200
	maxWarnings         = 2
)

// Input is one trace and what was found in it.
type Input struct {
	Title string
	// Y is the recording, with NaN where a sample is missing.
	Y []float64
	// Rate is in samples per second, and 0 if unknown. Start is the time of Y[0] in seconds.
	Rate, Start float64
	// Result may be nil, which leaves the recording alone.
	Result *sampler.Result
	// Excluded lists, in order, the stretches that the user left out.
	Excluded []sampler.Range
	// TrueX and TrueH are optional, and scaled and lined up like Result.X and Result.H.
	TrueX, TrueH []float64
}

// Trace draws the recording with its fit, the spikes with their uncertainty and
// probability, the pulse with its band, the chains, and whatever else the model has learned.
// The format is "png" or "svg".
func Trace(w io.Writer, format string, t Input) error {
	if t.Result == nil {
		t.Result = &sampler.Result{}
	}
	return render(w, format, func(p page) {
		p.header(t.Title, t.facts())
		whole := positions(0, len(t.Y))
		if len(t.Y) <= zoomAbove {
			t.drawTimeline(p, left, right, whole, span{}, "Recording")
		} else {
			zoom := t.loudest(min(max(zoomPulses*len(t.Result.H), minZoom), len(t.Y)/4))
			t.drawTimeline(p, left, middle-gutter/2, whole, zoom, "Recording")
			t.drawTimeline(p, middle+gutter/2, right, zoom, span{}, "Loudest stretch")
		}
		below := func(x0, x1 vg.Length) panel { return panel{page: p, area: box(x0, 96, x1, 196)} }
		if len(t.Result.NoiseSpectrum) == 0 {
			t.drawPulse(below(left, middle-gutter/2))
			t.drawChains(below(middle+gutter/2, right))
		} else {
			t.drawPulse(below(left, left+320))
			t.drawSpectrum(below(left+364, left+564))
			t.drawChains(below(left+620, right))
		}
		t.drawCaption(p)
	})
}

func (t Input) facts() []string {
	facts := []string{count(len(t.Y), "sample") + atRate(t.Rate)}
	if r := t.Result; len(r.H) > 0 {
		likely := 0
		for _, s := range r.Spikes {
			if s.Probability >= 0.5 {
				likely++
			}
		}
		facts = append(facts, count(likely, "spike")+" with probability 0.5 or more",
			"pulse of "+count(len(r.H), "tap"), fmt.Sprintf("noise variance %.3g", r.NoiseVar))
	}
	return facts
}

// atRate returns a phrase such as " at 44.1 kHz", or nothing if the rate is unknown.
func atRate(rate float64) string {
	if rate, unit := inHertz(rate); unit != "" {
		return fmt.Sprintf(" at %.6g %s", rate, unit)
	}
	return ""
}

// inHertz returns a rate in the unit that suits it, and no unit if the rate is unknown.
func inHertz(rate float64) (_ float64, unit string) {
	if !(rate > 0 && finite(rate)) {
		return 0, ""
	}
	unit = "Hz"
	for _, larger := range []string{"kHz", "MHz", "GHz"} {
		if rate >= 1000 {
			rate, unit = rate/1000, larger
		}
	}
	return rate, unit
}

// loudest returns the stretch of n samples whose values stray most from their own mean.
// Those that are excluded or set aside count for nothing.
func (t Input) loudest(n int) span {
	best, start := -1.0, 0
	runs := t.counted(positions(0, len(t.Y)))
	for from := 0; from+n <= len(t.Y); from += n / 8 {
		window, loudness := positions(from, n), 0.0
		for len(runs) > 0 && runs[0].high <= window.low {
			runs = runs[1:]
		}
		for i := 0; i < len(runs) && runs[i].low < window.high; i++ {
			loudness += straying(series{values: t.Y}.within(window).within(runs[i]).values)
		}
		if loudness > best {
			best, start = loudness, from
		}
	}
	return positions(start, n)
}

// straying returns the summed distance of the finite values from their mean.
func straying(values []float64) (sum float64) {
	centre := mean(values)
	for _, v := range values {
		if finite(v) {
			sum += math.Abs(v - centre)
		}
	}
	return sum
}

// mean returns the mean of the finite values, or 0 if there are none.
func mean(values []float64) float64 {
	var sum, n float64
	weight := 1 / float64(len(values)) // keeps the sum from overflowing
	for _, v := range values {
		if finite(v) {
			sum += v * weight
			n++
		}
	}
	if n == 0 {
		return 0
	}
	return sum * (float64(len(values)) / n)
}

// drawTimeline stacks the recording, the noise's level, the spikes and their probabilities over the
// samples x. It shades the zoomed samples, if any.
func (t Input) drawTimeline(p page, x0, x1 vg.Length, x, zoom span, name string) {
	// row adds a panel, and notes the shadings that it shows.
	var shaded []key
	row := func(y0, y1 vg.Length) panel {
		q := panel{page: p, area: box(x0, y0, x1, y1), x: x, y: span{0, 1}}
		if zoom != (span{}) {
			p.fill(tint(blue, 0.14), box(q.at(zoom.low, 0).X-1.5, y0, q.at(zoom.high, 0).X+1.5, y1))
		}
		shaded = nil
		for _, s := range t.shadings() {
			if q.shade(s) {
				shaded = append(shaded, bandKey(s.label, s.colour))
			}
		}
		return q
	}
	var recording, spikes panel
	if len(t.Result.NoiseLevel) == 0 {
		recording, spikes = row(448, top+6), row(308, 420)
	} else {
		recording, spikes = row(470, top+6), row(308, 394)
		t.drawLevel(row(421, 445))
	}
	odds := row(256, 282)
	odds.legend(shaded...)
	t.drawRecording(recording, name)
	t.drawSpikes(spikes)
	t.drawProbabilities(odds)
	odds.xAxis(clock("time", len(t.Y), t.Rate, t.Start))
}

func (t Input) drawRecording(p panel, name string) {
	y, fit, baseline := series{values: t.Y}, series{values: t.Result.Fit}, series{values: t.Result.Baseline}
	p.y = t.recordingRange(p.x).padded()
	p.frame(name)
	if extent(p.x, y).empty() {
		p.notice("no samples")
	}
	p.curve(y, grey, min(2.6, 0.8+p.pitch()))
	keys := []key{lineKey("recorded", grey, 2.6)}
	if len(fit.values) > 0 {
		c := blue
		if p.dense() {
			c = tint(blue, 0.75)
		}
		p.curve(fit, c, min(1, 0.4+p.pitch()/2))
		keys = append(keys, lineKey("fit", c, 1))
	}
	if drift := extent(p.x, baseline); drift.low < drift.high {
		p.curve(baseline, green, 1)
		keys = append(keys, lineKey("baseline", green, 1))
	}
	if p.markGaps(y) {
		keys = append(keys, lineKey("missing", red, 2))
	}
	p.legend(keys...)
}

// markGaps underlines the columns with no sample, which the fit would otherwise
// hide, and reports whether there are any.
func (p panel) markGaps(y series) (found bool) {
	half := max(p.pitch()/2, 0.4)
	for _, col := range p.columns(y) {
		if col.empty() {
			at := p.at(col.position, p.y.low)
			p.fill(red, box(at.X-half, at.Y, at.X+half, at.Y+2))
			found = true
		}
	}
	return found
}

func (t Input) drawPulse(p panel) {
	r := t.Result
	if noEvents(r) {
		p.heading("Pulse", "")
		p.notice("none: noise alone explains the trace")
		return
	}
	start := -taps.Peak(r.H)
	drawPulse(p, "Pulse", t.Rate, pulse{
		mean: series{r.H, start}, low: series{r.HLow, start}, high: series{r.HHigh, start},
		truth: series{t.TrueH, start}, atoms: otherAtoms(r, start), bandLabel: "credible interval",
	})
}

func (t Input) drawChains(p panel) {
	history := t.Result.NoiseHistory
	longest, y := 0, emptySpan()
	for _, chain := range history {
		longest, y = max(longest, len(chain)), y.add(chain...)
	}
	p.x, p.y = span{0, float64(max(longest, 1))}, y.padded()
	p.frame("Noise variance in each chain")
	p.xAxis(ruler{name: "iterations after the burn-in (%)", step: 100 / p.x.high})
	if y.empty() {
		p.notice("no draws")
	}
	colours := []color.NRGBA{blue, orange, green, purple, red, muted}
	for c, chain := range history {
		p.curve(series{chain, 1}, colours[c%len(colours)], 0.9)
	}
}

// drawCaption writes the verdict with its evidence, and then the warnings.
func (t Input) drawCaption(p page) {
	const y, leading = 48, 15
	r, d := t.Result, t.Result.Diagnostics
	if d.Chains > 0 {
		verdict, c := "Converged", green
		if !r.Converged {
			verdict, c = "Not converged", red
		}
		chains := count(d.Chains, "chain") + " of " + count(d.Iterations, "iteration")
		if d.Modes > 1 {
			chains += fmt.Sprintf(", %d in the best of %d modes", d.ChainsUsed, d.Modes)
		}
		width := p.text(bold(10.5, c), left, y, verdict)
		p.sentence(plain(10.5, muted), left+width+12, y, fmt.Sprintf(
			"%s  ·  R-hat %.4g  ·  effective draws %.0f bulk, %.0f tail  ·  PSRF %.3g spikes, %.3g pulse",
			chains, d.RHat, d.BulkESS, d.TailESS, d.PSRFX, d.PSRFH))
	}
	for i, warning := range r.Warnings[:min(len(r.Warnings), maxWarnings)] {
		label := "Warning"
		if len(r.Warnings) > maxWarnings {
			label = fmt.Sprintf("Warning %d of %d", i+1, len(r.Warnings))
		}
		at := vg.Length(y - leading*(i+1))
		width := p.text(bold(labelSize, orange), left, at, label)
		p.sentence(plain(labelSize, ink), left+width+12, at, warning.Message)
	}
}
