//go:build slurm && linux

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func slurmCommand(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := exec.Command(name, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", name, args, err, out)
	}
	return string(out)
}

func TestSlurmSurveyWithRequeuedTask(t *testing.T) {
	if os.Getenv("DECON_PRIVATE_SLURM") == "" {
		t.Fatal("run this through .ci/slurm, which starts a private Slurm")
	}
	t.Setenv(beDecon, "1") // the jobs inherit it
	inFolder(t, "--traces 450")
	input, out := awkward+".csv", awkward
	must(t, os.Rename("y.csv", input))
	const flags = " --shared-pulse" + slow + " --iterations 3000"
	submit := func(status int, more string) string {
		stdout, _ := decon(t, status, "submit --shards 3 --sample 8 --sbatch=--time=5"+flags+more, "--out="+out, "--", input)
		return stdout
	}
	jobs := strings.Fields(submit(0, "")) // id and name, of each of three
	task := jobs[2] + "_1"

	// Task 1 is frozen once it has stored something, so that it cannot finish
	// before Slurm kills it.
	waitFor(t, "task 1", func() bool { return size(filepath.Join(out, "shard-1-of-3.decon")) > 20000 })
	slurmCommand(t, "scancel", "--batch", "--signal=STOP", task)
	slurmCommand(t, "scontrol", "requeue", task)
	waitFor(t, "the end of the jobs", func() bool {
		time.Sleep(200 * time.Millisecond)
		return slurmCommand(t, "squeue", "--noheader", "--name=decon-learn,decon-shard,decon-merge") == ""
	})
	logs := folder(t, filepath.Join(out, "logs"))
	if log := logs["decon-shard-"+jobs[2]+"-1.log"]; !strings.Contains(log, "of 150 traces already") || strings.Contains(log, "150 of 150") {
		t.Errorf("task 1 did not go on from where it was killed: %q", logs)
	}
	if merge := slurmCommand(t, "scontrol", "show", "job", jobs[4]); !strings.Contains(merge, "JobState=COMPLETED") || !strings.Contains(merge, "TimeLimit=00:05:00") {
		t.Errorf("%s\n%q", merge, logs)
	}

	must(t, os.Mkdir("whole", 0o755))
	decon(t, 0, "learn --sample 8"+flags, "--", input, "whole/shared-pulse.csv")
	decon(t, 0, "run --out whole --pulse whole/shared-pulse.csv"+flags+" --threads 2", "--", input)
	wantSameFiles(t, out, "whole")

	submit(exitFailure, " --seed 1")
	submit(0, " --sbatch=--hold")
}
