//go:build unix

package slurm

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/decon/decon/cmd/decon/internal/terminal"
)

// awkward has all that a shell, a here-document or sbatch might act on.
const awkward = "a b'c\"d $HOME `id` $(id) %j %% *;\nEND\n#SBATCH --hold\r\n\xff\x1b[2J\u009b"

func TestQuoteKeepsAnyText(t *testing.T) {
	piece := rapid.SampledFrom(append(strings.Split(awkward, ""), `\`, "\r\n", "~", "="))
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOf(piece).Draw(t, "pieces"), "")
		got, err := exec.Command("sh", "-c", "printf '[%s]' "+quote(text)).Output()
		if err != nil || string(got) != "["+text+"]" || terminal.Escape(quote(text)) != quote(text) {
			t.Fatalf("%q, quoted as %q, came back as %q: %v", text, quote(text), got, err)
		}
	})
}

// fakeSbatch answers as sbatch's source does: with nothing under --quiet, and with the
// cluster if it was given any. Of several, it takes the first for the first job and then
// the last. Notices surround the answer. A job's name can ask for a fault.
const fakeSbatch = `quiet= clusters=
for arg; do
	case $arg in
	--job-name=refused) echo 404; exit 1 ;;
	--job-name=slow) touch started; while [ ! -e interrupted ]; do sleep 0.01; done ;;
	--job-name=silent | --qu* | -Q* | -HQ*) quiet=1 ;;
	--clusters=*) clusters=${arg#*=} ;;
	esac
done
n=1; while [ -e args$n ]; do n=$((n+1)); done
printf '%s\0' "$@" >args$n; cat >script$n
[ $n = 1 ] && cluster=${clusters%%,*} || cluster=${clusters##*,}
echo "7 days until maintenance; plan for it"
[ -n "$quiet" ] || echo "10$n${cluster:+;$cluster}"
printf '3 jobs are left in your quota \377\n'`

// fakeSlurm puts on the PATH an sbatch and an scancel that record their calls in the
// folder returned.
func fakeSlurm(t *testing.T) string {
	dir := t.TempDir()
	for name, body := range map[string]string{"sbatch": fakeSbatch, "scancel": `[ ! -e down ] && echo "$@" >>cancelled`} {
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
	if err != nil || !slices.Equal(ids, []ID{{"101", ""}, {"102", ""}, {"103", ""}}) {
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

// bothWays submits the chain itself and through its script, which must make the same calls.
// It returns their folder, and the messages of each way that failed.
func bothWays(t *testing.T, chain *Chain) (calls string, failures []string) {
	t.Helper()
	calls = fakeSlurm(t)
	if _, err := chain.Submit(t.Context(), io.Discard); err != nil {
		failures = append(failures, err.Error())
	}
	scripted := fakeSlurm(t)
	if out, err := exec.Command("sh", "-c", chain.Script()).CombinedOutput(); err != nil {
		failures = append(failures, string(out))
	}
	for _, file := range []string{"args1", "args2", "args3", "script1", "script2", "script3", "cancelled"} {
		got, _ := os.ReadFile(filepath.Join(scripted, file))
		if want, _ := os.ReadFile(filepath.Join(calls, file)); string(got) != string(want) {
			t.Errorf("the script's %s is %q, want %q", file, got, want)
		}
	}
	return calls, failures
}

func TestScriptDoesWhatSubmitDoes(t *testing.T) {
	chain := echoChain(t, awkward)
	if _, failures := bothWays(t, chain); failures != nil || terminal.Escape(chain.Script()) != chain.Script() {
		t.Errorf("failures %q of\n%q", failures, chain.Script())
	}
}

func TestChainStaysOnOneCluster(t *testing.T) {
	chain := echoChain(t, "plain")
	chain.Options = []string{"--clusters=east,west"}
	calls, failures := bothWays(t, chain)
	if args := read(t, calls, "args3"); failures != nil || !strings.HasSuffix(args, "afterany:102\x00--clusters=east\x00") {
		t.Errorf("failures %q, arguments %q", failures, args)
	}
}

func TestFailureCancelsEarlierJobsWhereTheyAre(t *testing.T) {
	for option, want := range map[string]string{
		"--hold":               "102\n101\n",
		"--clusters=east,west": "--clusters=east 102\n--clusters=east 101\n",
	} {
		for _, fault := range []string{"refused", "silent"} {
			chain := echoChain(t, "plain")
			chain.Options, chain.Jobs[2].Name = []string{option}, fault
			calls, failures := bothWays(t, chain)
			if got := read(t, calls, "cancelled"); got != want || len(failures) != 2 {
				t.Errorf("%s, %s: cancelled %q, with failures %q", option, fault, got, failures)
			}
			for _, failure := range failures {
				if strings.Contains(failure, "squeue") != (fault == "silent") {
					t.Errorf("%s: %s", fault, failure)
				}
			}
		}
	}
}

func TestJobsThatAreLeftAreNamed(t *testing.T) {
	calls, chain := fakeSlurm(t), echoChain(t, "plain")
	chain.Options, chain.Jobs[1].Name = []string{"--clusters=east"}, "refused"
	touch(t, calls, "down")
	if _, err := chain.Submit(t.Context(), io.Discard); err == nil || !strings.Contains(err.Error(), "run scancel --clusters=east 101") {
		t.Errorf("error: %v", err)
	}
}

func touch(t *testing.T, path ...string) {
	if err := os.WriteFile(filepath.Join(path...), nil, 0o644); err != nil {
		t.Error(err)
	}
}

func TestInterruptionCancelsTheJobInHand(t *testing.T) {
	calls, chain := fakeSlurm(t), echoChain(t, "plain")
	chain.Jobs[1].Name = "slow"
	ctx, interrupt := context.WithCancel(t.Context())
	go func() {
		for ; ctx.Err() == nil; time.Sleep(time.Millisecond) {
			if _, err := os.Stat(filepath.Join(calls, "started")); err == nil {
				interrupt()
				touch(t, calls, "interrupted")
			}
		}
	}()
	if _, err := chain.Submit(ctx, io.Discard); !errors.Is(err, context.Canceled) || read(t, calls, "cancelled") != "102\n101\n" {
		t.Errorf("error %v; cancelled %q", err, read(t, calls, "cancelled"))
	}
}

func TestQuietIsLeftOut(t *testing.T) {
	chain := echoChain(t, "plain")
	chain.Options = []string{"--quiet", "-Q", "--qos=Q", "--qui", "-HQpQuick", "-pQ"}
	calls, failures := bothWays(t, chain)
	if args := read(t, calls, "args3"); failures != nil || !strings.Contains(args, ".log\x00--qos=Q\x00-HpQuick\x00-pQ\x00--parsable") {
		t.Errorf("failures %q, arguments %q", failures, args)
	}
}

func TestLogsInAFolderThatSlurmCannotName(t *testing.T) {
	calls, failures := bothWays(t, echoChain(t, `a\b %j`))
	if args := read(t, calls, "args2"); failures != nil || strings.Contains(args, `\`) {
		t.Errorf("failures %q, arguments %q", failures, args)
	}
	chain := echoChain(t, awkward+`\x`)
	for range 2 { // as if requeued
		task := exec.Command("sh", "-c", chain.script(chain.Jobs[1]))
		task.Env = append(os.Environ(), "SLURM_ARRAY_JOB_ID=102", "SLURM_ARRAY_TASK_ID=1")
		if err := task.Run(); err != nil {
			t.Fatal(err)
		}
	}
	if log := read(t, chain.Logs, "array-102-1.log"); log != strings.Repeat("[--shard=1/3]["+awkward+"]", 2) {
		t.Errorf("the log holds %q", log)
	}
}

func FuzzParseReply(f *testing.F) {
	f.Add("7\n101;east\r\n3 jobs are left")
	f.Fuzz(func(t *testing.T, notice string) {
		if id := parseReply(notice + "\n101;east\n"); id != (ID{"101", "east"}) {
			t.Errorf("got %v", id)
		}
		if id := parseReply(notice); strings.Trim(id.Number, "0123456789") != "" || strings.ContainsAny(id.Cluster, " \n") {
			t.Errorf("got %q", id)
		}
	})
}

func TestNoSbatch(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := echoChain(t, "plain").Submit(t.Context(), io.Discard); err == nil || !strings.Contains(err.Error(), "PATH") {
		t.Errorf("error: %v", err)
	}
}
