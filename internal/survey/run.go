package survey

import (
	"cmp"
	"context"
	"fmt"
	"runtime"

	"github.com/decon/decon/sampler"
)

// A batch has enough traces to fill each thread's SIMD lanes a few times over, or
// fewer if they are long. It is what a run holds in memory, and what a kill undoes.
const (
	tracesPerThread  = 32
	samplesPerThread = 1 << 17
)

// Run deconvolves the traces first..end-1 of src, and gives emit those from next
// on, in order, a batch at a time. A shared pulse or a checkpoint makes one batch of
// them all. o.Progress is called with the share of the traces from next on.
func Run(ctx context.Context, src Source, first, next, end int, o sampler.Options, emit func([]Trace) error) error {
	together := o.SharedPulse || o.Checkpoint != ""
	if !together || next == end {
		first = next
	}
	threads := int64(cmp.Or(o.Threads, runtime.GOMAXPROCS(0)))
	progress := o.Progress
	for at := first; at < end; {
		var batch []Trace
		for samples := int64(0); at+len(batch) < end; {
			if err := context.Cause(ctx); err != nil {
				return err
			}
			t, err := src.Read(at + len(batch))
			if err != nil {
				return err
			}
			batch, samples = append(batch, t), samples+int64(len(t.Y))*int64(1+o.Draws/8)
			if !together && (int64(len(batch))/tracesPerThread >= threads || samples/samplesPerThread >= threads) {
				break
			}
		}
		if progress != nil {
			o.Progress = func(done float64) { progress((float64(at-first) + done*float64(len(batch))) / float64(end-first)) }
		}
		if err := deconvolve(ctx, batch, o); err != nil {
			return err
		}
		if err := emit(batch[max(0, next-at):]); err != nil {
			return err
		}
		at += len(batch)
	}
	return nil
}

// deconvolve gives each trace its Result or its Error.
func deconvolve(ctx context.Context, batch []Trace, o sampler.Options) error {
	ys := make([][]float64, len(batch))
	for i, t := range batch {
		ys[i] = t.Y
	}
	o.FirstTrace = batch[0].Index
	outcomes, err := sampler.DeconvolveAll(ctx, ys, o)
	if err != nil {
		return err
	}
	for i, outcome := range outcomes {
		switch t := &batch[i]; {
		case t.Error != "": // it could not be read
		case outcome.Err != nil:
			t.Error = fmt.Sprintf("trace %d: %v", t.Index, outcome.Err)
		default:
			t.Result = outcome.Result
		}
	}
	return nil
}
