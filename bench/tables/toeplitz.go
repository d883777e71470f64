package main

import (
	"fmt"

	"github.com/decon/decon/bench/internal/report"
	"github.com/decon/decon/bench/internal/workload"
	"github.com/decon/decon/kernel"
)

// pulseLengths returns those of the tables on long pulses.
func (m *meter) pulseLengths() (lengths []int) {
	for _, t := range []int{8, 32, 64, 256, 1024, 4096} {
		if t <= max(m.maxT, 8) {
			lengths = append(lengths, t)
		}
	}
	return lengths
}

func (m *meter) solvers() *report.Table {
	best := kernel.Best().SIMD()
	t := &report.Table{
		Title: "Toeplitz solvers",
		Note: fmt.Sprintf("The time to factor a positive definite Toeplitz matrix of T rows and solve one system. `Levinson` and `chol.Toeplitz` "+
			"run on %s. The peers write the matrix out, and call `dpotrf` and `dtrsv`; gonum may use every thread.", best),
	}
	for _, rows := range m.pulseLengths() {
		var all []workload.Workload
		t.Header = []string{"T"}
		add := func(name string, w workload.Workload) { t.Header, all = append(t.Header, name), append(all, w) }
		for _, b := range m.backends {
			if b != kernel.OpenBLAS {
				add("`Schur`, "+b.String(), workload.SchurSolve(b, rows))
			}
		}
		add("`Levinson`", workload.LevinsonSolve(best, rows))
		add("`chol.Toeplitz`", workload.BandSolve(best, rows))
		if w, linked := workload.OpenBLASSolve(rows); linked {
			add("OpenBLAS", w)
		}
		add("gonum", workload.GonumSolve(rows))
		addTimes(t, report.Count(rows), m.race(0.25, all...), 1)
	}
	return t
}

func (m *meter) products() *report.Table {
	k := min(m.maxK, 100000)
	t := &report.Table{
		Title: "Long and sparse products",
		Note: fmt.Sprintf("The time for K = %s sites on %s, with 0.6 spikes to a pulse's length. `Filter` gets a new pulse each time.",
			report.Count(k), kernel.Best().SIMD()),
		Header: []string{"T", "Hᵀy, `Correlate`", "Hᵀy, `Filter`", "Xᵀy, `Correlate`", "Xᵀy, `Train`"},
	}
	for _, taps := range m.pulseLengths() {
		addTimes(t, report.Count(taps), m.race(0.25, workload.Products(kernel.Auto, k, taps)...), 1)
	}
	return t
}
