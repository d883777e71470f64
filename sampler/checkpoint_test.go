package sampler_test

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"flag"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
)

var writeSamples = flag.String("write-checkpoints", "", "write the missing sample checkpoints of the present format version, such as v2")

// interrupted runs with a context that is cancelled once a share of the work is done.
func interrupted(t testing.TB, ys [][]float64, o sampler.Options, share float64) ([]sampler.Outcome, error) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o.CheckpointEvery = cmp.Or(o.CheckpointEvery, time.Hour)
	o.Progress = func(done float64) {
		if done >= share {
			cancel()
		}
	}
	return sampler.DeconvolveAll(ctx, ys, o)
}

// inSteps finishes a run that is interrupted after each step of its work, on changing threads.
func inSteps(t *testing.T, ys [][]float64, o sampler.Options, step float64) (outcomes []sampler.Outcome, runs int) {
	t.Helper()
	for err := context.Canceled; err != nil; {
		if !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		runs++
		o.Threads = 1 + runs%3
		outcomes, err = interrupted(t, ys, o, step*float64(runs))
	}
	return outcomes, runs
}

func TestAnInterruptedRunEndsWithTheSameBits(t *testing.T) {
	ys := [][]float64{ringing(1, 60, 20).Y, make([]float64, 50), {1}, ringing(2, 70, 20).Y}
	ys[0][9] = math.NaN()
	for _, o := range []sampler.Options{
		{Method: sampler.Auto, MaxIterations: 400, Baseline: 40, Draws: 3},
		{Method: sampler.Auto, Plain: true, MaxIterations: 400, Baseline: 40, Draws: 3},
		{Method: sampler.Gibbs, Iterations: 50, ClosedEdges: true, Baseline: sampler.NoBaseline},
		{Method: sampler.Collapsed, Iterations: 50, SharedPulse: true},
		{Method: sampler.BGTuple, Iterations: 20, BurnIn: -1},
	} {
		if testing.Short() && o.Iterations != 50 {
			continue
		}
		o.PulseLen, o.Chains = 21, 2
		want, err := sampler.DeconvolveAll(t.Context(), ys, o)
		if err != nil {
			t.Fatal(err)
		}
		o.Checkpoint = filepath.Join(t.TempDir(), "state")
		if got, runs := inSteps(t, ys, o, 0.06); runs < 3 || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: after %d runs, the result differs", o.Method, runs)
		}
		if again, err := sampler.DeconvolveAll(t.Context(), ys, o); err != nil || !reflect.DeepEqual(again, want) {
			t.Errorf("%s: a finished checkpoint gives another result (%v)", o.Method, err)
		}
	}
}

// sampleJob is the job of the files in testdata. Its samples are whole numbers, so
// that they have the same bits on every machine.
func sampleJob(t testing.TB, method sampler.Method) ([][]float64, sampler.Options) {
	y := make([]float64, 48)
	for n := range y {
		y[n] = float64(n*n*7%5 - 2)
	}
	for i, v := range []float64{30, 100, -60, 10} {
		y[8+i], y[21+i], y[35+i] = y[8+i]+v, y[21+i]-2*v, y[35+i]+v
	}
	return [][]float64{y}, sampler.Options{
		PulseGuess: []float64{0, 3, 9, -6, 1, 0}, Method: method, Chains: 2, Iterations: 40, Draws: 2, Backend: kernel.Go,
		Checkpoint: filepath.Join(t.TempDir(), "state"),
	}
}

func sampleCheckpoint(t testing.TB, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", name+".checkpoint"))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func plant(t testing.TB, path string, data []byte) {
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
}

func checkSampleSpikes(t *testing.T, r *sampler.Result) {
	t.Helper()
	spikes := slices.DeleteFunc(slices.Clone(r.Spikes), func(s sampler.Spike) bool { return math.Abs(s.Amplitude) < 50 })
	if len(spikes) != 3 || spikes[1].Index != 22 || math.Abs(spikes[1].Amplitude+200) > 10 {
		t.Errorf("got the spikes %v", spikes)
	}
}

// The files must open in every later release, to be finished or extended.
func TestReleasedCheckpointsOpen(t *testing.T) {
	for _, c := range []struct {
		file       string
		method     sampler.Method
		at, length int // where it was saved
	}{
		{"v1-auto", sampler.Auto, 27, 40}, {"v1-gibbs", sampler.Gibbs, 27, 40}, {"v1-epochs", sampler.Auto, 198, 800},
		{"v2-auto", sampler.Auto, 27, 40}, {"v2-gibbs", sampler.Gibbs, 27, 40},
	} {
		for _, length := range []int{c.length, 2 * c.length} {
			ys, o := sampleJob(t, c.method)
			if *writeSamples != "" && length == c.length && strings.HasPrefix(c.file, *writeSamples) {
				o := o
				o.Checkpoint, o.CheckpointEvery = filepath.Join("testdata", c.file+".checkpoint"), time.Nanosecond
				_, _ = interrupted(t, ys, o, (float64(c.at)-0.5)/float64(length))
			}
			if o.Iterations = length; c.file == "v1-epochs" { // it has room for more draws than its epoch
				o.Iterations, o.MaxIterations, o.BurnIn, o.Draws = 0, length, 0.98, 12
			}
			plant(t, o.Checkpoint, sampleCheckpoint(t, c.file))
			var first float64
			o.Progress = func(done float64) { first = cmp.Or(first, done) }
			checkSampleSpikes(t, deconvolve(t, ys[0], o))
			if from := math.Round(first*float64(length)) - 1; int(from) != c.at {
				t.Errorf("%s went on from iteration %v", c.file, from)
			}
		}
	}
}

func resealed(data []byte) []byte {
	body := slices.Clone(data[:max(len(data)-4, 0)])
	return binary.LittleEndian.AppendUint32(body, crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli)))
}

func TestAnUnusableCheckpointIsRefusedAndKept(t *testing.T) {
	good := sampleCheckpoint(t, "v1-auto")
	changed := func(at int) []byte {
		data := slices.Clone(good)
		data[at] ^= 2
		return data
	}
	for _, c := range []struct {
		data   []byte
		change func(y []float64, o *sampler.Options)
		words  string
	}{
		{good, func(y []float64, _ *sampler.Options) { y[47]++ }, "the data's digest"},
		{good, func(_ []float64, o *sampler.Options) { o.Seed = 3 }, "Options.Seed is 0 there, and 3 here"},
		{good, func(_ []float64, o *sampler.Options) { o.Positive = true }, "Options.Positive"},
		{good, func(_ []float64, o *sampler.Options) { o.PulseGuess[0] = 1 }, "Options.PulseGuess"},
		{good, func(_ []float64, o *sampler.Options) { o.Iterations = 30 }, "Options.Iterations of at least 60"},
		{good, func(_ []float64, o *sampler.Options) { o.Iterations, o.MaxIterations = 0, 59 }, "Options.MaxIterations of at least 60"},
		{changed(len(good) / 2), nil, "checksum"},
		{good[:len(good)-9], nil, "cut short"},
		{good[:10], nil, "cut short"},
		{resealed(good[:len(good)-8]), nil, "damaged"},
		{resealed(append(slices.Clone(good), 0)), nil, "too long"},
		{resealed(changed(8)), nil, "version 3"},
		{[]byte("time,signal\n0,1\n1,2\n"), nil, "not a checkpoint"},
		{nil, nil, "not a checkpoint"},
	} {
		ys, o := sampleJob(t, sampler.Auto)
		if plant(t, o.Checkpoint, c.data); c.change != nil {
			c.change(ys[0], &o)
		}
		_, err := sampler.DeconvolveAll(t.Context(), ys, o)
		if !errors.Is(err, sampler.ErrCheckpoint) || !strings.Contains(err.Error(), c.words) {
			t.Errorf("got %v, want %q", err, c.words)
		}
		if after, _ := os.ReadFile(o.Checkpoint); !bytes.Equal(after, c.data) {
			t.Errorf("the file that was refused for %q has changed", c.words)
		}
	}
}

func TestACheckpointThatCannotBeWrittenIsReportedAtOnce(t *testing.T) {
	ys, o := sampleJob(t, sampler.Gibbs)
	for _, o.Checkpoint = range []string{t.TempDir(), filepath.Join(t.TempDir(), "absent", "state")} {
		o.Iterations, o.PulseLen, o.PulseGuess = 1<<30, 6, nil
		o.CheckpointEvery, o.Progress = time.Nanosecond, func(float64) { t.Error("the search has begun") }
		if _, err := sampler.DeconvolveAll(t.Context(), ys, o); !errors.Is(err, sampler.ErrCheckpoint) {
			t.Errorf("%s gives %v", o.Checkpoint, err)
		}
	}
}

// FuzzCheckpoint mends the checksum after each change, to reach the parser behind it.
func FuzzCheckpoint(f *testing.F) {
	methods := []sampler.Method{sampler.Auto, sampler.Gibbs}
	for at := uint16(9); at < 3000; at += 233 {
		f.Add(at, []byte{0xff, 0x7f}, at%2 == 0, at%3 == 0)
	}
	f.Fuzz(func(t *testing.T, at uint16, patch []byte, continuous, old bool) {
		method := methods[0]
		if continuous {
			method = methods[1]
		}
		data := sampleCheckpoint(t, map[bool]string{true: "v1-", false: "v2-"}[old]+string(method))
		copy(data[int(at)%len(data):], patch)
		ys, o := sampleJob(t, method)
		plant(t, o.Checkpoint, resealed(data))
		if _, err := sampler.DeconvolveAll(t.Context(), ys, o); err != nil && !errors.Is(err, sampler.ErrCheckpoint) {
			t.Fatal(err)
		}
	})
}
