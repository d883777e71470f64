package main

import (
	"fmt"
	"slices"

	"github.com/decon/decon/bench/internal/peak"
	"github.com/decon/decon/bench/internal/report"
	"github.com/decon/decon/bench/internal/workload"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
)

func (m *meter) peers() *report.Table {
	t := &report.Table{
		Title: "Against peers",
		Note: "Each back end's time, and how many times faster than the peer that is, timed in turns with it. K = 300 and T = 21 unless a row says otherwise. " +
			"Our factorisation also solves forward. OpenBLAS's time is that of netlib's call, less that of the same call on a " +
			"matrix that fails at its first pivot, which only copies and converts. The window step is ten slice updates, " +
			"the same ones in all three ways. The target is for the widest back end.",
		Header: m.header("job", "peer", "peer's time", "target"),
	}
	// compare races our back ends with some peers. add then makes a row for a peer's time.
	var ours []float64
	compare := func(on func(kernel.Backend) workload.Workload, peers ...workload.Workload) (theirs []float64) {
		seconds := m.race(2, append(workload.Each(on), peers...)...)
		ours = seconds[:len(m.backends)]
		return seconds[len(ours):]
	}
	add := func(job, peer, target string, theirs float64) {
		row := []any{job, peer, report.Seconds(theirs), target}
		for _, seconds := range ours {
			row = append(row, fmt.Sprintf("%s, %s×", report.Seconds(seconds), report.Number(theirs/seconds)))
		}
		t.Add(row...)
	}

	for _, band := range []struct {
		job, target string
		k, t        int
	}{{"band factorisation", "8×", paperK, paperT}, {"the same, K = 2,000, T = 256", "", 2000, 256}} {
		if band.t > max(m.maxT, paperT) {
			continue
		}
		peers := []workload.Workload{workload.GonumBandFactor(band.k, band.t)}
		whole, wrapper, linked := workload.NetlibBandFactor(band.k, band.t)
		if linked {
			peers = append(peers, whole, wrapper)
		}
		theirs := compare(func(b kernel.Backend) workload.Workload { return workload.BandFactor(b, band.k, band.t) }, peers...)
		if linked {
			add(band.job, "OpenBLAS `dpbtrf`", band.target, max(theirs[1]-theirs[2], 0))
			add(band.job, "netlib `Dpbtrf`", "", theirs[1])
		}
		add(band.job, "gonum `Dpbtrf`", "", theirs[0])
	}

	theirs := compare(func(b kernel.Backend) workload.Workload { return workload.Normals(b, paperK) }, workload.RandNormals(paperK))
	add("300 normals", "math/rand/v2", "4×", theirs[0])

	theirs = compare(func(b kernel.Backend) workload.Workload { return workload.InverseGammas(b, paperK) }, workload.DistuvInverseGammas(paperK))
	add(fmt.Sprint("300 inverse gammas, shape ", workload.Shape), "gonum distuv", "20×", theirs[0])

	theirs = compare(func(b kernel.Backend) workload.Workload { return workload.Window(b, paperT) }, workload.GonumWindow(paperT), workload.DenseWindow(paperT))
	add("window step", "refactoring by gonum", "20×", theirs[0])
	add("window step", "refactoring by our `chol.Dense`", "", theirs[1])

	theirs = compare(gibbs(paperK, paperT), workload.DenseGibbs(paperK, paperT))
	add("iteration of gibbs", "the paper's dense formulas in gonum", "", theirs[0])
	return t
}

func gibbs(k, t int) func(kernel.Backend) workload.Workload {
	return func(b kernel.Backend) workload.Workload {
		return workload.Iteration(k, workload.PaperModel(sampler.Gibbs, b, t))
	}
}

func bandDraws(k, t, systems int) func(kernel.Backend) workload.Workload {
	return func(b kernel.Backend) workload.Workload { return workload.BandDraws(b, k, t, systems) }
}

// peakLoop returns the fastest loop that the CPU's widest instructions allow, and its
// multiply-adds.
func peakLoop() (w workload.Workload, multiplyAdds float64) {
	const rounds = 10000
	e := kernel.Best()
	multiplyAdds = peak.Loop(e, rounds)
	op := func() error {
		if done := peak.Loop(e, rounds); done != multiplyAdds {
			return fmt.Errorf("the peak loop made %v multiply-adds, and then %v", multiplyAdds, done)
		}
		return nil
	}
	return workload.Workload{By: "peak", Prepare: func() (workload.Op, error) { return op, nil }}, multiplyAdds
}

func (m *meter) peak() *report.Table {
	t := &report.Table{
		Title: "Share of the peak",
		Note: fmt.Sprintf("Rates are in 10⁹ multiply-adds a second. The peak is measured beside each row, by a loop of independent "+
			"multiply-adds in registers (%s). A job counts only the multiply-adds that its linear algebra needs: "+
			"none for padding, and none for random draws.", kernel.Best().SIMD()),
		Header: m.header("job", "K", "T", "peak"),
	}
	loop, loopMultiplyAdds := peakLoop()
	add := func(job string, k, width int, multiplyAdds float64, on func(kernel.Backend) workload.Workload) {
		if k > max(m.maxK, paperK) || width > max(m.maxT, paperT) {
			return
		}
		seconds := m.race(1, slices.Insert(workload.Each(on), 0, loop)...)
		top := loopMultiplyAdds / seconds[0]
		row := []any{job, report.Count(k), width, report.Number(top / 1e9)}
		for _, s := range seconds[1:] {
			row = append(row, fmt.Sprintf("%s, %.0f%%", report.Number(multiplyAdds/s/1e9), 100*multiplyAdds/s/top))
		}
		t.Add(row...)
	}
	add("eight band draws", paperK, paperT, 8*workload.DrawMultiplyAdds(paperK, paperT), bandDraws(paperK, paperT, 8))
	// The sampler draws these whole. Cut into stretches, they would take fewer
	// multiply-adds than are counted.
	sizes := [][2]int{{paperK, paperT}, {1000, 64}, {2000, 256}}
	for _, s := range sizes {
		add("band draw", s[0], s[1], workload.DrawMultiplyAdds(s[0], s[1]), bandDraws(s[0], s[1], 1))
	}
	for _, s := range sizes {
		add("iteration of gibbs", s[0], s[1], workload.GibbsMultiplyAdds(s[0], s[1]), gibbs(s[0], s[1]))
	}
	return t
}
