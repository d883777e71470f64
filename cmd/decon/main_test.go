package main

import (
	"encoding/json"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
)

// beDecon makes the test binary the command, for the tests that need a process.
const beDecon = "DECON_TEST_BE_DECON"

func TestMain(m *testing.M) {
	if os.Getenv(beDecon) != "" {
		main()
	}
	os.Exit(m.Run())
}

// quick are flags for a run whose accuracy does not matter.
const quick = " --pulse-len 7 --method gibbs --iterations 40 --chains 1"

// decon runs a command line, followed by words that may hold spaces.
func decon(t *testing.T, status int, line string, words ...string) (stdout, stderr string) {
	t.Helper()
	var out, messages strings.Builder
	if got := execute(t.Context(), append(strings.Fields(line), words...), &out, &messages); got != status {
		t.Fatalf("decon %s: status %d, want %d\n%s", line, got, status, &messages)
	}
	return out.String(), messages.String()
}

// refused runs a command line that must fail, give the reason, and print no result.
func refused(t *testing.T, status int, line, reason string) {
	t.Helper()
	if stdout, stderr := decon(t, status, line); stdout != "" || !strings.Contains(stderr, reason) || strings.Contains(stderr, "Options.") {
		t.Errorf("decon %s: want %q, got\n%s%s", line, reason, stdout, stderr)
	}
}

// inFolder moves to a new folder, and simulates y.csv there.
func inFolder(t *testing.T, flags string) {
	t.Chdir(t.TempDir())
	decon(t, 0, "simulate y.csv --samples 80 --pulse-len 7 "+flags)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func long(t *testing.T) {
	if testing.Short() {
		t.Skip("draws pictures, starts processes or runs long chains")
	}
}

func put(t *testing.T, path, text string) { must(t, os.WriteFile(path, []byte(text), 0o644)) }

// folder returns the content of the files in dir, but for shards.
func folder(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		if !entry.IsDir() && !strings.HasPrefix(entry.Name(), "shard-") {
			text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
			must(t, err)
			files[entry.Name()] = string(text)
		}
	}
	return files
}

func wantFiles(t *testing.T, dir, names string) {
	t.Helper()
	if got := strings.Join(slices.Sorted(maps.Keys(folder(t, dir))), " "); got != names {
		t.Errorf("%s holds %s, want %s", dir, got, names)
	}
}

func wantSameFiles(t *testing.T, dir, model string) {
	t.Helper()
	got, want := folder(t, dir), folder(t, model)
	if want["summary.json"] == "" || !maps.Equal(got, want) {
		t.Errorf("%s differs from %s: %v", dir, model, slices.Sorted(maps.Keys(got)))
	}
}

type printed struct {
	Format  int
	Backend string
	Options map[string]any
	Traces  []struct {
		sampler.Result
		Trace int
		Error string
	}
}

func parse(t *testing.T, text string) (p printed) {
	t.Helper()
	must(t, json.Unmarshal([]byte(text), &p))
	return p
}

func TestInformation(t *testing.T) {
	for line, want := range map[string]string{
		"":              "decon demo",
		"help merge":    "--shard 1/2",
		"run --help":    "--max-snr",
		"submit --help": "--sbatch",
		"version":       "decon " + currentVersion(),
		"--version":     "decon " + currentVersion(),
		"backends":      "available (the default)",
	} {
		if stdout, _ := decon(t, 0, line); !strings.Contains(stdout, want) {
			t.Errorf("decon %s printed\n%s", line, stdout)
		}
	}
}

func TestBadFlags(t *testing.T) {
	inFolder(t, "")
	put(t, "two.csv", "a;b\n1;2\n3;5\n2;1\n")
	for flags, reason := range map[string]string{
		"--no-such-flag":                     "unknown flag",
		"--pulse-len 1":                      "--pulse-len",
		"--chains 0":                         "--chains must be more than 0",
		"--level nan":                        "--level must be finite",
		"--burn-in=-1":                       "--burn-in must not be negative",
		"--burn-in 1":                        "--burn-in",
		"--method gibbs --positive":          "--positive",
		"--baseline 0":                       "--baseline",
		"--backend gpu":                      "avx512",
		"--max-memory lots":                  "--max-memory",
		"--dpss 3 --hermite 3":               "together",
		"--dpss 30":                          "basis",
		"--bandwidth 60":                     "60Hz",
		"--bandwidth 60Hz":                   "--rate",
		"--exclude 100-250":                  "such as 100:250",
		"--exclude=":                         "such as 100:250",
		"--exclude 1s:2s":                    "give --rate",
		"--npy":                              "--out",
		"--picture a.jpg":                    ".png",
		"--checkpoint-every 1s":              "--checkpoint",
		"--shard 0/2":                        "--out",
		"--shard 2/2 --out o":                "I/N",
		"--shard 0/2 --out o --npy":          "decon merge",
		"--out o --force --window 99":        "--window",
		"--shard 0/2 --out o --shared-pulse": "decon learn",
	} {
		var stderr strings.Builder
		status := execute(t.Context(), strings.Fields("run y.csv --pulse-len 7 "+flags), io.Discard, &stderr)
		if status != exitUsage || !strings.Contains(stderr.String(), reason) {
			t.Errorf("%s: status %d: %s", flags, status, &stderr)
		}
	}
	refused(t, exitFailure, "run absent.csv", "absent.csv")
	refused(t, exitFailure, "run y.csv --pulse two.csv", "more than one pulse")
	refused(t, exitFailure, "run y.csv --picture absent/a.png", "absent")
	refused(t, exitFailure, "merge .", "no shard")
	refused(t, exitUsage, "convert y.csv two.csv", ".npy")
	refused(t, exitUsage, "simulate a.csv --snr nan", "--snr")
	refused(t, exitUsage, "simulate a.csv --traces 1000000", ".npy")
	if entries, _ := os.ReadDir("."); len(entries) != 2 {
		t.Errorf("left behind: %v", entries)
	}
}

// loaded returns the options that a run would pass to the library.
func loaded(t *testing.T, flags string) sampler.Options {
	t.Helper()
	a := &app{ctx: t.Context(), stdout: io.Discard, stderr: io.Discard}
	var parsed commands
	_, err := a.parse(&parsed, strings.Fields("run y.csv "+flags))
	must(t, err)
	w, err := parsed.Run.load(a)
	must(t, err)
	must(t, w.source.Close())
	return w.options
}

func TestFlagsReachTheLibrary(t *testing.T) {
	inFolder(t, "")
	put(t, "h.csv", "1\n-3\n2.5\n")
	type options = sampler.Options
	for flags, want := range map[string]options{
		"--pulse h.csv --burn-in 0 --max-snr 0":                                       {Pulse: []float64{1, -3, 2.5}, BurnIn: -1, MaxSNR: 1e-300},
		"--pulse-guess h.csv --shared-pulse --baseline 9":                             {PulseGuess: []float64{1, -3, 2.5}, SharedPulse: true, Baseline: 9},
		"--pulse-len 3 --edges closed --baseline none --positive --min-gap 4":         {ClosedEdges: true, Baseline: sampler.NoBaseline, Positive: true, MinGap: 4},
		"--pulse-len 3 --method collapsed --window 5 --chains 2 --iterations 90":      {Method: sampler.Collapsed, Window: 5, Chains: 2, Iterations: 90},
		"--pulse-len 3 --method bg-tuple --tuple 2 --spike-rate .1 --amplitude-var 2": {Method: sampler.BGTuple, Tuple: 2, SpikeRate: .1, AmplitudeVar: 2},
		"--pulse-len 3 --max-iterations 500 --burn-in .25 --seed 7 --max-snr 8":       {MaxIterations: 500, BurnIn: .25, Seed: 7, MaxSNR: 8},
		"--pulse-len 3 --level .5 --draws 6 --threads 3 --backend go":                 {Level: .5, Draws: 6, Threads: 3, Backend: kernel.Go},
		"--pulse-len 3 --plain --exclude 9:12,2:4 --exclude 3s:4s --rate 10":          {Plain: true, Exclude: []sampler.Range{{From: 2, To: 4}, {From: 9, To: 12}, {From: 30, To: 40}}},
		"--pulse-len 3 --max-memory 1.5GiB":                                           {MaxMemory: 3 << 29},
	} {
		if want.PulseLen = 3; want.Method == "" {
			want.Method = sampler.Auto
		}
		if got := loaded(t, flags); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", flags, got)
		}
	}
	put(t, "basis.csv", "1,2\n-3,5\n2.5,1\n")
	for flags, want := range map[string][2]int{
		"--pulse-len 20 --dpss 5":                     {20, 5},
		"--pulse-len 20 --hermite 4":                  {20, 4},
		"--pulse-len 20 --bandwidth 0.25":             {20, 10},
		"--pulse-len 20 --bandwidth 1kHz --rate 8000": {20, 5},
		"--basis basis.csv":                           {3, 2},
	} {
		o := loaded(t, flags)
		if rows, columns := o.Basis.Dims(); [2]int{rows, columns} != want || o.PulseLen != rows {
			t.Errorf("%s: a basis of %d by %d", flags, rows, columns)
		}
	}
	if got := loaded(t, "--basis basis.csv").Basis.At(1, 0); got != -3 {
		t.Errorf("the basis is transposed: %g", got)
	}
}

func TestEveryOptionHasItsFlag(t *testing.T) {
	help, _ := decon(t, 0, "run --help")
	for field := range reflect.TypeFor[sampler.Options]().Fields() {
		if field.Name == "FirstTrace" || field.Name == "Progress" {
			continue
		}
		if flag := strings.Fields(inFlagTerms("Options." + field.Name))[0]; !strings.Contains(help, "  "+strings.TrimSuffix(flag, ",")) {
			t.Errorf("%s has no flag", flag)
		}
	}
}
