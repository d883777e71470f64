package sampler_test

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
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

// afresh returns the result of a run that has no checkpoint.
func afresh(t *testing.T, y []float64, o sampler.Options) *sampler.Result {
	t.Helper()
	o.Checkpoint, o.Progress = "", nil
	return deconvolve(t, y, o)
}

func TestAnExtendedRunIsTheLongerRun(t *testing.T) {
	ys, o := sampleJob(t, sampler.Gibbs)
	o.Draws = 50 // more than the first run has
	for _, o.Iterations = range []int{40, 100, 300} {
		if !reflect.DeepEqual(deconvolve(t, ys[0], o), afresh(t, ys[0], o)) {
			t.Errorf("extended to %d iterations, the result differs", o.Iterations)
		}
	}

	ys, o = sampleJob(t, sampler.Auto)
	o.Iterations, o.MaxIterations, o.BurnIn = 0, 200, 0.95
	if r := deconvolve(t, ys[0], o); !hasWarning(r, "not-converged") {
		t.Fatalf("ten draws give %v", r.Warnings)
	}
	o.MaxIterations = 6400
	var first float64
	o.Progress = func(done float64) { first = cmp.Or(first, done) }
	r := deconvolve(t, ys[0], o)
	if !r.Converged || first < 200.0/6400 || !reflect.DeepEqual(r, afresh(t, ys[0], o)) {
		t.Errorf("with a higher cap the run went on from %.0f, to %+v", 6400*first, r.Diagnostics)
	}
	o.MaxIterations *= 2
	if !reflect.DeepEqual(deconvolve(t, ys[0], o), r) {
		t.Error("a higher cap changes a run that has converged")
	}
}

// Half as long again overlaps the draws that were kept, so its own begin where those end.
func TestAnExtensionSurvivesInterruptions(t *testing.T) {
	var results [][]sampler.Outcome
	for _, step := range []float64{0.1, 2} {
		ys, o := sampleJob(t, sampler.Gibbs)
		o.Draws = 100
		deconvolve(t, ys[0], o)
		o.Iterations = 62
		outcomes, _ := inSteps(t, ys, o, step)
		results = append(results, outcomes)
	}
	r := results[0][0].Result
	if !reflect.DeepEqual(results[0], results[1]) || r.Diagnostics.Iterations != 62 || len(r.Draws) != 22*r.Diagnostics.ChainsUsed {
		t.Errorf("got %d draws and %+v", len(r.Draws), r.Diagnostics)
	}
}

func TestAFinishedRunOutlivesItsCheckpoint(t *testing.T) {
	for _, every := range []time.Duration{time.Hour, time.Nanosecond} {
		ys, o := sampleJob(t, sampler.Auto)
		o.CheckpointEvery, o.Progress = every, func(float64) {
			if _, err := os.Stat(o.Checkpoint); err == nil { // a first save that fails ends the run
				_ = os.RemoveAll(filepath.Dir(o.Checkpoint))
			}
		}
		r := deconvolve(t, ys[0], o)
		last := len(r.Warnings) - 1
		if last < 0 || r.Warnings[last].Code != "checkpoint-not-saved" || !strings.Contains(r.Warnings[last].Message, o.Checkpoint) {
			t.Fatalf("got the warnings %v", r.Warnings)
		}
		if r.Warnings = r.Warnings[:last]; !reflect.DeepEqual(r, afresh(t, ys[0], o)) {
			t.Error("the result differs")
		}
	}
}

// Permissions do not stop root, so the test also sees that the folder was not touched.
func TestAFinishedCheckpointIsOnlyRead(t *testing.T) {
	ys, o := sampleJob(t, sampler.Auto)
	want, dir, past := deconvolve(t, ys[0], o), filepath.Dir(o.Checkpoint), time.Unix(1e9, 0)
	if err := errors.Join(os.Chtimes(dir, past, past), os.Chmod(dir, 0o500)); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.Chmod(dir, 0o700) })
	if !reflect.DeepEqual(deconvolve(t, ys[0], o), want) {
		t.Error("the result differs")
	}
	if info, err := os.Stat(dir); err != nil || !info.ModTime().Equal(past) {
		t.Errorf("the folder was written to (%v)", err)
	}
}

func TestAResumedRunTakesTheFilesBackEnd(t *testing.T) {
	for _, backend := range kernel.Available() {
		ys, o := sampleJob(t, sampler.Gibbs)
		o.Backend = backend
		want := afresh(t, ys[0], o)
		if _, err := interrupted(t, ys, o, 0.3); err == nil {
			t.Fatal("the run was not interrupted")
		}
		if o.Backend = kernel.Auto; !reflect.DeepEqual(deconvolve(t, ys[0], o), want) {
			t.Errorf("begun on %v, the result differs", backend)
		}
	}
}

func TestARunGoesOnWithoutItsBackEnd(t *testing.T) {
	ys, o := sampleJob(t, sampler.Auto)
	foreign := resealed(bytes.Replace(sampleCheckpoint(t, "v1-auto"), []byte("back end=go"), []byte("back end=gx"), 1))
	plant(t, o.Checkpoint, foreign)
	if _, err := sampler.Deconvolve(t.Context(), ys[0], o); !errors.Is(err, sampler.ErrCheckpoint) || !strings.Contains(err.Error(), "gx there") {
		t.Errorf("a forced back end gives %v", err)
	}
	o.Backend = kernel.Auto
	for _, when := range []string{"going on", "opened again"} {
		r := deconvolve(t, ys[0], o)
		if checkSampleSpikes(t, r); !hasWarning(r, "backend-changed") {
			t.Errorf("%s, the warnings are %v", when, r.Warnings)
		}
	}
}

// The count of failed pivots is the seventh word of a version 1 state.
func TestFailedPivotsAreReported(t *testing.T) {
	for _, failures := range []uint64{0, 5} {
		ys, o := sampleJob(t, sampler.Auto)
		data := slices.Clone(sampleCheckpoint(t, "v1-auto"))
		binary.LittleEndian.PutUint64(data[16+binary.LittleEndian.Uint32(data[12:])+6*8:], failures)
		plant(t, o.Checkpoint, resealed(data))
		if r := deconvolve(t, ys[0], o); hasWarning(r, "failed-pivots") != (failures > 0) {
			t.Errorf("%d failures give %v", failures, r.Warnings)
		}
	}
}

func TestCheckpointEverySetsHowOftenTheFileChanges(t *testing.T) {
	for every, want := range map[time.Duration]int{time.Nanosecond: 40, time.Hour: 2} {
		ys, o := sampleJob(t, sampler.Gibbs)
		states := map[string]bool{}
		o.CheckpointEvery, o.Progress = every, func(float64) {
			data, _ := os.ReadFile(o.Checkpoint)
			states[string(data)] = true
		}
		// A busy machine may leave reports out, or make an iteration slow enough to be saved.
		if deconvolve(t, ys[0], o); len(states) < want/4 || len(states) > 4*want {
			t.Errorf("saved every %v, the file had %d states, want about %d", every, len(states), want)
		}
	}
}

func TestACheckpointKeepsARaisedFloor(t *testing.T) {
	y := ringing(1, 400, 60).Y
	for n, jitter := range whiteNoise(2, len(y), 0.3) {
		y[n] *= 1 + jitter
	}
	o := sampler.Options{PulseLen: 21, Chains: 1, Iterations: 20, Checkpoint: filepath.Join(t.TempDir(), "state")}
	if want := asFirstRelease(t, y, o); !hasWarning(want, "noise-floor-raised") || !reflect.DeepEqual(deconvolve(t, y, o), want) {
		t.Errorf("the result differs when read again, or its floor was not raised: %v", want.Warnings)
	}
}
