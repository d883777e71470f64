package main

import (
	"os"
	"runtime"

	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/kernel"
)

// describeEngine records in job the back end of engine.
func describeEngine(job *survey.Job, engine kernel.Engine) {
	job.Arch, job.Backend = runtime.GOARCH, engine.Backend().String()
	job.BLAS = engine.UsesBLAS(true) && !engine.UsesBLAS(false)
}

// prefer moves the job to the named back end, unless one was forced or that one cannot
// run here. blas asks for OpenBLAS where it is faster, which only auto can give.
func (w *workload) prefer(name string, blas bool) {
	var backend kernel.Backend
	if w.job.Forced || backend.UnmarshalText([]byte(name)) != nil {
		return
	}
	if best := kernel.Best(); best.Backend() == backend && (blas || !best.UsesBLAS(true)) {
		backend = kernel.Auto
	}
	if engine, err := kernel.New(backend); err == nil {
		w.options.Backend = backend
		describeEngine(&w.job, engine)
	}
}

// followFolder moves the job to the back end that the shard began on. A new shard takes
// that of the others in dir, unless it has a preference. It returns the job that it found.
func (w *workload) followFolder(dir string, shard survey.Shard, hasPreference bool) *survey.Job {
	begun, own := survey.Begun(dir, shard)
	if begun != nil && begun.Arch == w.job.Arch && (own || !hasPreference) {
		w.prefer(begun.Backend, begun.BLAS)
	}
	return begun
}

// followCheckpoint leaves the back end to a checkpoint that exists, which would take a
// preferred one for a forced one and refuse it.
func (w *workload) followCheckpoint() {
	if _, err := os.Stat(w.options.Checkpoint); err == nil && !w.job.Forced {
		w.options.Backend = kernel.Auto
	}
}
