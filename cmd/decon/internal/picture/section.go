package picture

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler"
)

// The raster holds at most maxStrips traces, each reduced to at most maxCells ranges.
const maxStrips, maxCells = 760, 700

// sectionBottom leaves room below the traces for the pulse.
const sectionBottom = 208

// Section gathers many traces into one picture, in bounded memory.
//
// When traces outnumber the picture's columns, each column shows the first of its
// traces that has a result. The counts, the marks of failed traces and the mean
// pulse cover every trace, the last but for those without events.
type Section struct {
	// Excluded lists the stretches that the user left out of every trace. Set it before Write.
	Excluded []sampler.Range

	mu     sync.Mutex
	traces int
	strips []strip
	err    error

	added, failed, unconverged, setAside int
	longest                              int
	pulses                               pulseSums
}

// strip is one column of the raster.
type strip struct {
	// trace is the one shown, if filled. It is solved if it has a result.
	trace          int
	filled, solved bool
	anyFailed      bool
	before, after  cells
}

// NewSection returns an empty section for the traces 0 to traces-1.
func NewSection(traces int) *Section {
	return &Section{traces: traces, strips: make([]strip, min(max(traces, 0), maxStrips))}
}

// Add enters trace i, once, with its result or with nil if it failed. Traces may
// come in any order and differ in length. Add keeps neither y nor r.
func (s *Section) Add(i int, y []float64, r *sampler.Result) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if i < 0 || i >= s.traces {
		s.err = fmt.Errorf("trace %d is outside a section of %s", i, count(s.traces, "trace"))
		return
	}
	column, solved := &s.strips[share(i, s.traces, len(s.strips))], r != nil
	s.added++
	s.longest = max(s.longest, len(y))
	if solved {
		if !noEvents(r) {
			s.pulses.add(r.H)
		}
		if !r.Converged {
			s.unconverged++
		}
		if len(r.SetAside) > 0 {
			s.setAside++
		}
	} else {
		s.failed++
		column.anyFailed = true
	}

	if column.filled && (column.solved && !solved || column.solved == solved && column.trace < i) {
		return
	}
	column.trace, column.filled, column.solved = i, true, solved
	column.before.reduce(series{values: y}, len(y), mean(y))
	if solved {
		column.after.reduce(series{r.X, r.XStart}, len(y), 0)
	}
}

// Write draws the section before and after deconvolution, with time running down,
// and the mean pulse. The format is "png" or "svg", and rate is in samples per
// second, or 0 if unknown.
func (s *Section) Write(w io.Writer, format, title string, rate float64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err != nil {
		return s.err
	}
	return render(w, format, func(p page) {
		p.header(title, s.facts(rate))
		before, after := make([]cells, len(s.strips)), make([]cells, len(s.strips))
		for i, column := range s.strips {
			before[i], after[i] = column.before, column.after
		}
		time := clock("time", s.longest, rate, 0)
		s.drawTraces(panel{page: p, area: box(left, sectionBottom, middle-gutter/2, top)}, "Recorded", time, before)
		s.drawTraces(panel{page: p, area: box(middle+gutter/2, sectionBottom, right, top)}, "Spikes", time, after)
		drawPulse(panel{page: p, area: box(left, 40, right, 144)}, "Mean pulse", rate, s.pulses.pulse())
	})
}

func (s *Section) facts(rate float64) []string {
	facts := []string{count(s.added, "trace") + " of up to " + count(s.longest, "sample") + atRate(rate)}
	if s.traces > len(s.strips) {
		facts = append(facts, fmt.Sprintf("%d evenly spaced traces drawn", len(s.strips)))
	}
	if s.unconverged > 0 {
		facts = append(facts, count(s.unconverged, "trace")+" did not converge")
	}
	if s.setAside > 0 {
		facts = append(facts, "stretches set aside in "+count(s.setAside, "trace"))
	}
	if len(s.Excluded) > 0 {
		facts = append(facts, "excluded samples in grey")
	}
	if s.failed > 0 {
		facts = append(facts, count(s.failed, "trace")+" failed, marked in red")
	}
	return facts
}

func (s *Section) drawTraces(p panel, name string, time ruler, traces []cells) {
	samples := positions(0, s.longest)
	p.x, p.y = positions(0, s.traces), span{samples.high, samples.low}
	marks, note := time.ticks(p.y, 10, 9)
	p.yAxis(marks)
	p.heading(name, time.name+" runs down "+note)
	switch {
	case s.longest == 0:
		p.notice("no samples")
	case len(traces) <= maxWiggles:
		p.wiggles(traces)
	default:
		p.raster(traces, s.longest)
	}
	veil := color.NRGBA{grey.R, grey.G, grey.B, 130}
	for _, r := range s.Excluded {
		if from, to := p.at(0, float64(r.From)-0.5).Y, p.at(0, float64(r.To)-0.5).Y; from != to {
			p.fill(veil, box(p.area.Min.X, min(to, from-1), p.area.Max.X, from))
		}
	}
	p.xAxis(counter("trace"))
	for i, column := range s.strips {
		if column.anyFailed {
			x := p.atX((float64(i) + 0.5) / float64(len(s.strips)))
			p.fill(red, box(x-1, p.area.Max.Y+1, x+1, p.area.Max.Y+5))
		}
	}
}

// pulseSums adds up pulses, lined up on their largest taps and zero beyond their ends.
type pulseSums struct {
	n            float64
	peak         int
	sum, squares []float64
}

func (s *pulseSums) add(h []float64) {
	if len(h) == 0 {
		return
	}
	at := taps.Peak(h)
	front := make([]float64, max(0, at-s.peak))
	back := make([]float64, max(0, len(h)-at-(len(s.sum)-s.peak)))
	if len(front)+len(back) > 0 {
		s.sum, s.squares = slices.Concat(front, s.sum, back), slices.Concat(front, s.squares, back)
		s.peak += len(front)
	}
	s.n++
	for i, tap := range h {
		s.sum[s.peak-at+i] += tap
		s.squares[s.peak-at+i] += tap * tap
	}
}

func (s *pulseSums) pulse() pulse {
	var centre, low, high []float64
	for i, sum := range s.sum {
		m := sum / s.n
		std := math.Sqrt(max(0, s.squares[i]/s.n-m*m))
		centre, low, high = append(centre, m), append(low, m-std), append(high, m+std)
	}
	return pulse{
		mean: series{centre, -s.peak}, low: series{low, -s.peak}, high: series{high, -s.peak},
		bandLabel: "± 1 sd over the traces",
	}
}
