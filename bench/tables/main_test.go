package main

import (
	"image/png"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/decon/decon/kernel"
)

func runTiny(t *testing.T, args ...string) string {
	t.Helper()
	if testing.Short() {
		t.Skip("runs every back end")
	}
	var out strings.Builder
	if err := run(append(strings.Fields("-budget 0 -max-k 1000 -max-t 32"), args...), &out, io.Discard); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestTables(t *testing.T) {
	out := runTiny(t)
	sections := strings.Split(out, "\n## ")[1:]
	if len(sections) != 9 || strings.Contains(out, "NaN") || strings.Contains(out, "Inf") {
		t.Fatalf("want nine tables of finite figures:\n%s", out)
	}
	for _, section := range sections {
		rows := strings.Split(strings.TrimSpace(section[strings.Index(section, "|"):]), "\n")
		ragged := func(row string) bool { return strings.Count(row, "|") != strings.Count(rows[0], "|") }
		if len(rows) < 4 || slices.ContainsFunc(rows, ragged) {
			t.Errorf("a table is short or ragged:\n%s", section)
		}
	}
	linked := slices.Contains(kernel.Available(), kernel.OpenBLAS)
	if strings.Contains(out, "| OpenBLAS `dpbtrf` |") != linked || strings.Contains(out, "Left out: back end openblas") == linked {
		t.Errorf("OpenBLAS is linked: %v, but the tables say:\n%s", linked, out)
	}
}

func TestSweep(t *testing.T) {
	path := filepath.Join(t.TempDir(), "sweep.png")
	if out := runTiny(t, "-sweep", path, "-max-t", "8"); strings.Count(out, "× at ") != 4*len(kernel.Available()) {
		t.Errorf("want a rise for each series and back end:\n%s", out)
	}
	checkPNG(t, path)
}

func TestAnswer(t *testing.T) {
	path := filepath.Join(t.TempDir(), "answer.png")
	out := runTiny(t, "-answer", path, "-max-t", "16")
	for _, row := range []string{"| 1,000 | 21 | ", "| 1,000 | 8 | ", "| 1,000 | 16 | "} {
		_, rest, _ := strings.Cut(out, row)
		cells := strings.Split(rest, " | ")
		if len(cells) < 7 {
			t.Fatalf("want a row %s:\n%s", row, out)
		}
		for _, column := range []int{1, 2, 5} { // errors that show the estimates to be aligned
			if nmse, err := strconv.ParseFloat(cells[column], 64); err != nil || !(nmse > 0 && nmse < 0.2) {
				t.Errorf("row %s has the error %q", row, cells[column])
			}
		}
	}
	checkPNG(t, path)
}

func checkPNG(t *testing.T, path string) {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if _, err := png.Decode(file); err != nil {
		t.Error(err)
	}
}

func TestSteepestRise(t *testing.T) {
	if at, ratio := steepestRise([]float64{90, 100, 2, 6, 7}); at != 3 || ratio != 3 {
		t.Errorf("got %v at %d", ratio, at)
	}
}

func TestBadArguments(t *testing.T) {
	for cause, args := range map[string][]string{
		"-max-t": {"-max-t", "1"}, "stray": {"stray"}, ".png": {"-sweep", "sweep.pdf"},
		"not both": {"-sweep", "a.png", "-answer", "b.png"}, "answer.svg": {"-answer", "answer.svg"},
		"absent": {"-sweep", filepath.Join(t.TempDir(), "absent", "sweep.png")},
	} {
		if err := run(args, io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gave %v", args, err)
		}
	}
}
