package main

import (
	"context"
	"fmt"
	"io"
	"runtime/debug"
	"time"

	"github.com/decon/decon/bench/internal/fista"
	"github.com/decon/decon/bench/internal/report"
	"github.com/decon/decon/bench/internal/workload"
	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/diagnostics"
)

// answerK is the length at which T is varied. It holds 146 spikes at T = 4096.
const answerK = 1000000

// outcome is a method's whole run on one signal.
type outcome struct {
	seconds, errX, errH float64
	converged           bool // the sampler's own verdict
}

// estimate is aligned like a sampler's result, of which it has the fields X, XStart, H
// and Converged.
type estimate = sampler.Result

func byDefault(y []float64, pulseLen int) (*estimate, error) {
	return sampler.Deconvolve(context.Background(), y, sampler.Options{PulseLen: pulseLen, Threads: 1})
}

func byFISTA(y []float64, pulseLen int) (*estimate, error) {
	e, err := fista.Deconvolve(kernel.Best(), y, pulseLen)
	if err != nil {
		return nil, err
	}
	return &estimate{X: e.X, XStart: e.Start + taps.Peak(e.H), H: e.H}, nil
}

// solve runs a method once, and again while it has used less than ten budgets.
func (m *meter) solve(s simulate.Signal, method func([]float64, int) (*estimate, error)) (o outcome) {
	for used := time.Duration(0); m.err == nil && used <= 10*m.budget; {
		debug.FreeOSMemory() // so that each run pays for its memory
		start := time.Now()
		got, err := method(s.Y, len(s.H))
		elapsed := time.Since(start)
		if err != nil {
			m.err = fmt.Errorf("at K = %d, T = %d: %w", len(s.X), len(s.H), err)
			break
		}
		if used == 0 || elapsed.Seconds() < o.seconds {
			o.seconds, o.converged = elapsed.Seconds(), got.Converged
			o.errX, o.errH = diagnostics.Errors(got.X, got.XStart, got.H, s.X, s.H)
		}
		used += max(elapsed, 1)
	}
	return o
}

// answerSeries is both methods' outcomes at rising K or T.
type answerSeries struct {
	axis, title    string
	sizes          []int
	signal         func(size int) simulate.Signal
	ours, baseline []outcome
}

func (m *meter) answerSeries() []*answerSeries {
	fixedK := min(m.maxK, answerK)
	inK := &answerSeries{axis: "K", title: fmt.Sprint("T = ", paperT), sizes: []int{min(m.maxK, 1000)}}
	inK.signal = func(k int) simulate.Signal { return workload.Signal(k, paperT) }
	for k := 10000; k <= m.maxK; k *= 10 {
		inK.sizes = append(inK.sizes, k)
	}
	inT := &answerSeries{axis: "T", title: "K = " + report.Count(fixedK), sizes: []int{8}}
	inT.signal = func(t int) simulate.Signal { return workload.DampedSignal(fixedK, t) }
	for t := 16; t <= min(m.maxT, fixedK/32); t *= 2 { // which leaves 19 spikes or more
		inT.sizes = append(inT.sizes, t)
	}
	return []*answerSeries{inK, inT}
}

// panel draws one figure of each outcome.
func (s *answerSeries) panel(title, unit string, figure func(outcome) float64) report.Panel {
	p := report.NewPanel(title+", "+s.title, s.axis, unit)
	for line, outcomes := range [][]outcome{s.ours, s.baseline} {
		var values []float64
		for _, o := range outcomes {
			values = append(values, min(max(figure(o), 1e-9), 1e9))
		}
		p.Line(report.Solid(2*line), report.Floats(s.sizes), values)
	}
	p.Y.Min, p.Y.Max = p.Y.Min/1.5, p.Y.Max*1.5
	report.Log(&p.X)
	report.Log(&p.Y)
	return p
}

// answer saves the figure of the time to the answer, and returns its table.
func (m *meter) answer(path string, stderr io.Writer) *report.Table {
	m.err = checkFigurePath(path)
	t := &report.Table{
		Title: "Time to the answer",
		Note: "A whole call of `sampler.Deconvolve` with its defaults, beside alternating FISTA with a reweighted L1 penalty, which gives no " +
			"uncertainty. Both run on one thread, use the same kernels and are told only T. The signals are at 20 dB. At T = 21 they have the " +
			"paper's pulse and 6% spikes, and otherwise a damped sinusoid and 0.6 spikes to its length. Errors are NMSE.",
		Header: []string{"K", "T", "time", "error of x", "error of h", "converged", "FISTA's time", "error of x", "error of h"},
	}
	figure := report.Figure{
		Title:   t.Title,
		Caption: fmt.Sprintf("One thread of %s.", report.CPU()),
		Legend:  []report.Key{{Name: "decon's default", Style: report.Solid(0)}, {Name: "alternating FISTA", Style: report.Solid(2)}},
		Rows:    make([][]report.Panel, 2), RowHeight: 240,
	}
	number := func(nmse float64) string { return fmt.Sprintf("%.2g", nmse) }
	for _, s := range m.answerSeries() {
		for _, size := range s.sizes {
			signal := s.signal(size)
			ours, baseline := m.solve(signal, byDefault), m.solve(signal, byFISTA)
			if m.err != nil {
				return nil
			}
			s.ours, s.baseline = append(s.ours, ours), append(s.baseline, baseline)
			t.Add(report.Count(len(signal.X)), report.Count(len(signal.H)),
				report.Seconds(ours.seconds), number(ours.errX), number(ours.errH), map[bool]string{true: "yes", false: "no"}[ours.converged],
				report.Seconds(baseline.seconds), number(baseline.errX), number(baseline.errH))
			fmt.Fprintln(stderr, t.Rows[len(t.Rows)-1])
		}
		figure.Rows[0] = append(figure.Rows[0], s.panel("Time", "seconds", func(o outcome) float64 { return o.seconds }))
		figure.Rows[1] = append(figure.Rows[1], s.panel("Error of x", "NMSE", func(o outcome) float64 { return o.errX }))
	}
	m.err = figure.Save(path)
	return t
}
