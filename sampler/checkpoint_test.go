package sampler_test

import (
	"bytes"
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

var writeSamples = flag.Bool("write-checkpoints", false, "write the sample checkpoints of a new format version")

// interrupted runs with a context that is cancelled at the given progress report.
func interrupted(t testing.TB, ys [][]float64, o sampler.Options, reports int) ([]sampler.Outcome, error) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o.CheckpointEvery = time.Hour
	o.Progress = func(float64) {
		if reports--; reports == 0 {
			cancel()
		}
	}
	return sampler.DeconvolveAll(ctx, ys, o)
}

func TestAnInterruptedRunEndsWithTheSameBits(t *testing.T) {
	ys := [][]float64{ringing(1, 60, 20).Y, make([]float64, 50), {1}, ringing(2, 70, 20).Y}
	ys[0][9] = math.NaN()
	for _, o := range []sampler.Options{
		{Method: sampler.Auto, MaxIterations: 400, Baseline: 40, Draws: 3},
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
		var got []sampler.Outcome
		runs := 0
		for err = context.Canceled; errors.Is(err, context.Canceled); runs++ {
			o.Threads = 1 + runs%3
			got, err = interrupted(t, ys, o, 3)
		}
		if err != nil || runs < 3 || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: after %d runs, the result differs (%v)", o.Method, runs, err)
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

func sampleCheckpoint(t testing.TB, method sampler.Method) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", "v1-"+string(method)+".checkpoint"))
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

// The files were saved at iteration 27 of 40, and must open in every later release.
func TestReleasedCheckpointsOpen(t *testing.T) {
	for _, method := range []sampler.Method{sampler.Auto, sampler.Gibbs} {
		ys, o := sampleJob(t, method)
		if *writeSamples {
			o.Checkpoint = filepath.Join("testdata", "v1-"+string(method)+".checkpoint")
			for _, reports := range []int{5, 3} {
				_, _ = interrupted(t, ys, o, reports)
			}
			continue
		}
		plant(t, o.Checkpoint, sampleCheckpoint(t, method))
		var first float64
		o.Progress = func(done float64) {
			if first == 0 {
				first = done
			}
		}
		r := deconvolve(t, ys[0], o)
		spikes := slices.DeleteFunc(r.Spikes, func(s sampler.Spike) bool { return math.Abs(s.Amplitude) < 50 })
		if math.Abs(40*first-28) > 0.1 || len(spikes) != 3 || spikes[1].Index != 22 || math.Abs(spikes[1].Amplitude+200) > 10 {
			t.Errorf("%s went on from iteration %.0f, to %v", method, 40*first-1, spikes)
		}
	}
}

func resealed(data []byte) []byte {
	body := slices.Clone(data[:max(len(data)-4, 0)])
	return binary.LittleEndian.AppendUint32(body, crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli)))
}

func TestAnUnusableCheckpointIsRefusedAndKept(t *testing.T) {
	good := sampleCheckpoint(t, sampler.Auto)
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
		o.Iterations = 1 << 30
		if _, err := sampler.DeconvolveAll(t.Context(), ys, o); !errors.Is(err, sampler.ErrCheckpoint) {
			t.Errorf("%s gives %v", o.Checkpoint, err)
		}
	}
}

// FuzzCheckpoint mends the checksum after each change, to reach the parser behind it.
func FuzzCheckpoint(f *testing.F) {
	methods := []sampler.Method{sampler.Auto, sampler.Gibbs}
	for at := uint16(9); at < 3000; at += 233 {
		f.Add(at, []byte{0xff, 0x7f}, at%2 == 0)
	}
	f.Fuzz(func(t *testing.T, at uint16, patch []byte, continuous bool) {
		method := methods[0]
		if continuous {
			method = methods[1]
		}
		data := sampleCheckpoint(t, method)
		copy(data[int(at)%len(data):], patch)
		ys, o := sampleJob(t, method)
		plant(t, o.Checkpoint, resealed(data))
		if _, err := sampler.DeconvolveAll(t.Context(), ys, o); err != nil && !errors.Is(err, sampler.ErrCheckpoint) {
			t.Fatal(err)
		}
	})
}
