package sampler

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/decon/decon/sampler/internal/mcmc"
)

// Deconvolve runs several chains on y, aligns their draws in sign, scale and
// shift, and summarises the posterior. If ctx is cancelled, it returns ctx's error
// promptly.
func Deconvolve(ctx context.Context, y []float64, o Options) (*Result, error) {
	outcomes, err := DeconvolveAll(ctx, [][]float64{y}, o)
	if err != nil {
		return nil, err
	}
	return outcomes[0].Result, outcomes[0].Err
}

// DeconvolveAll deconvolves each trace, spreading them over threads and SIMD
// lanes. They may differ in length. A bad trace gets its own error and does not
// stop the others; the error returned is for the call as a whole.
//
// Unless Options.SharedPulse is set, trace i gets the result that [Deconvolve]
// would give it with Options.FirstTrace raised by i and the same PulseLen.
func DeconvolveAll(ctx context.Context, ys [][]float64, o Options) ([]Outcome, error) {
	p, err := newPlan(o, ys)
	if err != nil {
		return nil, err
	}
	outcomes := make([]Outcome, len(ys))
	jobs := p.makeJobs(ys, outcomes)
	if len(jobs) == 0 {
		return outcomes, nil
	}
	r := newRun(p, jobs)
	if err := p.checkMemory(r.bytes(), "use fewer chains, draws or threads, or stream the signal"); err != nil {
		return nil, err
	}
	if p.Checkpoint != "" {
		r.checkpoint = newCheckpoint(p, ys)
	}
	if err := r.execute(ctx); err != nil {
		return nil, err
	}
	return outcomes, nil
}

// makeJobs groups the usable traces by pulse, and gives the others their errors.
func (p *plan) makeJobs(ys [][]float64, outcomes []Outcome) (jobs []*job) {
	for i, y := range ys {
		missing, err := checkTrace(y, p.PulseLen)
		if err != nil {
			outcomes[i].Err = err
			continue
		}
		if !p.SharedPulse || jobs == nil {
			jobs = append(jobs, &job{plan: p, place: uint64(p.FirstTrace) + uint64(i)})
		}
		j := jobs[len(jobs)-1]
		j.traces = append(j.traces, &trace{y: y, missing: missing, outcome: &outcomes[i]})
	}
	for _, j := range jobs {
		j.epochs = p.epochs(j.samples())
	}
	return jobs
}

// run is one call's jobs, dealt out in convoys: groups whose chains advance
// together. How they are dealt changes no result.
type run struct {
	*plan
	convoys    [][]*job
	drivers    int // convoys under way at once
	threads    int // of each
	longest    int // trace
	progress   *progress
	checkpoint *checkpoint
}

// lanes is how many chains fill the widest vector.
const lanes = 8

func newRun(p *plan, jobs []*job) *run {
	r := &run{plan: p, progress: newProgress(p.Progress, jobs)}
	for _, j := range jobs {
		for _, t := range j.traces {
			r.longest = max(r.longest, len(t.y))
		}
	}
	size := 1
	switch {
	case p.Checkpoint != "": // one file holds them all
		size = len(jobs)
	case p.model.WantsCompany(r.longest):
		for size*p.Chains%lanes != 0 && size*p.Threads < len(jobs) {
			size++
		}
	}
	r.convoys = slices.Collect(slices.Chunk(jobs, size))
	r.drivers = min(p.Threads, len(r.convoys))
	pieces := size * len(jobs[0].traces) * (r.longest/p.model.Piece + 1)
	r.threads = int(min(int64(p.Threads/r.drivers), int64(pieces)*int64(max(p.Chains, lanes))))
	return r
}

// bytes bounds the memory that the run takes, beyond the caller's traces.
func (r *run) bytes() int64 {
	var results, largest, search int64
	for _, convoy := range r.convoys {
		var working int64
		for _, j := range convoy {
			results += r.resultBytes(j)
			working += r.jobBytes(j)
			if r.searches() { // one at a time
				search = max(search, r.model.SearchBytes(j.samples(), r.threads))
			}
		}
		largest = max(largest, working)
	}
	return results + int64(r.drivers)*(largest+search+int64(r.threads)*r.model.WorkerBytes(r.longest))
}

func (r *run) execute(ctx context.Context) error {
	var next atomic.Int64
	errs := make([]error, r.drivers)
	drive := func(driver int) {
		pool := mcmc.NewPool(r.model, r.threads, r.longest)
		for i := next.Add(1) - 1; i < int64(len(r.convoys)) && errs[driver] == nil; i = next.Add(1) - 1 {
			errs[driver] = r.drive(ctx, pool, r.convoys[i])
		}
	}
	var others sync.WaitGroup
	for driver := 1; driver < r.drivers; driver++ {
		others.Go(func() { drive(driver) })
	}
	drive(0)
	others.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// drive takes a convoy from its data to its results.
func (r *run) drive(ctx context.Context, pool *mcmc.Pool, convoy []*job) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	for _, j := range convoy {
		j.open()
	}
	abandon := ctx
	if r.checkpoint != nil {
		abandon = context.WithoutCancel(ctx) // only whole iterations can be saved
		if err := r.checkpoint.resume(convoy); err != nil {
			return err
		}
	}
	pace := newPace(r.plan)
	for ctx.Err() == nil {
		if i := slices.IndexFunc(convoy, func(j *job) bool { return j.stage == waiting }); i >= 0 {
			convoy[i].start(ctx, pool)
		} else if chains, n := due(convoy); chains != nil {
			pace.run(n, func(n int) { pool.Advance(ctx, abandon, chains, n) })
			r.progress.update(convoy)
		} else {
			break
		}
		if ctx.Err() == nil {
			if err := r.checkpoint.saveIfDue(convoy); err != nil {
				return err
			}
		}
	}
	if err := r.checkpoint.save(convoy); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		if r.checkpoint != nil {
			return fmt.Errorf("%w; the run's state is in %s", err, r.Checkpoint)
		}
		return err
	}
	for _, j := range convoy {
		j.summarise()
		j.chains, j.tallies, j.traces, j.verdict = nil, nil, nil, nil
	}
	r.progress.update(convoy)
	return nil
}

// due lets each job act on where its chains are, and returns the chains that have
// iterations to make, with the number that all of them have.
func due(convoy []*job) (chains []*mcmc.Chain, n int) {
	n = maxIterations
	for _, j := range convoy {
		target := j.attend()
		for _, c := range j.chains {
			if c.Iteration < target {
				chains, n = append(chains, c), min(n, target-c.Iteration)
			}
		}
	}
	return chains, n
}
