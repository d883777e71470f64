package main

import (
	"context"
	"encoding/csv"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func runIn(ctx context.Context, dir, flags string, stderr io.Writer, more ...string) error {
	return run(ctx, slices.Concat(strings.Fields(flags), more, []string{"-out", dir}), io.Discard, stderr)
}

func mustRun(t *testing.T, dir, flags string, more ...string) (stderr string) {
	t.Helper()
	if testing.Short() {
		t.Skip("runs samplers and draws figures")
	}
	var out strings.Builder
	if err := runIn(t.Context(), dir, flags, &out, more...); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func write(t *testing.T, dir, name, text string) (path string) {
	t.Helper()
	path = filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// rows returns a CSV file without its header.
func rows(t *testing.T, dir, name string) [][]string {
	t.Helper()
	all, err := csv.NewReader(strings.NewReader(read(t, dir, name+".csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return all[1:]
}

func TestEveryExperimentWritesItsFiles(t *testing.T) {
	dir := t.TempDir()
	mustRun(t, dir, "-iterations 20 -horizon 60 -chains 2 -sequences 2 -methods gibbs,collapsed,bg,bg-tuple,truth")
	markdown := read(t, dir, "report.md")
	for _, name := range []string{"recovery", "recovery-psrf", "convergence", "cost", "grid-x", "grid-pulse", "grid-snr"} {
		if _, err := png.DecodeConfig(strings.NewReader(read(t, dir, name+".png"))); err != nil || !strings.Contains(markdown, name+".png") {
			t.Errorf("figure %s is unreadable (%v) or not in the report", name, err)
		}
	}
	for name, want := range map[string]int{
		"recovery": 4, "recovery-psrf": 4, "recovery-estimates": 4 * 321, "convergence": 8, "convergence-curves": 8,
		"cost": 8, "grid": 9, "grid-cases": 5 * 18,
	} {
		if got := len(rows(t, dir, name)); got != want {
			t.Errorf("%s.csv has %d rows, want %d", name, got, want)
		}
	}

	// A chain from the truth recovers the easiest case, and Table IV counts the cases.
	recovered := 0.0
	for _, row := range rows(t, dir, "grid-cases")[4*18:] {
		miss, _ := strconv.ParseFloat(row[4], 64)
		if miss <= 0.04 {
			recovered++
		} else if row[1] == "30" && row[2] == "10" {
			t.Errorf("from the truth: %v", row)
		}
	}
	if last := rows(t, dir, "grid")[8]; last[2] != "18" || last[4] != strconv.FormatFloat(recovered/18, 'f', 2, 64) {
		t.Errorf("%v cases were recovered, but Table IV has %v", recovered, last)
	}
}

func TestSequenceFromAFile(t *testing.T) {
	dir, x := t.TempDir(), slices.Repeat([]string{"0"}, 90)
	x[5], x[40], x[70] = "0.002", "-0.003", "0.001"
	const flags = "-experiments recovery -methods auto -iterations 400 -chains 3"
	mustRun(t, dir, flags, "-sequence", write(t, dir, "x.csv", strings.Join(x, "\n")))
	got, _ := strconv.ParseFloat(rows(t, dir, "recovery-estimates")[40][3], 64)
	if summary := rows(t, dir, "recovery")[0]; got < -0.0033 || got > -0.0027 || strings.HasPrefix(summary[4], "not") {
		t.Errorf("the spike of -0.003 came out as %v, in %v", got, summary)
	}

	x[6] = "0.001"
	err := runIn(t.Context(), dir, flags, io.Discard, "-sequence", write(t, dir, "x.csv", strings.Join(x, "\n")))
	if err == nil || !strings.Contains(err.Error(), "made with -sequence") {
		t.Errorf("another sequence in the same folder gave %v", err)
	}
}

// interrupter cancels a run when it has reported a fifth of its work.
type interrupter struct{ cancel func() }

func (i interrupter) Write(p []byte) (int, error) {
	if strings.HasPrefix(string(p), "sampling: 2") {
		i.cancel()
	}
	return len(p), nil
}

func TestInterruptedRunGoesOn(t *testing.T) {
	const flags = "-experiments grid -methods gibbs -iterations 40"
	whole, cut := t.TempDir(), t.TempDir()
	mustRun(t, whole, flags+" -threads 3")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if err := runIn(ctx, cut, flags+" -threads 1", interrupter{cancel}); err == nil || !strings.Contains(err.Error(), "interrupted") {
		t.Fatalf("the interrupted run gave %v", err)
	}
	write(t, cut, "journal.jsonl", read(t, cut, "journal.jsonl")+`{"key":"grid/gib`)
	if said := mustRun(t, cut, flags); !strings.Contains(said, "holds 4 of the 18 tasks") {
		t.Errorf("the second run said %q", said)
	}
	if read(t, cut, "grid-cases.csv") != read(t, whole, "grid-cases.csv") {
		t.Error("the results differ from those of one run")
	}
	sorted := func(dir string) []string { return slices.Sorted(strings.Lines(read(t, dir, "journal.jsonl"))) }
	if !slices.Equal(sorted(cut), sorted(whole)) {
		t.Error("the journal differs from that of one run")
	}
}

const firstJournalFlags = "-experiments recovery,grid -methods gibbs -iterations 20 -chains 2 -backend go"

func TestJournalOfVersion1(t *testing.T) {
	dir, journal := t.TempDir(), read(t, "testdata", "journal-v1.jsonl")
	write(t, dir, "journal.jsonl", journal)
	if said := mustRun(t, dir, firstJournalFlags); !strings.Contains(said, "holds 20 of the 20 tasks") {
		t.Errorf("the run said %q", said)
	}
	if last := rows(t, dir, "grid-cases")[17]; !strings.Contains(journal, `snr=30/spikes=60/case=0","result":{"x":`+last[4]+`,"h":`+last[5]) {
		t.Errorf("the journal's last case was read as %v", last)
	}
}

func TestUnusableJournalIsRefusedAndKept(t *testing.T) {
	good := read(t, "testdata", "journal-v1.jsonl")
	for cause, journal := range map[string]string{
		"made with -seed 7, not 1": strings.Replace(good, `"seed":1`, `"seed":7`, 1),
		"version 2":                strings.Replace(good, `"version":1`, `"version":2`, 1),
		"not a journal":            "someone's notes",
		"line 22 is damaged":       good + "{}\n",
		"gibbs/psrf is damaged":    strings.Replace(good, `"psrf_x":[`, `"psrf_x":[1,`, 1),
	} {
		dir := t.TempDir()
		path := write(t, dir, "journal.jsonl", journal)
		if err := runIn(t.Context(), dir, firstJournalFlags, io.Discard); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
		if read(t, path) != journal {
			t.Errorf("%s: the journal was changed", cause)
		}
	}
}

func FuzzParseJournal(f *testing.F) {
	const header = `{"format":"decon paper journal","version":1}` + "\n"
	f.Add(header + `{"key":"a","result":[1]}` + "\n")
	f.Fuzz(func(t *testing.T, text string) {
		results, err := parseJournal([]byte(text), protocol{})
		if _, unnamed := results[""]; unnamed || (err == nil) == (results == nil) || len(results) > strings.Count(text, "\n") {
			t.Errorf("got %v, %v", results, err)
		}
	})
}

func TestBadArguments(t *testing.T) {
	dir := t.TempDir()
	sequence := func(name, line string) []string {
		return []string{"-sequence", write(t, dir, name, strings.Repeat(line+"\n", 30))}
	}
	for cause, args := range map[string][]string{
		"-size": {"-size", "huge"}, "nigs": {"-methods", "gibbs,nigs"}, "-experiments": {"-experiments", ""},
		"-chains": {"-chains", "1"}, "-cases": {"-cases", "-1"}, "stray": {"stray"}, "grid alone": {"-methods", "truth"},
		"absent.csv": {"-sequence", "absent.csv"}, "not a recording": sequence("y.csv", "1\n-3\n2"),
		"has size 0": sequence("zeros.csv", "0"), "missing": sequence("gaps.csv", "0\nNaN\n1"),
		"2 traces": sequence("two.csv", "0;3\n2;0"),
	} {
		if err := runIn(t.Context(), filepath.Join(dir, "out"), "", io.Discard, args...); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gave %v", args, err)
		}
	}
}
