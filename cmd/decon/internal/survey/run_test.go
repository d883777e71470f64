package survey

import (
	"errors"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/sampler"
)

// simulated has an empty trace 3 and an unreadable trace 4.
type simulated struct{ traces, read, changed int }

func (s *simulated) Len() int { return s.traces }

func (s *simulated) Read(i int) (Trace, error) {
	s.read++
	t := Trace{Index: i, Y: simulate.New(uint64(i), simulate.RingingPulse(5), 40, 3, 20).Y}
	switch {
	case i == 3:
		t.Y = slices.Repeat([]float64{math.NaN()}, 44)
	case i == 4:
		t.Y, t.Error = nil, "unreadable"
	case i > 0 && i == s.changed:
		t.Y[9]++
	}
	return t, nil
}

var quick = sampler.Options{PulseLen: 5, Method: sampler.Gibbs, Iterations: 20, Chains: 1, Threads: 1}

func results(t *testing.T, first, next, end int, o sampler.Options) (all []*sampler.Result) {
	must(t, Run(t.Context(), &simulated{traces: 70}, first, next, end, o, func(batch []Trace) error {
		for _, trace := range batch {
			if bad := trace.Index == 3 || trace.Index == 4; trace.Index != next+len(all) || !trace.consistent() || bad != (trace.Result == nil) {
				t.Errorf("in place %d: %+v", next+len(all), trace)
			}
			all = append(all, trace.Result)
		}
		return nil
	}))
	return all
}

func TestCutsChangeNothing(t *testing.T) {
	whole := results(t, 0, 0, 70, quick)
	threads, checkpoint := quick, quick
	threads.Threads, checkpoint.Checkpoint = 3, filepath.Join(t.TempDir(), "state")
	for name, o := range map[string]sampler.Options{"one thread": quick, "three threads": threads, "a checkpoint": checkpoint} {
		for _, next := range []int{2, 41, 67} {
			if got := results(t, 2, next, 67, o); len(got) != 67-next || len(got) > 0 && !reflect.DeepEqual(got, whole[next:67]) {
				t.Errorf("%s, from trace %d: other results", name, next)
			}
		}
	}
}

func TestSharedPulseResumesWithAllTraces(t *testing.T) {
	o := quick
	o.SharedPulse = true
	whole := results(t, 0, 0, 40, o)
	if !slices.Equal(whole[0].H, whole[39].H) || !reflect.DeepEqual(results(t, 0, 35, 40, o), whole[35:]) {
		t.Error("the pulse is not that of all traces")
	}
}

func TestReadsOneBatchAhead(t *testing.T) {
	src, stop, o := &simulated{traces: 1 << 30}, errors.New("stop"), quick
	o.Progress = func(done float64) {
		if done > 1e-6 {
			t.Errorf("progress %g", done)
		}
	}
	if err := Run(t.Context(), src, 0, 0, src.traces, o, func([]Trace) error { return stop }); !errors.Is(err, stop) || src.read != tracesPerThread {
		t.Errorf("%v after %d traces", err, src.read)
	}
}

func TestFingerprint(t *testing.T) {
	before, err := Fingerprint(t.Context(), &simulated{traces: 50})
	must(t, err)
	if after, _ := Fingerprint(t.Context(), &simulated{traces: 50, changed: 49}); after == before {
		t.Error("a changed sample went unseen")
	}
}

func TestParseShard(t *testing.T) {
	if s, err := ParseShard("2/3"); err != nil || s != (Shard{2, 3}) {
		t.Error(s, err)
	}
	for text := range strings.SplitSeq(",3/3,-1/3,0/0,1,1/2/3,a/b,0/100001", ",") {
		if _, err := ParseShard(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestTooLargeIsRefusedBeforeReading(t *testing.T) {
	src, o := &simulated{traces: 10000}, quick
	o.SharedPulse, o.MaxMemory = true, 10<<20
	if err := Run(t.Context(), src, 0, 0, src.traces, o, nil); !errors.Is(err, sampler.ErrLimit) || src.read != tracesPerThread {
		t.Errorf("%v after %d traces", err, src.read)
	}
}
