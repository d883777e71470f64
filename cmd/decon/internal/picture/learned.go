package picture

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg"

	"github.com/decon/decon/sampler"
)

// What the event model learns beyond the plain one. Each part is drawn only if the result has it.

// noEvents reports whether noise alone explains the trace, so that its pulse means nothing.
func noEvents(r *sampler.Result) bool {
	return slices.ContainsFunc(r.Warnings, func(w sampler.Warning) bool { return w.Code == "no-events" })
}

// otherAtoms returns the atoms after the pulse, each scaled by the size that its coefficient
// has, over the events, beside the pulse's.
func otherAtoms(r *sampler.Result, start int) (atoms []series) {
	sizes := make([]float64, len(r.Atoms))
	for i, shape := range r.Shapes[:min(len(r.Shapes), len(r.Spikes))] {
		for a, coefficient := range shape[:min(len(shape), len(sizes))] {
			sizes[a] += r.Spikes[i].Probability * math.Abs(coefficient)
		}
	}
	for a := 1; a < len(sizes) && sizes[0] > 0; a++ {
		scaled := slices.Clone(r.Atoms[a])
		floats.Scale(sizes[a]/sizes[0], scaled)
		atoms = append(atoms, series{scaled, start})
	}
	return atoms
}

// drawSpectrum draws the noise's power against frequency. White noise of the same variance is 0 dB.
func (t Input) drawSpectrum(p panel) {
	decibels := series{values: make([]float64, len(t.Result.NoiseSpectrum))}
	for f, power := range t.Result.NoiseSpectrum {
		decibels.values[f] = 10 * math.Log10(power/t.Result.NoiseVar)
	}
	p.x = span{0, float64(max(len(decibels.values)-1, 1))}
	p.y = extent(p.x, decibels).add(0).padded()
	marks, _ := p.y.ticks(5, 0, 7)
	p.yAxis(marks)
	p.heading("Noise spectrum", "dB; white is 0")
	rate, unit := inHertz(t.Rate)
	if unit == "" {
		rate, unit = 1, "cycles per sample"
	}
	p.xAxis(ruler{name: "frequency (" + unit + ")", step: max(rate, tiny) / 2 / p.x.high})
	p.curve(decibels, purple, 1.2)
}

// drawLevel draws the noise's level as steps, on a logarithmic axis from its least.
func (t Input) drawLevel(p panel) {
	level, block := t.Result.NoiseLevel, float64(max(t.Result.NoiseBlock, 1))
	all := emptySpan().add(level...)
	p.heading("Noise level", "sd after whitening, log scale")
	if !(all.low > 0 && all.low <= all.high) {
		return
	}
	all.high = max(all.high, 4*all.low) // so that a level that is nearly steady looks it
	p.y = span{math.Log(all.low), math.Log(all.high)}
	p.yAxis([]tick{{0, fmt.Sprintf("%.3g", all.low)}, {1, fmt.Sprintf("%.3g", all.high)}})
	inBlocks := span{(p.x.low + 0.5) / block, (p.x.high + 0.5) / block}
	cols := make([]column, int(p.area.Size().X*pixelsPerPoint))
	width := (inBlocks.high - inBlocks.low) / float64(len(cols))
	for i := range cols {
		from := min(int(inBlocks.low+float64(i)*width), len(level)-1)
		to := min(int(inBlocks.low+float64(i+1)*width), len(level)-1)
		values := emptySpan().add(level[from : to+1]...)
		cols[i] = column{(inBlocks.low+(float64(i)+0.5)*width)*block - 0.5, span{math.Log(values.low), math.Log(values.high)}}
	}
	p.envelopes(cols, purple, 0.5)
}

// A shading is stretches of the trace that had little or no say.
type shading struct {
	label     string
	colour    color.NRGBA
	stretches []sampler.Range // in order
}

func (t Input) shadings() []shading {
	return []shading{{"excluded", tint(grey, 0.3), t.Excluded}, {"set aside", tint(red, 0.16), t.Result.SetAside}}
}

// shade fills the panel's height over the stretches, each wide enough to be seen, and reports
// whether any is in view. Those that touch on the page are drawn as one.
func (p panel) shade(s shading) (found bool) {
	const least = 2.5
	var from, to vg.Length
	flush := func() {
		if found {
			p.fill(s.colour, box(from, p.area.Min.Y, to, p.area.Max.Y))
		}
	}
	for _, r := range s.stretches {
		low, high := p.atX(p.x.fraction(float64(r.From)-0.5)), p.atX(p.x.fraction(float64(r.To)-0.5))
		if low == high {
			continue
		}
		margin := max(0, least-(high-low)) / 2
		if !found || low-margin > to {
			flush()
			from = low - margin
		}
		to, found = high+margin, true
	}
	flush()
	return found
}

// counted returns the runs of the samples x that are neither excluded nor set aside.
func (t Input) counted(x span) (runs []span) {
	stretches := slices.Concat(t.Excluded, t.Result.SetAside)
	slices.SortFunc(stretches, func(a, b sampler.Range) int { return a.From - b.From })
	for _, r := range stretches {
		if end := min(float64(r.From)-0.5, x.high); x.low < end {
			runs = append(runs, span{x.low, end})
		}
		x.low = max(x.low, float64(r.To)-0.5)
	}
	if x.low < x.high {
		runs = append(runs, x)
	}
	return runs
}

// recordingRange returns the range of the recording and its fit over the samples x. An artefact
// that would flatten all the rest is left to run off the panel.
func (t Input) recordingRange(x span) span {
	y, fit, rest := series{values: t.Y}, series{values: t.Result.Fit}, emptySpan()
	for _, run := range t.counted(x) {
		part := extent(run, y, fit)
		rest = rest.add(part.low, part.high)
	}
	if all := extent(x, y, fit); rest.empty() || all.high-all.low < 2.5*(rest.high-rest.low) {
		return all
	}
	return rest
}
