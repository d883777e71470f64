package sampler_test

import (
	"bytes"
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/decon/decon/sampler"
)

const sampleEvents, sampleSpacing = 14, 22

// sampleEventsJob is the job of testdata/v2-events.checkpoint. Its first trace has evenly spaced
// events of two shapes, in coloured noise with a burst. The second needs only the plain model.
func sampleEventsJob(t testing.TB) ([][]float64, sampler.Options) {
	ys, o := sampleJob(t, sampler.Auto)
	state := uint32(1)
	random := func() int { // from -15 to 15
		state = 1664525*state + 1013904223
		return int(state>>28) - int(state>>20&15)
	}
	y, noise := make([]float64, sampleEvents*sampleSpacing), 0
	for n := range y {
		step := 2 * random()
		if n >= 100 && n < 124 {
			step *= 10
		}
		noise = noise*7/8 + step
		y[n] = float64(noise)
	}
	for i := range sampleEvents {
		size, turn := 200+2*random(), 6*random()
		for tap, shapes := range [][2]int{{0, 1}, {3, 4}, {9, -1}, {-6, 1}, {1, -2}} {
			y[8+i*sampleSpacing+tap] += float64(size*shapes[0] + turn*shapes[1])
		}
	}
	return [][]float64{y, ys[0]}, o
}

// The file must open in every later release, to be finished or extended.
func TestAStoredCheckpointOfTheEventModelOpens(t *testing.T) {
	if ys, o := sampleEventsJob(t); *writeSamples == "v2-events" {
		o.Checkpoint, o.CheckpointEvery = filepath.Join("testdata", "v2-events.checkpoint"), time.Nanosecond
		_, _ = interrupted(t, ys, o, 0.95)
	}
	for _, length := range []int{40, 80} {
		ys, o := sampleEventsJob(t)
		plant(t, o.Checkpoint, sampleCheckpoint(t, "v2-events"))
		var first float64
		o.Iterations, o.CheckpointEvery, o.Progress = length, time.Nanosecond, func(done float64) { first = cmp.Or(first, done) }
		outcomes, err := sampler.DeconvolveAll(t.Context(), ys, o)
		if err != nil {
			t.Fatal(err)
		}
		r := outcomes[0].Result
		if r.Atoms == nil || r.NoiseFilter == nil || r.NoiseLevel == nil || len(confident(r, 0.9)) != sampleEvents || r.Diagnostics.Iterations != length {
			t.Errorf("got %d atoms, the filter %.2f, blocks of %d and %v", len(r.Atoms), r.NoiseFilter, r.NoiseBlock, r.Spikes)
		}
		if checkSampleSpikes(t, outcomes[1].Result); first < 0.5 || first == 1 {
			t.Errorf("the run went on from a share of %v", first)
		}
	}
}

func TestACheckpointOfTheEventModelIsRefusedUnderPlain(t *testing.T) {
	ys, o := sampleEventsJob(t)
	plant(t, o.Checkpoint, sampleCheckpoint(t, "v2-events"))
	o.Plain = true
	if _, err := sampler.DeconvolveAll(t.Context(), ys, o); !errors.Is(err, sampler.ErrCheckpoint) || !strings.Contains(err.Error(), "Options.Plain") {
		t.Errorf("got %v", err)
	}
}

// Its model must outlast a save in the present format, which names it.
func TestAReleasedCheckpointKeepsItsModel(t *testing.T) {
	var results []*sampler.Result
	for _, step := range []float64{0.1, 2} {
		ys, o := sampleJob(t, sampler.Auto)
		plant(t, o.Checkpoint, sampleCheckpoint(t, "v1-auto"))
		o.Iterations, o.Plain = 120, step > 1
		outcomes, _ := inSteps(t, ys, o, step)
		results = append(results, outcomes[0].Result)
		if saved, _ := os.ReadFile(o.Checkpoint); !bytes.Contains(saved, []byte("=that of the first release")) {
			t.Error("the file has lost its model")
		}
	}
	if !reflect.DeepEqual(results[0], results[1]) {
		t.Error("the result depends on interruptions, or on Options.Plain")
	}
}

func FuzzEventsCheckpoint(f *testing.F) {
	good := sampleCheckpoint(f, "v2-events")
	for at := 700; at < len(good); at += len(good) / 20 {
		f.Add(uint32(at), []byte{0xff, 0x7f})
	}
	f.Fuzz(func(t *testing.T, at uint32, patch []byte) {
		data := slices.Clone(good)
		copy(data[at%uint32(len(data)):], patch)
		ys, o := sampleEventsJob(t)
		plant(t, o.Checkpoint, resealed(data))
		if _, err := sampler.DeconvolveAll(t.Context(), ys, o); err != nil && !errors.Is(err, sampler.ErrCheckpoint) {
			t.Fatal(err)
		}
	})
}
