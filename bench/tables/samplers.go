package main

import (
	"fmt"
	"runtime"
	"slices"

	"github.com/decon/decon/bench/internal/report"
	"github.com/decon/decon/bench/internal/workload"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
)

// addTimes adds a row with each back end's time for one of so many parts of a job.
func addTimes(t *report.Table, label any, seconds []float64, parts int) {
	row := []any{label}
	for _, s := range seconds {
		row = append(row, report.Seconds(s/float64(parts)))
	}
	t.Add(row...)
}

func (m *meter) iterations() *report.Table {
	t := &report.Table{
		Title:  "Whole iterations",
		Note:   "One step of one chain on the paper's model: K = 300, T = 21, 6% spikes, 20 dB.",
		Header: m.header("method"),
	}
	for _, method := range workload.Methods() {
		addTimes(t, method, m.race(1, workload.Each(func(b kernel.Backend) workload.Workload {
			return workload.Iteration(paperK, workload.PaperModel(method, b, paperT))
		})...), 1)
	}
	return t
}

// runLength scales the iterations of a whole run with the budget.
func (m *meter) runLength(perSecond float64) int { return max(int(perSecond*m.budget.Seconds()), 4) }

func (m *meter) lanes() *report.Table {
	iterations := m.runLength(2500)
	t := &report.Table{
		Title: "Chains in lanes",
		Note: fmt.Sprintf("The time per chain and iteration of a whole call of gibbs on one thread, with its set-up, statistics "+
			"and summary: K = 300, T = 21, %s iterations.", report.Count(iterations)),
		Header: m.header("chains"),
	}
	var all []workload.Workload
	counts := []int{1, 4, 8}
	for _, chains := range counts {
		all = append(all, workload.Each(func(b kernel.Backend) workload.Workload {
			o := workload.PaperModel(sampler.Gibbs, b, paperT)
			o.Chains, o.Iterations = chains, iterations
			return workload.Run(1, paperK, o)
		})...)
	}
	for i, seconds := range slices.Collect(slices.Chunk(m.race(3, all...), len(m.backends))) {
		addTimes(t, counts[i], seconds, counts[i]*iterations)
	}
	return t
}

func (m *meter) scalingInK() *report.Table {
	t := &report.Table{Title: "Scaling in K", Note: "The time per site of an iteration of gibbs: one chain, one thread, T = 21.", Header: m.header("K")}
	for k := 100; k <= min(m.maxK, 1000000); k *= 10 {
		addTimes(t, report.Count(k), m.race(1, workload.Each(gibbs(k, paperT))...), k)
	}
	return t
}

func (m *meter) scalingInT() *report.Table {
	k := min(m.maxK, 10000)
	t := &report.Table{
		Title:  "Scaling in T",
		Note:   fmt.Sprintf("The time per site of an iteration of gibbs: one chain, one thread, K = %s.", report.Count(k)),
		Header: m.header("T"),
	}
	for _, width := range []int{4, 8, paperT, 37, 64, 128, 256, 512} {
		if width <= min(m.maxT, k) {
			addTimes(t, width, m.race(1, workload.Each(gibbs(k, width))...), k)
		}
	}
	return t
}

func (m *meter) threads() *report.Table {
	t := &report.Table{
		Title:  "Scaling in threads",
		Note:   "Whole calls of gibbs on the default back end, with their set-up and summary: one chain for each trace, T = 21.",
		Header: []string{"traces", "K", "iterations", "threads", "time", "speed-up"},
	}
	var counts []int
	for n := 1; n < runtime.GOMAXPROCS(0); n *= 2 {
		counts = append(counts, n)
	}
	counts = append(counts, runtime.GOMAXPROCS(0))
	for _, job := range []struct{ traces, k, iterations int }{
		{1, min(m.maxK, 1000000), m.runLength(250)},
		{32 * len(counts), paperK, m.runLength(2500)},
	} {
		var all []workload.Workload
		o := workload.PaperModel(sampler.Gibbs, kernel.Auto, paperT)
		o.Chains, o.Iterations = 1, job.iterations
		for _, o.Threads = range counts {
			all = append(all, workload.Run(job.traces, job.k, o))
		}
		seconds := m.race(10, all...)
		for i, s := range seconds {
			t.Add(job.traces, report.Count(job.k), report.Count(job.iterations), counts[i], report.Seconds(s), report.Number(seconds[0]/s)+"×")
		}
	}
	return t
}
