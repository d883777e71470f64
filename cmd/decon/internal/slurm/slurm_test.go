//go:build unix

package slurm

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// awkward has all that a shell, a here-document or sbatch might act on.
const awkward = "a b'c\"d $HOME `id` $(id) %j %% *;\nEND\n#SBATCH --hold\r\n\xff"

func TestQuoteKeepsAnyText(t *testing.T) {
	piece := rapid.SampledFrom(append(strings.Split(awkward, ""), `\`, "\r\n", "~", "="))
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOf(piece).Draw(t, "pieces"), "")
		got, err := exec.Command("sh", "-c", "printf '[%s]' "+quote(text)).Output()
		if err != nil || string(got) != "["+text+"]" || strings.Contains(quote(text), "\r\n") {
			t.Fatalf("%q, quoted as %q, came back as %q: %v", text, quote(text), got, err)
		}
	})
}

// fakeSlurm puts on the PATH an sbatch that records its calls in the folder
// returned, and refuses a job named "refused".
func fakeSlurm(t *testing.T) string {
	dir := t.TempDir()
	for name, body := range map[string]string{
		"sbatch": `case "$*" in *job-name=refused*) exit 1;; esac
n=1; while [ -e args$n ]; do n=$((n+1)); done
printf '%s\0' "$@" >args$n; cat >script$n; echo "10$n;cluster"`,
		"scancel": `echo "$@" >cancelled`,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\ncd "+quote(dir)+"\n"+body+"\n"), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	return dir
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// echoChain has three jobs that print their arguments.
func echoChain(t *testing.T, folder string) *Chain {
	dir := filepath.Join(t.TempDir(), folder)
	if err := os.Mkdir(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	echo := []string{"printf", "[%s]", awkward}
	return &Chain{Dir: dir, Logs: dir, AtOnce: 2, Options: []string{"--comment=it's $5"}, Jobs: []Job{
		{Name: "first", Command: echo},
		{Name: "array", Command: echo, Tasks: 3},
		{Name: "last", Command: echo, AfterFailure: true},
	}}
}

func TestSubmitChainsTheJobs(t *testing.T) {
	calls, chain := fakeSlurm(t), echoChain(t, awkward)
	ids, err := chain.Submit(t.Context(), io.Discard)
	if err != nil || !slices.Equal(ids, []string{"101", "102", "103"}) {
		t.Fatal(ids, err)
	}
	for file, want := range map[string][]string{
		"args1": {"--comment=it's $5"},
		"args2": {"--array=0-2%2", "--dependency=afterok:101", "--requeue"},
		"args3": {"--dependency=afterany:102"},
	} {
		for _, arg := range want {
			if args := strings.Split(read(t, calls, file), "\x00"); !slices.Contains(args, arg) {
				t.Errorf("%s lacks %s: %q", file, arg, args)
			}
		}
	}
	t.Setenv("SLURM_ARRAY_TASK_ID", "1")
	got, err := exec.Command("sh", filepath.Join(calls, "script2")).Output()
	if want := "[--shard=1/3][" + awkward + "]"; err != nil || string(got) != want {
		t.Errorf("task 1 printed %q, want %q: %v", got, want, err)
	}
}

func TestScriptDoesWhatSubmitDoes(t *testing.T) {
	chain, submitted := echoChain(t, awkward), fakeSlurm(t)
	if _, err := chain.Submit(t.Context(), io.Discard); err != nil {
		t.Fatal(err)
	}
	scripted := fakeSlurm(t)
	if out, err := exec.Command("sh", "-c", chain.Script()).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for _, file := range []string{"args1", "args2", "args3", "script1", "script2", "script3"} {
		if got, want := read(t, scripted, file), read(t, submitted, file); got != want {
			t.Errorf("%s is %q, want %q", file, got, want)
		}
	}
}

func TestRefusalCancelsEarlierJobs(t *testing.T) {
	calls, chain := fakeSlurm(t), echoChain(t, "plain")
	chain.Jobs[2].Name = "refused"
	if _, err := chain.Submit(t.Context(), io.Discard); err == nil || !strings.Contains(err.Error(), "refused") {
		t.Errorf("error: %v", err)
	}
	if got := read(t, calls, "cancelled"); got != "101 102\n" {
		t.Errorf("cancelled %q", got)
	}
}

func TestNoSbatch(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := echoChain(t, "plain").Submit(t.Context(), io.Discard); err == nil || !strings.Contains(err.Error(), "PATH") {
		t.Errorf("error: %v", err)
	}
}
