package main

import (
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/cmd/decon/internal/survey"
)

// The first release made the files of testdata/first-release from y.csv, with these flags and:
//
//	decon run y.csv --out . --shard I/2 --checkpoint state
//	decon learn y.csv h.csv
const firstFlags = " --pulse-len 9 --iterations 60 --chains 2 --backend go"

// inFirstSurvey moves to a copy of that folder, as a program of another version. It returns
// the first release's results.
func inFirstSurvey(t *testing.T) printed {
	if runtime.GOARCH != "amd64" {
		t.Skip("the stored results have amd64's rounding")
	}
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata/first-release")))
	t.Chdir(dir)
	version = "v9.9.9"
	t.Cleanup(func() { version = "" })
	stdout, _ := decon(t, 0, "merge . --json")
	return parse(t, stdout)
}

// wantFirstResults checks that the shards in dir hold the numbers of want.
func wantFirstResults(t *testing.T, dir string, want printed) {
	t.Helper()
	stdout, _ := decon(t, 0, "merge --json "+dir)
	for i, got := range parse(t, stdout).Traces {
		old := want.Traces[i]
		if !floats.EqualApprox(got.X, old.X, 1e-12) || !floats.EqualApprox(got.Fit, old.Fit, 1e-12) || len(got.Spikes) != len(old.Spikes) || got.Converged != old.Converged {
			t.Errorf("trace %d is not what the first release made of it", i)
		}
		if len(got.Spikes) == 0 || got.Spikes[0].Position != float64(got.Spikes[0].Index) {
			t.Errorf("trace %d has the spikes %v", i, got.Spikes)
		}
	}
}

func TestSurveyOfTheFirstReleaseGoesOn(t *testing.T) {
	want := inFirstSurvey(t)
	const run = "run y.csv" + firstFlags
	must(t, os.Remove("shard-1-of-2.decon"))
	refused(t, exitFailure, run+" --out . --shard 1/2 --seed 1", "--seed 0, not 1")
	if _, stderr := decon(t, 0, run+" --out . --shard 1/2"); !strings.Contains(stderr, "that release's model") {
		t.Errorf("said %s", stderr)
	}
	must(t, os.Truncate("shard-0-of-2.decon", 1000))
	decon(t, 0, run+" --out . --shard 0/2 --force")
	wantFirstResults(t, ".", want)

	// A new folder has today's model, and its shards are not merged with the old.
	stdout, _ := decon(t, 0, run+" --out new --shard 1/2 --json")
	if slices.Equal(parse(t, stdout).Traces[0].X, want.Traces[1].X) {
		t.Error("a new survey has the first release's model")
	}
	must(t, os.Rename("new/shard-1-of-2.decon", "shard-1-of-2.decon"))
	refused(t, exitFailure, "merge .", "a later model")

	// What replaces the survey has today's model too.
	decon(t, 0, run+" --out . --shard 0/3 --force")
	if job, _ := survey.Begun(".", survey.Shard{Count: 3}); job.FirstRelease || job.Version != version {
		t.Errorf("--force began %+v", job)
	}
}

// A survey that was stopped before it stored a trace has nothing but its checkpoints.
func TestCheckpointOfTheFirstReleaseSetsEveryShardsModel(t *testing.T) {
	want := inFirstSurvey(t)
	const run = "run y.csv --checkpoint state" + firstFlags
	for _, dir := range []string{"from-version-1", "from-its-successor"} {
		decon(t, 0, run+" --shard 0/2 --out "+dir)
		decon(t, 0, run+" --shard 1/2 --out "+dir)
		wantFirstResults(t, dir, want)
		must(t, os.RemoveAll("state.1-of-2"))
	}
}

func TestPulseOfTheFirstReleaseIsKept(t *testing.T) {
	inFirstSurvey(t)
	const learn = "learn y.csv h.csv" + firstFlags
	old := folder(t, ".")["h.csv"]
	if _, stderr := decon(t, 0, learn); folder(t, ".")["h.csv"] != old || !strings.Contains(stderr, "is kept") {
		t.Errorf("said %s", stderr)
	}
	refused(t, exitFailure, learn+" --seed 1", "--force")
	if decon(t, 0, learn+" --force"); folder(t, ".")["h.csv"] == old {
		t.Error("--force kept the pulse")
	}
}
