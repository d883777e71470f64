package survey

import (
	"fmt"
	"slices"

	"github.com/decon/decon/sampler"
)

// The shards of one job may come from several back ends, as a cluster has several kinds
// of CPU. A file's header names the back end that began it. A trace that another one made
// carries a warning, and so, when it is read, does each trace of a shard that is the odd one out.

// Kernels names the job's back end and architecture. Equal names give equal bits, as far
// as OpenBLAS, which has kernels of its own, is the same.
func (j *Job) Kernels() string {
	if j.BLAS {
		return j.Backend + " with OpenBLAS on " + j.Arch
	}
	return j.Backend + " on " + j.Arch
}

// WithKernelsOf returns j on the back end and architecture of other.
func (j Job) WithKernelsOf(other *Job) Job {
	j.Arch, j.Backend, j.BLAS = other.Arch, other.Backend, other.BLAS
	return j
}

// Begun returns the job in the header of the file of s in dir, and true. Without that
// file it returns the job of another shard, or nil if there is none to read.
func Begun(dir string, s Shard) (job *Job, own bool) {
	if head := firstHeader(dir, s); head != nil {
		return &head.Job, head.Shard == s
	}
	return nil, false
}

func firstHeader(dir string, s Shard) *header {
	others, _ := List(dir)
	for _, shard := range slices.Concat([]Shard{s}, others) {
		if f, err := openShard(dir, shard); err == nil {
			f.Close()
			return &f.head
		}
	}
	return nil
}

const backendChanged = "backend-changed" // as the sampler says of a checkpoint

// noteKernels warns in t's result if the back end of maker, which made it, is not that of rest.
func noteKernels(t *Trace, maker, rest *Job) {
	r := t.Result
	if r == nil || maker.Kernels() == rest.Kernels() ||
		slices.ContainsFunc(r.Warnings, func(w sampler.Warning) bool { return w.Code == backendChanged }) {
		return
	}
	r.Warnings = append(r.Warnings, sampler.Warning{Code: backendChanged, Message: fmt.Sprintf(
		"made with back end %s, and others with %s; the result is as good, but its bits differ from those of a run on one machine",
		maker.Kernels(), rest.Kernels())})
}
