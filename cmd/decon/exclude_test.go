package main

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
)

// putTimed writes y at 100 Hz, from 10 s on.
func putTimed(t *testing.T, path string, y []float64) {
	text := "time,volts\n"
	for i, v := range y {
		text += fmt.Sprintf("%g,%g\n", 10+float64(i)/100, v)
	}
	put(t, path, text)
}

func TestExcludedSamplesAreAsMissing(t *testing.T) {
	t.Chdir(t.TempDir())
	spoiled, missing := echoes(400), echoes(400)
	for n := 100; n < 180; n++ {
		spoiled[n], missing[n] = 50*math.Sin(float64(n)/9), math.NaN()
	}
	putTimed(t, "spoiled.csv", spoiled)
	putTimed(t, "missing.csv", missing)
	const flags = " --json --method gibbs --iterations 20 --chains 1" // the pulse length is estimated
	want, _ := decon(t, 0, "run missing.csv"+flags)
	for _, stretch := range []string{"100:180", "11s:11800ms", "150:180 --exclude 11s:11.6s"} {
		stdout, _ := decon(t, 0, "run spoiled.csv --exclude "+stretch+flags)
		if got := parse(t, stdout); !reflect.DeepEqual(got.Traces, parse(t, want).Traces) || got.Options["exclude"] != "100:180" {
			t.Errorf("--exclude %s: printed %.300s", stretch, stdout)
		}
	}
	if _, stderr := decon(t, 0, "run missing.csv --exclude 5:9,400:"+flags); !strings.Contains(stderr, "--exclude 400:, in samples, lies past the end") {
		t.Errorf("said %s", stderr)
	}
	if _, stderr := decon(t, exitTracesFailed, "run missing.csv --exclude 0: --json"+quick); !strings.Contains(stderr, "no finite sample") {
		t.Errorf("said %s", stderr)
	}
}

func TestPlainAndExcludeArePartOfTheJob(t *testing.T) {
	long(t)
	inFolder(t, "")
	const run = "run y.csv --out o --no-picture --pulse-len 7 --iterations 20 --chains 1"
	decon(t, 0, run+" --plain --exclude 3:9")
	wantFiles(t, "o", "fit.csv pulse.csv spikes.csv summary.json x.csv")
	refused(t, exitFailure, run+" --exclude 3:9", "--plain true, not unset")
	refused(t, exitFailure, run+" --plain --exclude 3:8", "--exclude 3:9, not 3:8")
	if decon(t, 0, "merge o --picture a.svg"); !strings.Contains(folder(t, ".")["a.svg"], "excluded") {
		t.Error("the picture does not show what was excluded")
	}
}
