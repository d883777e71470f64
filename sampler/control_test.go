package sampler_test

import (
	"context"
	"errors"
	"math"
	"regexp"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/decon/decon/sampler"
)

func TestProgressIsReportedDuringTheSearch(t *testing.T) {
	y := ringing(1, 100, 20).Y
	for _, plain := range []bool{false, true} {
		var seen []float64
		o := sampler.Options{PulseLen: 21, Plain: plain, Iterations: 2, Threads: 1, CheckpointEvery: time.Nanosecond} // which makes every report due
		want := deconvolve(t, y, o)
		o.Progress = func(done float64) { seen = append(seen, done) }
		got := deconvolve(t, y, o)
		if !slices.IsSorted(seen) || len(slices.Compact(slices.Clone(seen))) < 10 || seen[0] > 0.1 || !slices.Equal(got.X, want.X) {
			t.Errorf("with Plain %v, progress went %.2f", plain, seen)
		}
	}
}

func TestASlowProgressIsCalledSeldom(t *testing.T) {
	ys, calls, last := slices.Repeat([][]float64{ringing(1, 60, 20).Y}, 30), 0, 0.0
	began := time.Now()
	o := sampler.Options{Pulse: ys[0][:21], Plain: true, Iterations: 20, Progress: func(done float64) {
		calls, last = calls+1, done
		time.Sleep(60 * time.Millisecond)
	}}
	if _, err := sampler.DeconvolveAll(t.Context(), ys, o); err != nil {
		t.Fatal(err)
	}
	if allowed := 3 + int(time.Since(began)/time.Second); calls > allowed || last != 1 {
		t.Errorf("it was called %d times, last with %v", calls, last)
	}
}

func TestAPanicInProgressReachesTheCaller(t *testing.T) {
	ys := slices.Repeat([][]float64{ringing(1, 60, 20).Y}, 8)
	defer func() {
		if got := recover(); got != "no display" {
			t.Errorf("recovered %v", got)
		}
	}()
	_, err := sampler.DeconvolveAll(t.Context(), ys, sampler.Options{PulseLen: 21, Iterations: 1 << 30, Threads: 8, Progress: func(float64) { panic("no display") }})
	t.Errorf("the call returned %v", err)
}

func TestACancelledCallStartsNothing(t *testing.T) {
	ys, o := sampleJob(t, sampler.Auto)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	o.Progress = func(float64) { t.Error("progress was reported") }
	if _, err := sampler.DeconvolveAll(ctx, ys, o); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func heapBytes() int64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// With the runtime's own collections switched off, only the call's can keep the heap down.
func TestManyTracesStayWithinMaxMemory(t *testing.T) {
	skipIfShort(t)
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	truth := ringing(1, 280, 20)
	for _, c := range []struct {
		plain  bool
		traces int
		least  float64 // the default must allow for more fits than most searches make
	}{{true, 300, 0.5}, {false, 60, 0.25}} {
		ys, o := slices.Repeat([][]float64{truth.Y}, c.traces), sampler.Options{PulseGuess: truth.H, Plain: c.plain, Iterations: 20, Threads: 2}
		o.MaxMemory = neededBytes(t, ys, o) + 1e5
		runtime.GC()
		before, peak := heapBytes(), int64(0)
		o.Progress = func(float64) { peak = max(peak, heapBytes()-before) }
		if _, err := sampler.DeconvolveAll(t.Context(), ys, o); err != nil {
			t.Fatal(err)
		}
		within(t, "the heap's growth over what was allowed", float64(peak)/float64(o.MaxMemory), c.least, 1)
	}
}

// neededBytes returns the memory that a refusal names, which is rounded to 0.1 MB.
func neededBytes(t *testing.T, ys [][]float64, o sampler.Options) int64 {
	o.MaxMemory = 1
	_, err := sampler.DeconvolveAll(t.Context(), ys, o)
	megabytes, _ := strconv.ParseFloat(regexp.MustCompile(`[\d.]+`).FindString(err.Error()), 64)
	return int64(math.Ceil(1e6 * megabytes))
}

func TestTheCopyForExcludeIsCounted(t *testing.T) {
	ys, o := [][]float64{whiteNoise(1, 200000, 1)}, sampler.Options{PulseLen: 21}
	ys[0][0] = math.NaN()
	without := neededBytes(t, ys, o)
	o.Exclude = []sampler.Range{{From: 0, To: 1}}
	within(t, "the further bytes for a sample", float64(neededBytes(t, ys, o)-without)/200000, 7, 9)
}
