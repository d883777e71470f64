package survey

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/decon/decon/sampler"
)

func testJob() *Job {
	return &Job{
		Version: "v1.0.0", Arch: "amd64", Backend: "go", Input: "line.sgy", Traces: 3, Rate: 250, Data: "abc", SEGY: []byte{1, 2},
		Options: Options{"pulse_len": []byte("2"), "method": []byte(`"auto"`)},
	}
}

// firstJob is the job of testdata/shard-0-of-1.decon, and testJob that of the file in testdata/version2.
func firstJob() *Job {
	job := testJob()
	job.FirstRelease = true
	return job
}

func testTraces(job *Job) []Trace {
	last := 0.0
	values := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			last++
			v[i] = 1 / last
		}
		return v
	}
	result := func() *sampler.Result {
		return &sampler.Result{
			X: values(2), XStart: 1, XStd: values(2), XLow: values(2), XHigh: values(2),
			H: values(2), HStd: values(2), HLow: values(2), HHigh: values(2), Fit: values(3), Residual: values(3),
			Spikes:   []sampler.Spike{{Index: 1, Amplitude: -1. / 3, Std: 5e-324, Probability: 1, Position: 1}},
			NoiseVar: 1e-300, NoiseHistory: [][]float64{values(1), values(2)}, Converged: true,
			Diagnostics: sampler.Diagnostics{Iterations: 9, RHat: 1.01},
			Warnings:    []sampler.Warning{{Code: "clipped", Message: "é \"\n"}},
		}
	}
	full := result()
	full.Baseline, full.Draws = values(3), []sampler.Draw{{X: values(2), H: values(2), NoiseVar: 2}}
	if !job.FirstRelease {
		full.Spikes = append(full.Spikes, sampler.Spike{Index: 2, Amplitude: 3, Std: 0.5, Probability: 0.25, Position: 1.75, PositionStd: 0.125})
		full.Atoms, full.Shapes = [][]float64{values(2), values(2)}, [][]float64{values(2), values(2)}
		full.NoiseFilter, full.NoiseSpectrum, full.NoiseLevel, full.NoiseBlock = values(2), values(3), values(2), 2
		full.SetAside = []sampler.Range{{From: 2, To: 3}}
	}
	return []Trace{
		{Index: 0, Name: "first", Start: 0.5, Header: []byte{0, 255}, Y: values(3), Result: full},
		{Index: 1, Y: []float64{math.Inf(1)}, Error: "trace 1: sample out of range"},
		{Index: 2, Y: values(3), Result: result()},
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// finish stores what the shard lacks, and returns how many traces it had.
func finish(t testing.TB, dir string, job *Job, s Shard) int {
	t.Helper()
	store, err := OpenStore(t.Context(), dir, job, s)
	must(t, err)
	had := store.Done
	first, end := s.Range(job.Traces)
	must(t, errors.Join(store.Append(testTraces(job)[first+had:end]), store.Close()))
	return had
}

func load(ctx context.Context, dir string) (*Job, []Trace, error) {
	stored, err := Join(ctx, dir)
	if err != nil {
		return nil, nil, err
	}
	var traces []Trace
	err = stored.Each(ctx, func(t *Trace) error { traces = append(traces, *t); return nil })
	return &stored.Job, traces, err
}

func wantAll(t *testing.T, dir string, want *Job) {
	t.Helper()
	job, traces, err := load(t.Context(), dir)
	must(t, err)
	if !reflect.DeepEqual(job, want) || !reflect.DeepEqual(traces, testTraces(want)) {
		t.Fatalf("%s holds %+v\n%+v", dir, job, traces)
	}
}

func content(t testing.TB, dir string) []byte {
	whole, err := os.ReadFile(Whole.path(dir))
	must(t, err)
	return whole
}

func TestShardsJoinToTheWhole(t *testing.T) {
	for _, count := range []int{1, 2, 3, 11} {
		dir := t.TempDir()
		for i := count - 1; i >= 0; i-- {
			finish(t, dir, testJob(), Shard{i, count})
		}
		wantAll(t, dir, testJob())
	}
}

// A kill leaves any prefix of the file, and a bad disk any byte wrong.
func TestCutOrDamageIsSeenAndMended(t *testing.T) {
	dir := t.TempDir()
	var head bytes.Buffer
	must(t, newEncoder(&head, testJob()).header(header{Whole, *testJob()}))
	finish(t, dir, testJob(), Whole)
	whole, err := os.ReadFile(Whole.path(dir))
	must(t, err)
	kept := map[int]bool{}
	step := 3 // no field is shorter than 4 bytes
	if testing.Short() {
		step = 45
	}
	for at := 0; at < len(whole); at += step {
		flipped := slices.Clone(whole)
		flipped[at] ^= 0x10
		for _, broken := range [][]byte{whole[:at], flipped} {
			must(t, os.WriteFile(Whole.path(dir), broken, 0o644))
			if _, err := Join(t.Context(), dir); err == nil || !strings.Contains(err.Error(), "shard 0/1") {
				t.Fatalf("broken at byte %d: Join gave %v", at, err)
			}
			if at < head.Len() {
				if _, err := Check(dir, testJob(), Whole); !errors.Is(err, ErrOtherJob) {
					t.Fatalf("header broken at byte %d: Check gave %v", at, err)
				}
			} else if at%45 == 0 { // each of these waits for the disk
				kept[finish(t, dir, testJob(), Whole)] = true
				if mended, _ := os.ReadFile(Whole.path(dir)); !bytes.Equal(mended, whole) {
					t.Fatalf("broken at byte %d: not mended", at)
				}
			}
		}
	}
	if len(kept) != 3 {
		t.Errorf("the runs kept %v traces, want 0, 1 and 2", kept)
	}
}

func TestOtherJobIsRefusedWithTheReason(t *testing.T) {
	for reason, change := range map[string]func(*Job){
		"3 traces, not 4":           func(j *Job) { j.Traces = 4 },
		"other data":                func(j *Job) { j.Data = "abd" },
		"line.sgy":                  func(j *Job) { j.SEGY = nil },
		"250 Hz, not 500":           func(j *Job) { j.Rate = 500 },
		"not avx2 on amd64":         func(j *Job) { j.Backend, j.Forced = "avx2", true },
		"with OpenBLAS":             func(j *Job) { j.BLAS, j.Forced = true, true },
		"a later model":             func(j *Job) { j.FirstRelease = true },
		"v1.0.0, not v2":            func(j *Job) { j.Version = "v2" },
		"--pulse-len 2, not 3":      func(j *Job) { j.Options["pulse_len"] = []byte("3") },
		"--method auto, not unset":  func(j *Job) { delete(j.Options, "method") },
		"--min-gap unset, not 1234": func(j *Job) { j.Options["min_gap"] = []byte("1234") },
	} {
		job := testJob()
		change(job)
		if _, err := Check("testdata/version2", job, Whole); !errors.Is(err, ErrOtherJob) || !strings.Contains(err.Error(), reason) {
			t.Errorf("want %q, got %v", reason, err)
		}
	}
	if _, err := Check("testdata/version2", testJob(), Shard{1, 2}); !errors.Is(err, ErrOtherJob) {
		t.Errorf("another number of shards: %v", err)
	}
	renamed := testJob()
	renamed.Input = "copy.sgy"
	if begun, err := Check("testdata/version2", renamed, Whole); !begun || err != nil {
		t.Errorf("a renamed input: %v, %v", begun, err)
	}
}

func TestJoinNamesEveryBadShard(t *testing.T) {
	dir, other := t.TempDir(), testJob()
	other.Rate = 500
	finish(t, dir, other, Shard{0, 6})
	for _, s := range []Shard{{1, 6}, {3, 6}, {4, 6}, {1, 2}} {
		finish(t, dir, testJob(), s)
	}
	info, err := os.Stat(Shard{3, 6}.path(dir))
	must(t, err)
	must(t, os.Truncate(Shard{3, 6}.path(dir), info.Size()-1))
	must(t, os.Link(Shard{1, 6}.path(dir), Shard{5, 6}.path(dir)))
	want := fmt.Sprintf(`cannot merge %s:
  shard 0/6 is from another job: it was made with another sample rate (500 Hz, not 250)
  shard 2/6 is missing
  shard 3/6 is unfinished or damaged: it has 0 of 1 traces
  shard 5/6 is a renamed file of shard 1/6
  shard 1/2 is from another job: it was made with another number of shards (2, not 6)`, dir)
	if _, err := Join(t.Context(), dir); err == nil || err.Error() != want {
		t.Errorf("got %v\nwant %s", err, want)
	}

	must(t, Clear(dir, testJob(), 6))
	if left, _ := List(dir); !slices.Equal(left, []Shard{{1, 6}, {3, 6}, {4, 6}}) {
		t.Errorf("Clear left %v", left)
	}
}

func TestRangesCoverTheSurveyEvenly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		traces, count := rapid.IntRange(0, math.MaxInt).Draw(t, "traces"), rapid.IntRange(1, 300).Draw(t, "count")
		next := 0
		for i := range count {
			first, end := Shard{i, count}.Range(traces)
			if extra := end - first - traces/count; first != next || extra < 0 || extra > 1 {
				t.Fatalf("shard %d is %d..%d, after %d", i, first, end, next)
			}
			next = end
		}
		if next != traces {
			t.Fatalf("the shards end at %d", next)
		}
	})
}

func FuzzShardFile(f *testing.F) {
	f.Add(content(f, "testdata"))
	f.Add(content(f, "testdata/version2"))
	f.Fuzz(func(t *testing.T, content []byte) {
		file := shardFile{decoder: newDecoder(bytes.NewReader(content), int64(len(content)))}
		var err error
		if file.head, err = file.header(); err != nil {
			return
		}
		if _, offset, err := file.scan(t.Context(), nil); err != nil || offset > int64(len(content)) {
			t.Fatalf("offset %d: %v", offset, err)
		}
	})
}

// No fuzzer guesses a checksum, so this one is given good frames around its bytes.
func FuzzFramedTrace(f *testing.F) {
	f.Add([]byte(`{"index":0,"result":{"x_start":0,"draws":[{}],"atoms":[null]}}`), append(bytes.Repeat([]byte{16}, 18), 56))
	f.Fuzz(func(t *testing.T, text, sizes []byte) {
		var file bytes.Buffer
		e := newEncoder(&file, testJob())
		e.end(append(e.begin(len(text)), text...))
		for _, size := range sizes {
			e.end(append(e.begin(int(size)), make([]byte, size)...))
		}
		must(t, e.w.Flush())
		d := newDecoder(&file, int64(file.Len()))
		d.version = e.version
		trace, err := d.trace(0)
		if err != nil && !errors.Is(err, errTorn) {
			t.Fatal(err)
		}
		if err == nil && trace.Result != nil {
			_ = trace.Y[trace.Result.XStart:][: len(trace.Result.X) : len(trace.Y)-trace.Result.XStart] // x lies inside y
		}
	})
}
