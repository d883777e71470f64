package main

import (
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/kernel"
)

// absentBackend returns one that cannot run here.
func absentBackend() string {
	if runtime.GOARCH == "arm64" {
		return "avx2"
	}
	return "neon"
}

func TestPreferredBackEnd(t *testing.T) {
	inFolder(t, "")
	const run = "run y.csv --json" + quick
	for preferred, same := range map[string]string{"go": " --backend go", absentBackend(): "", kernel.Best().Backend().String(): ""} {
		want, _ := decon(t, 0, run+same)
		if got, _ := decon(t, 0, run+" --prefer-backend "+preferred); got != want {
			t.Errorf("--prefer-backend %s does not give the result of %q", preferred, same)
		}
	}
	refused(t, exitUsage, run+" --backend go --prefer-backend go", "not both")
}

func TestShardsTakeTheFoldersBackEnd(t *testing.T) {
	inFolder(t, "--traces 4")
	const run = "run y.csv --json" + quick
	whole, _ := decon(t, 0, run+" --backend go")
	best := kernel.Best().Backend().String()
	decon(t, 0, run+" --out parts --shard 1/2 --backend go")
	decon(t, 0, run+" --out parts --shard 0/2")

	// Its own file comes before a preference.
	info, err := os.Stat("parts/shard-0-of-2.decon")
	must(t, err)
	must(t, os.Truncate("parts/shard-0-of-2.decon", info.Size()-1))
	decon(t, 0, run+" --out parts --shard 0/2 --prefer-backend "+best)
	if merged, _ := decon(t, 0, "merge parts --json"); merged != whole {
		t.Error("the shards did not all run on the back end go")
	}
	if best != "go" {
		refused(t, exitFailure, run+" --out parts --shard 0/2 --backend "+best, "another back end")
		must(t, os.Remove("parts/shard-0-of-2.decon"))
		if stdout, _ := decon(t, 0, run+" --out parts --shard 0/2 --prefer-backend "+best); parse(t, stdout).Backend != best {
			t.Error("a new shard ignores its preference")
		}
	}
}

// moveTo copies the first count traces of a finished shard to another folder, as if a
// CPU that this one is not had made them.
func moveTo(t *testing.T, to, from string, shard survey.Shard, count int) {
	job, _ := survey.Begun(from, shard)
	var traces []survey.Trace
	stored := survey.Stored{Dir: from, Job: *job, Shards: []survey.Shard{shard}}
	must(t, stored.Each(t.Context(), func(trace *survey.Trace) error { traces = append(traces, *trace); return nil }))
	job.Backend = absentBackend()
	store, err := survey.OpenStore(t.Context(), to, job, shard)
	must(t, err)
	must(t, store.Append(traces[:count]))
	must(t, store.Close())
}

func TestSurveyGoesOnWhereItsBackEndCannotRun(t *testing.T) {
	inFolder(t, "--traces 4")
	const run = "run y.csv --no-picture" + quick
	changed := func(dir string) (traces []int) {
		stdout, _ := decon(t, 0, "merge --json "+dir)
		for _, trace := range parse(t, stdout).Traces {
			if n := len(trace.Warnings); n > 0 && trace.Warnings[n-1].Code == "backend-changed" {
				traces = append(traces, trace.Trace)
			}
		}
		return traces
	}

	decon(t, 0, run+" --out here")
	moveTo(t, "whole", "here", survey.Whole, 3)
	if _, stderr := decon(t, 0, run+" --out whole"); !strings.Contains(stderr, "not the same bits") || !slices.Equal(changed("whole"), []int{3}) {
		t.Errorf("traces %v changed; said %s", changed("whole"), stderr)
	}
	if _, stderr := decon(t, 0, run+" --out whole"); strings.Contains(stderr, "goes on") {
		t.Errorf("a finished run said %s", stderr)
	}
	decon(t, 0, "merge whole --no-picture")

	decon(t, 0, run+" --out half --shard 0/2")
	moveTo(t, "parts", "half", survey.Shard{Count: 2}, 2)
	if _, stderr := decon(t, 0, run+" --out parts --shard 1/2"); !strings.Contains(stderr, "not the same bits") || !slices.Equal(changed("parts"), []int{2, 3}) {
		t.Errorf("traces %v changed; said %s", changed("parts"), stderr)
	}
}

func TestSubmitForcesNoBackEndAndKeepsThePulse(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("sbatch is a shell script here")
	}
	inFolder(t, "--traces 4")
	must(t, os.WriteFile("sbatch", []byte("#!/bin/sh\ncat >>jobs; echo '7;east'\n"), 0o755))
	dir, err := os.Getwd()
	must(t, err)
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	const flags = " --shared-pulse" + quick
	submit := func(more, wantJobs, wantFlag string) {
		t.Helper()
		put(t, "jobs", "")
		stdout, stderr := decon(t, 0, "submit y.csv --out o --shards 2"+flags+more)
		jobs := folder(t, ".")["jobs"]
		if stdout != wantJobs || !strings.Contains(stderr, "--clusters=east") ||
			!strings.Contains(jobs, " "+wantFlag+" ") || strings.Contains(jobs, "--backend") || !strings.Contains(jobs, "--pulse=o/shared-pulse.csv") {
			t.Errorf("want %s; printed %s%s and submitted\n%s", wantFlag, stdout, stderr, jobs)
		}
	}
	const rest = "7 decon-shard\n7 decon-merge\n"
	best := "--prefer-backend=" + kernel.Best().Backend().String()
	submit("", "7 decon-learn\n"+rest, best)
	decon(t, 0, "learn y.csv o/shared-pulse.csv"+flags)
	submit("", "7 decon-learn\n"+rest, best)
	decon(t, 0, "run y.csv --out o --shard 1/2 --pulse o/shared-pulse.csv --backend go"+flags)
	submit("", rest, "--prefer-backend=go")
	submit(" --force", "7 decon-learn\n"+rest, best)
}

func TestPreferenceYieldsToACheckpoint(t *testing.T) {
	inFolder(t, "")
	const run = "run y.csv --json --checkpoint state" + quick
	first, _ := decon(t, 0, run)
	again, _ := decon(t, 0, run+" --prefer-backend go")
	must(t, os.Remove("state"))
	onGo, _ := decon(t, 0, run+" --prefer-backend go")
	onGoAgain, _ := decon(t, 0, run+" --prefer-backend go")
	if !slices.Equal(parse(t, first).Traces[0].X, parse(t, again).Traces[0].X) || onGo != onGoAgain {
		t.Error("a checkpoint gives another result the second time")
	}
}
