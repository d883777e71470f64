package bench

import (
	"fmt"
	"runtime"
	"slices"
	"testing"

	"github.com/decon/decon/bench/internal/workload"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
)

// The size of the paper's examples.
const paperK, paperT = 300, 21

// compare runs the workloads of one job. If the job's multiply-adds are counted, it
// reports their rate.
func compare(b *testing.B, job string, multiplyAdds float64, workloads ...workload.Workload) {
	for _, w := range workloads {
		b.Run("backend="+w.By+"/"+job, func(b *testing.B) {
			op, err := w.Prepare()
			b.ReportAllocs()
			for err == nil && b.Loop() {
				err = op()
			}
			if err != nil {
				b.Fatal(err)
			}
			if multiplyAdds > 0 {
				b.ReportMetric(multiplyAdds*float64(b.N)/b.Elapsed().Seconds(), "madd/s")
			}
		})
	}
}

func size(k, t int) string { return fmt.Sprintf("K=%d/T=%d", k, t) }

// ownKernels leaves out OpenBLAS, for jobs that it has no part in.
func ownKernels(on func(kernel.Backend) workload.Workload) []workload.Workload {
	return slices.DeleteFunc(workload.Each(on), func(w workload.Workload) bool { return w.By == kernel.OpenBLAS.String() })
}

func BenchmarkBandFactor(b *testing.B) {
	for _, s := range [][2]int{{paperK, paperT}, {3000, 64}, {3000, 256}} {
		k, t := s[0], s[1]
		all := workload.Each(func(on kernel.Backend) workload.Workload { return workload.BandFactor(on, k, t) })
		all = append(all, workload.GonumBandFactor(k, t))
		if netlib, _, ok := workload.NetlibBandFactor(k, t); ok {
			all = append(all, netlib)
		}
		compare(b, size(k, t), workload.FactorMultiplyAdds(k, t), all...)
	}
}

func BenchmarkBandDraws(b *testing.B) {
	for _, n := range []int{1, 8} {
		all := workload.Each(func(on kernel.Backend) workload.Workload { return workload.BandDraws(on, paperK, paperT, n) })
		compare(b, fmt.Sprintf("%s/systems=%d", size(paperK, paperT), n), float64(n)*workload.DrawMultiplyAdds(paperK, paperT), all...)
	}
}

func BenchmarkToeplitzSolve(b *testing.B) {
	for _, t := range []int{paperT, 200, 1000} {
		all := ownKernels(func(on kernel.Backend) workload.Workload { return workload.SchurSolve(on, t) })
		if openblas, ok := workload.OpenBLASSolve(t); ok {
			all = append(all, openblas)
		}
		compare(b, fmt.Sprint("T=", t), 0, append(all, workload.GonumSolve(t))...)
	}
}

func BenchmarkNormals(b *testing.B) {
	ours := ownKernels(func(on kernel.Backend) workload.Workload { return workload.Normals(on, paperK) })
	compare(b, fmt.Sprint("K=", paperK), 0, append(ours, workload.RandNormals(paperK))...)
}

func BenchmarkInverseGammas(b *testing.B) {
	ours := ownKernels(func(on kernel.Backend) workload.Workload { return workload.InverseGammas(on, paperK) })
	compare(b, fmt.Sprintf("K=%d/shape=%v", paperK, workload.Shape), 0, append(ours, workload.DistuvInverseGammas(paperK))...)
}

func BenchmarkWindow(b *testing.B) {
	ours := ownKernels(func(on kernel.Backend) workload.Workload { return workload.Window(on, paperT) })
	compare(b, size(workload.WindowSites, paperT), 0, append(ours, workload.GonumWindow(paperT), workload.DenseWindow(paperT))...)
}

func iterations(m sampler.Method, k, t int) []workload.Workload {
	return workload.Each(func(on kernel.Backend) workload.Workload { return workload.Iteration(k, workload.PaperModel(m, on, t)) })
}

func BenchmarkIteration(b *testing.B) {
	for _, m := range workload.Methods() {
		b.Run("method="+string(m), func(b *testing.B) {
			compare(b, size(paperK, paperT), 0, iterations(m, paperK, paperT)...)
			if m == sampler.Gibbs {
				compare(b, size(paperK, paperT), 0, workload.DenseGibbs(paperK, paperT))
				for _, s := range [][2]int{{10000, 64}, {10000, 256}, {1000000, paperT}} {
					compare(b, size(s[0], s[1]), 0, iterations(m, s[0], s[1])...)
				}
			}
		})
	}
}

// BenchmarkChains times whole runs of gibbs, whose chains share SIMD lanes.
func BenchmarkChains(b *testing.B) {
	all := ownKernels(func(on kernel.Backend) workload.Workload {
		o := workload.PaperModel(sampler.Gibbs, on, paperT)
		o.Chains, o.Iterations = 8, 1000
		return workload.Run(1, paperK, o)
	})
	compare(b, size(paperK, paperT)+"/chains=8/iterations=1000", 0, all...)
}

// BenchmarkThreads times whole runs of one chain of gibbs on a long signal.
func BenchmarkThreads(b *testing.B) {
	const k = 200000
	o := workload.PaperModel(sampler.Gibbs, kernel.Auto, paperT)
	o.Chains, o.Iterations = 1, 50
	for _, o.Threads = range slices.Compact([]int{1, runtime.GOMAXPROCS(0)}) {
		compare(b, fmt.Sprintf("%s/threads=%d/iterations=%d", size(k, paperT), o.Threads, o.Iterations), 0, workload.Run(1, k, o))
	}
}
