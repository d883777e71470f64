//go:build linux

package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/decon/decon/sampler"
)

// slow are flags for a run that is still at work when its first batch is stored.
const slow = " --pulse-len 7 --method gibbs --iterations 200 --chains 1 --threads 1"

// process prepares the command as a process of its own.
func process(t *testing.T, line string) *exec.Cmd {
	long(t)
	self, err := os.Executable()
	must(t, err)
	cmd := exec.CommandContext(t.Context(), self, strings.Fields(line)...)
	cmd.Env, cmd.Stderr = append(os.Environ(), beDecon+"=1"), new(strings.Builder)
	return cmd
}

func waitFor(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(60 * time.Second); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for", what)
		}
	}
}

func size(path string) int64 {
	if info, err := os.Stat(path); err == nil {
		return info.Size()
	}
	return 0
}

// stop runs a command until path has grown by so many bytes, and signals it.
func stop(t *testing.T, line, path string, growth int64, signal syscall.Signal, status int) {
	t.Helper()
	cmd, before := process(t, line), size(path)
	must(t, cmd.Start())
	waitFor(t, path, func() bool { return size(path) >= before+growth })
	must(t, cmd.Process.Signal(signal))
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != status {
		t.Fatalf("%v: %v\n%s", signal, cmd.ProcessState, cmd.Stderr)
	}
}

func TestStoppedSurveyGoesOn(t *testing.T) {
	inFolder(t, "--traces 700")
	const run, shard = "run y.csv --no-picture" + slow, "parts/shard-0-of-1.decon"
	stop(t, run+" --out parts", shard, 20000, syscall.SIGKILL, -1)
	stop(t, run+" --out parts", shard, 20000, syscall.SIGINT, 130)
	stop(t, run+" --out parts", shard, 20000, syscall.SIGTERM, 143)
	refused(t, exitFailure, "merge parts", "unfinished")
	if _, stderr := decon(t, 0, run+" --out parts"); !strings.Contains(stderr, "of 700 traces already") {
		t.Errorf("said %s", stderr)
	}
	decon(t, 0, run+" --out whole")
	wantSameFiles(t, "parts", "whole")
}

func TestInterruptSavesTheCheckpoint(t *testing.T) {
	inFolder(t, "--samples 2000")
	const run = "run y.csv --json" + slow + " --iterations 10000"
	// No checkpoint is due for a minute. The shard's file appears just before the
	// chains start, and a signal that comes between the two has nothing to save.
	for pause := 10 * time.Millisecond; size("state") == 0; pause *= 2 {
		cmd := process(t, run+" --checkpoint state --out o")
		must(t, cmd.Start())
		waitFor(t, "the start", func() bool { return size("o/shard-0-of-1.decon") > 0 })
		time.Sleep(pause)
		must(t, cmd.Process.Signal(syscall.SIGINT))
		if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 130 {
			t.Fatalf("%v\n%s", cmd.ProcessState, cmd.Stderr)
		}
	}
	refused(t, exitFailure, run+" --checkpoint state --seed 1", "checkpoint")
	resumed, _ := decon(t, 0, run+" --checkpoint state")
	if whole, _ := decon(t, 0, run); resumed != whole {
		t.Error("the resumed run differs")
	}
}

func TestLostOutputIsAnError(t *testing.T) {
	inFolder(t, "--traces 20")
	reader, closed, err := os.Pipe()
	must(t, err)
	must(t, reader.Close())
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	must(t, err)
	decon(t, 0, "run y.csv --no-picture --out whole"+quick)
	for reason, stdout := range map[string]*os.File{"pipe": closed, "space": full} {
		cmd := process(t, "run y.csv --no-picture --json --out "+reason+quick)
		cmd.Stdout = stdout
		if _ = cmd.Run(); cmd.ProcessState.ExitCode() != exitFailure || !strings.Contains(cmd.Stderr.(*strings.Builder).String(), reason) {
			t.Errorf("%v\n%s", cmd.ProcessState, cmd.Stderr)
		}
		wantSameFiles(t, reason, "whole")
		must(t, stdout.Close())
	}
}

func TestFullDiskLosesNothing(t *testing.T) {
	inFolder(t, "--traces 100")
	const run = "run y.csv --no-picture --threads 1" + quick
	cmd := process(t, run+" --out parts")
	cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", `ulimit -f 600; exec "$@"`, "sh"}, cmd.Args...)
	if _ = cmd.Run(); cmd.ProcessState.ExitCode() != exitFailure {
		t.Fatalf("%v\n%s", cmd.ProcessState, cmd.Stderr)
	}
	wantFiles(t, "parts", "")
	if _, stderr := decon(t, 0, run+" --out parts"); !strings.Contains(stderr, "of 100 traces already") {
		t.Errorf("said %s", stderr)
	}
	decon(t, 0, run+" --out whole")
	wantSameFiles(t, "parts", "whole")
}

// awkward has all that a shell or sbatch might act on.
const awkward = "-a b'c\"d $HOME `id` %j;\n#SBATCH --hold\r\n\xff"

// The script of a dry run is run here by an sbatch that does each job at once.
func TestSubmittedCommandsGiveOneRun(t *testing.T) {
	cmd := process(t, "")
	inFolder(t, "--traces 9")
	must(t, os.Rename("y.csv", awkward+".csv"))
	must(t, os.WriteFile("sbatch", []byte(`#!/bin/sh
cat >job; last=0
case "$1" in --array=*) last=${1#*0-};; esac
for i in $(seq 0 $last); do SLURM_ARRAY_TASK_ID=$i sh job >&2 || exit; done; echo 1
`), 0o755))
	const flags = " --columns 1-4,6 --columns 8 --max-snr 20 --exclude 3:6,70: --exclude 20:22 --plain --dpss 5 --shared-pulse --backend go" + quick
	script, _ := decon(t, 0, "submit --dry-run --shards 3 --sample 4 --npy --checkpoint state --checkpoint-every 90s"+flags, "--out="+awkward, "--", awkward+".csv")
	if _, err := os.Stat(awkward); err == nil {
		t.Error("the dry run made a folder")
	}
	cmd.Path, cmd.Args = "/bin/sh", []string{"sh", "-c", "PATH=$PWD:$PATH\n" + script}
	if err := cmd.Run(); err != nil {
		t.Fatalf("%v\n%s\n%s", err, cmd.Stderr, script)
	}
	must(t, os.Mkdir("whole", 0o755))
	decon(t, 0, "learn --sample 4"+flags, "--", awkward+".csv", "whole/shared-pulse.csv")
	decon(t, 0, "run --npy --out whole --pulse whole/shared-pulse.csv"+flags, "--", awkward+".csv")
	wantSameFiles(t, awkward, "whole")
}

// onPipe starts a stream of text on a pipe that stays open, and waits for a spike.
func onPipe(t *testing.T, y []float64) (cmd *exec.Cmd, stdin io.Writer, stdout io.ReadCloser, printed func() string) {
	cmd = process(t, "run - --stream --pulse-len 7 --json")
	stdin, errIn := cmd.StdinPipe()
	stdout, errOut := cmd.StdoutPipe()
	must(t, errors.Join(errIn, errOut, cmd.Start()))
	watchdog := time.AfterFunc(30*time.Second, func() { _ = cmd.Process.Kill() })
	t.Cleanup(func() { watchdog.Stop() })
	for _, v := range y {
		_, err := fmt.Fprintln(stdin, v)
		must(t, err)
	}
	lines := bufio.NewReader(stdout)
	header, _ := lines.ReadString('\n')
	spike, _ := lines.ReadString('\n')
	if !strings.Contains(spike, `"type":"spike"`) {
		t.Fatalf("no spike before the end of the input: %s%s", header, spike)
	}
	return cmd, stdin, stdout, func() string {
		rest, err := io.ReadAll(lines)
		must(t, err)
		return header + spike + string(rest)
	}
}

func TestInterruptFlushesAStream(t *testing.T) {
	// The first frame is decided by the last of these samples, and the pulse at 520 is left pending.
	o := sampler.StreamOptions{PulseLen: 7}
	s, err := sampler.NewStream(o)
	must(t, err)
	y := echoes(s.Delay())
	cmd, _, _, printed := onPipe(t, y)
	must(t, cmd.Process.Signal(syscall.SIGINT))
	got := parseStream(t, printed())
	wantSpikesOf(t, got, y, o)
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 130 || got.Complete {
		t.Errorf("complete is %v: %v\n%s", got.Complete, cmd.ProcessState, cmd.Stderr)
	}
}

func TestStreamEndsWithItsReader(t *testing.T) {
	cmd, stdin, stdout, _ := onPipe(t, echoes(600))
	must(t, stdout.Close())
	for _, v := range echoes(1200) {
		fmt.Fprintln(stdin, v) // fails once the command has ended
	}
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != exitFailure || !strings.Contains(fmt.Sprint(cmd.Stderr), "pipe") {
		t.Errorf("%v\n%s", cmd.ProcessState, cmd.Stderr)
	}
}
