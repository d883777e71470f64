package main

import (
	"fmt"
	"slices"

	"github.com/decon/decon/bench/internal/workload"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/toeplitz"
)

// job is one call, on any back end.
type job struct {
	name         string
	on           func(kernel.Backend) workload.Workload
	multiplyAdds float64 // that it cannot do without, or 0 if they are not its cost
	calls        int     // that an estimate averages, if they differ
	loop         bool    // whether its inner loop is listed
}

func (j job) withLoop() job {
	j.loop = true
	return j
}

// sized is a job on k values and t taps.
func sized(name string, on func(b kernel.Backend, k, t int) workload.Workload, k, t int, multiplyAdds float64) job {
	return job{
		name: fmt.Sprintf("%s, K = %d, T = %d", name, k, t), multiplyAdds: multiplyAdds,
		on: func(b kernel.Backend) workload.Workload { return on(b, k, t) },
	}
}

func bandFactor(k, t int) job {
	return sized("band factorisation", workload.BandFactor, k, t, workload.FactorMultiplyAdds(k, t))
}

func denseFactor(n int) job {
	return job{name: fmt.Sprint("dense factorisation, n = ", n), on: func(b kernel.Backend) workload.Workload { return workload.DenseFactor(b, n) }}
}

// onVectors is a call on three vectors.
func onVectors(name string, multiplyAdds float64, call func(e kernel.Engine, x, y, z []float64)) job {
	return job{name: name, multiplyAdds: multiplyAdds, on: func(b kernel.Backend) workload.Workload {
		return workload.Kernel(b, func(e kernel.Engine) func() {
			const longest = 1100
			x, y, z := slices.Repeat([]float64{1.5}, longest), make([]float64, longest), make([]float64, longest)
			return func() { call(e, x, y, z) }
		})
	}}
}

func correlation(k, t int) job {
	return onVectors(fmt.Sprintf("correlation, K = %d, T = %d", k, t), float64(k*t), func(e kernel.Engine, x, y, z []float64) {
		toeplitz.Correlate(e, z[:k], x[:k+t-1], y[:t])
	})
}

func sparseCorrelation(spikes, t int) job {
	train := toeplitz.Train{Values: slices.Repeat([]float64{1}, spikes)}
	for i := range spikes {
		train.Sites = append(train.Sites, 17*i)
	}
	return onVectors(fmt.Sprintf("correlation with %d spikes, T = %d", spikes, t), 0, func(e kernel.Engine, x, _, z []float64) {
		train.Correlate(e, z[:t], x)
	})
}

func schur(n int) job {
	return job{name: fmt.Sprint("Schur solver, n = ", n), on: func(b kernel.Backend) workload.Workload { return workload.SchurSolve(b, n) }}
}

func filter(k, t int) job {
	return sized("correlation by FFT", func(b kernel.Backend, k, t int) workload.Workload {
		return workload.Kernel(b, func(e kernel.Engine) func() {
			f, y, dst := toeplitz.NewFilter(e, t), slices.Repeat([]float64{1.5}, k+t-1), make([]float64, k)
			f.SetPulse(y[:t])
			return func() { f.Correlate(dst, y) }
		})
	}, k, t, 0)
}

func fastGammas(n int) job {
	return job{name: fmt.Sprintf("%d `FastGammas`", n), calls: 4, on: func(b kernel.Backend) workload.Workload {
		return workload.Kernel(b, func(e kernel.Engine) func() {
			stream, dst, rate := rng.New(e, 1), make([]float64, n), slices.Repeat([]float64{1.5}, n)
			return func() { stream.FastGammas(dst, workload.Shape, rate) }
		})
	}}
}

func iteration(m sampler.Method, calls int) job {
	j := sized("iteration of "+string(m), func(b kernel.Backend, k, t int) workload.Workload {
		return workload.Iteration(k, workload.PaperModel(m, b, t))
	}, 300, 21, 0)
	j.calls = calls
	return j
}

// twinJobs has a job for each kernel, at the sizes of the paper's examples and some larger.
func twinJobs() []job {
	const k, t = 300, 21
	primitive := func(name string, call func(e kernel.Engine, x, y, z []float64)) job {
		return onVectors(name, 0, func(e kernel.Engine, x, y, z []float64) { call(e, x[:k], y[:k], z[:k]) }).withLoop()
	}
	return slices.Concat([]job{
		bandFactor(k, 8), bandFactor(k, t), bandFactor(592, 37), bandFactor(1000, 64).withLoop(), bandFactor(600, 256),
		sized("back substitution", workload.BackSubstitution, k, t, 0),
		sized("back substitution", workload.BackSubstitution, 1000, 64, 0).withLoop(),
		correlation(k, t), correlation(1000, 64).withLoop(),
		onVectors("autocorrelation, K = 300, T = 21", k*t-t*(t-1)/2, func(e kernel.Engine, x, _, z []float64) { toeplitz.Autocorrelate(e, z[:t], x[:k]) }),
		sparseCorrelation(18, t).withLoop(), schur(64), schur(256).withLoop(), filter(4096, 512).withLoop(),
		job{name: "subset sweep", on: workload.SubsetMove}.withLoop(),
		denseFactor(10), denseFactor(32), denseFactor(128).withLoop(),
		primitive("`Dot`", func(e kernel.Engine, x, y, _ []float64) { e.Dot(x, y) }),
		primitive("`Sum`", func(e kernel.Engine, x, _, _ []float64) { e.Sum(x) }),
		primitive("`SumLog`", func(e kernel.Engine, x, _, _ []float64) { e.SumLog(x) }),
		primitive("`Axpy`", func(e kernel.Engine, x, y, _ []float64) { e.Axpy(0.5, x, y) }),
		primitive("`ScaleTo`", func(e kernel.Engine, x, _, z []float64) { e.ScaleTo(z, 0.5, x) }),
		primitive("`SubTo`", func(e kernel.Engine, x, y, z []float64) { e.SubTo(z, x, y) }),
		primitive("`SquareTo`", func(e kernel.Engine, x, _, z []float64) { e.SquareTo(z, 0.5, x, 1) }),
		primitive("`AddMoments`", func(e kernel.Engine, x, y, z []float64) { e.AddMoments(y, z, 0.5, x) }),
		onVectors("`Rank1`, 32 by 32", 0, func(e kernel.Engine, x, _, z []float64) { e.Rank1(z, 32, 0.5, x[:32], x[:32]) }).withLoop(),
		fastGammas(k),
	}, blockJobs(), []job{iteration(sampler.Gibbs, 1), iteration(sampler.Auto, 8)})
}

// blasJobs has each factorisation that OpenBLAS can take over.
func blasJobs() (jobs []job) {
	for _, t := range []int{64, 256, 1024} {
		jobs = append(jobs, bandFactor(2*t, t))
	}
	for _, n := range []int{64, 256, 1024} {
		jobs = append(jobs, denseFactor(n))
	}
	for _, t := range []int{64, 256, 640} {
		jobs = append(jobs, sized("general band", workload.GeneralBandFactor, 2*t, t, 0))
	}
	return jobs
}
