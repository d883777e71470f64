package survey

import (
	"cmp"
	"context"
	"errors"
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
	progress := o.Progress
	for at := first; at < end; {
		batch, err := read(ctx, src, nil, at, end, o)
		if err == nil && together && at+len(batch) < end {
			err = checkFits(batch, end-at, o)
		}
		for err == nil && together && at+len(batch) < end {
			batch, err = read(ctx, src, batch, at+len(batch), end, o)
		}
		if err != nil {
			return err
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

// read appends to batch the next batch of the traces at..end-1.
func read(ctx context.Context, src Source, batch []Trace, at, end int, o sampler.Options) ([]Trace, error) {
	threads := int64(cmp.Or(o.Threads, runtime.GOMAXPROCS(0)))
	for i, samples := at, int64(0); i < end && int64(i-at)/tracesPerThread < threads && samples/samplesPerThread < threads; i++ {
		t, err := src.Read(i)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		batch, samples = append(batch, t), samples+int64(len(t.Y))*int64(1+o.Draws/8)
	}
	return batch, nil
}

// checkFits refuses a call on count traces like those of batch, before reading
// them uses up the memory. The library checks its limits before its context.
func checkFits(batch []Trace, count int, o sampler.Options) error {
	ys := make([][]float64, count)
	for i := range ys {
		ys[i] = batch[i%len(batch)].Y
	}
	cancelled, cancel := context.WithCancel(context.Background())
	cancel()
	o.Checkpoint, o.Progress = "", nil
	if _, err := sampler.DeconvolveAll(cancelled, ys, o); errors.Is(err, sampler.ErrLimit) {
		return fmt.Errorf("a shared pulse or a checkpoint holds all %d traces at once: %w", count, err)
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
