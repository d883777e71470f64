package main

import (
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/decon/decon/bench/internal/report"
	"github.com/decon/decon/bench/internal/workload"
	"github.com/decon/decon/internal/atomicfile"
	"github.com/decon/decon/kernel"
)

const (
	// sweepK is the length at which T is swept. The sampler draws it whole at every T.
	sweepK = 750
	// pointShare is the share of the budget that a point has in a pass.
	pointShare = 0.01
	// A busy spell must not look like a cliff, so later passes time a point again if it
	// is quick, or if it rises from the one before. A true cliff stays.
	passes, quickSeconds, suspectRise = 3, 0.002, 1.15
	// maxBandK and maxBandT bound the band drawn whole, whose factor takes 8 K T bytes.
	maxBandK, maxBandT = 1000000, 512
)

// series is one job at many sizes.
type series struct {
	job, axis    string
	sizes        []int
	on           func(k, t int) func(kernel.Backend) workload.Workload
	multiplyAdds func(k, t int) float64
	seconds      [][]float64 // by back end and size
}

func (s *series) shape(size int) (k, t int) {
	if s.axis == "T" {
		return sweepK, size
	}
	return size, paperT
}

func (m *meter) allSeries() []*series {
	var widths, lengths []int
	for t := 2; t <= min(m.maxT, maxBandT); t++ {
		widths = append(widths, t)
	}
	for decade := 100; decade <= m.maxK; decade *= 10 {
		for _, digit := range []int{1, 2, 3, 5} {
			if k := digit * decade; k <= m.maxK {
				lengths = append(lengths, k)
			}
		}
	}
	bandLengths := slices.DeleteFunc(slices.Clone(lengths), func(k int) bool { return k > maxBandK })
	draw := func(k, t int) func(kernel.Backend) workload.Workload { return bandDraws(k, t, 1) }
	return []*series{
		{job: "iteration of gibbs", axis: "T", sizes: widths, on: gibbs, multiplyAdds: workload.GibbsMultiplyAdds},
		{job: "iteration of gibbs", axis: "K", sizes: lengths, on: gibbs, multiplyAdds: workload.GibbsMultiplyAdds},
		{job: "band draw", axis: "T", sizes: widths, on: draw, multiplyAdds: workload.DrawMultiplyAdds},
		{job: "band draw", axis: "K", sizes: bandLengths, on: draw, multiplyAdds: workload.DrawMultiplyAdds},
	}
}

// measure makes one pass over a series, a back end at a time to spare memory.
func (m *meter) measure(s *series) {
	for b, backend := range m.backends {
		if b == len(s.seconds) {
			s.seconds = append(s.seconds, make([]float64, len(s.sizes)))
		}
		for i, size := range s.sizes {
			best := &s.seconds[b][i]
			if *best > quickSeconds && (i == 0 || s.picoseconds(b)[i] < suspectRise*s.picoseconds(b)[i-1]) {
				continue
			}
			if size >= maxBandK {
				runtime.GC()
			}
			if seconds := m.race(pointShare, s.on(s.shape(size))(backend))[0]; *best == 0 || seconds < *best {
				*best = seconds
			}
		}
	}
}

// picoseconds returns a back end's time per multiply-add at each size.
func (s *series) picoseconds(backend int) []float64 {
	times := make([]float64, len(s.sizes))
	for i, size := range s.sizes {
		times[i] = 1e12 * s.seconds[backend][i] / s.multiplyAdds(s.shape(size))
	}
	return times
}

// steepestRise returns the index of the value that is the largest multiple of the one
// before it, and that multiple.
func steepestRise(v []float64) (at int, ratio float64) {
	for i := 1; i < len(v); i++ {
		if v[i]/v[i-1] > ratio {
			at, ratio = i, v[i]/v[i-1]
		}
	}
	return at, ratio
}

// checkFigurePath finds out, before minutes are spent, whether a figure can be saved.
func checkFigurePath(path string) error {
	if !strings.EqualFold(filepath.Ext(path), ".png") {
		return fmt.Errorf("a figure is a PNG file, and %q does not end in .png", path)
	}
	file, err := atomicfile.Create(path)
	if err == nil {
		file.Abort()
	}
	return err
}

// sweep saves the figure, and returns the table of its steepest rises.
func (m *meter) sweep(path string, stderr io.Writer) *report.Table {
	m.err = checkFigurePath(path)
	all := m.allSeries()
	for pass := range passes {
		for _, s := range all {
			if m.err != nil {
				return nil
			}
			fmt.Fprintf(stderr, "pass %d of %d: %s against %s\n", pass+1, passes, s.job, s.axis)
			m.measure(s)
		}
	}

	t := &report.Table{
		Title:  "Steepest rises",
		Note:   "The largest rise in time per multiply-add from one size of the sweep to the next, and the size that it leads to.",
		Header: m.header("job", "against"),
	}
	var panels []report.Panel
	for _, s := range all {
		title := fmt.Sprintf("%s, T = %d", s.job, paperT)
		if s.axis == "T" {
			title = fmt.Sprintf("%s, K = %s", s.job, report.Count(sweepK))
		}
		p, row, sizes := report.NewPanel(title, s.axis, "ps"), []any{s.job, s.axis}, report.Floats(s.sizes)
		for b, backend := range m.backends {
			times := s.picoseconds(b)
			p.Line(lineOf(backend).Style, sizes, times)
			at, ratio := steepestRise(times)
			row = append(row, fmt.Sprintf("%.2f× at %s", ratio, report.Count(s.sizes[at])))
		}
		loop, multiplyAdds := peakLoop()
		floor := 1e12 * m.race(1, loop)[0] / multiplyAdds
		p.Line(report.Dashed(), []float64{sizes[0], sizes[len(sizes)-1]}, []float64{floor, floor})
		p.Y.Min *= 0.8
		report.Log(&p.X)
		report.Log(&p.Y)
		panels = append(panels, p)
		t.Add(row...)
	}
	figure := report.Figure{
		Title:   "Picoseconds per multiply-add",
		Caption: fmt.Sprintf("One thread of %s. Only the multiply-adds of the linear algebra count, as if x were drawn in one piece.", report.CPU()),
		Rows:    slices.Collect(slices.Chunk(panels, 2)), RowHeight: 270,
	}
	for _, backend := range m.backends {
		figure.Legend = append(figure.Legend, lineOf(backend))
	}
	if figure.Legend = append(figure.Legend, report.Key{Name: "the measured peak", Style: report.Dashed()}); m.err == nil {
		m.err = figure.Save(path)
	}
	return t
}

func lineOf(b kernel.Backend) report.Key {
	style := report.Solid(int(b - kernel.Go))
	style.Width = 1
	return report.Key{Name: b.String(), Style: style}
}
