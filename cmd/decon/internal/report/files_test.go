package report

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/sampler"
)

// The files of this job are in testdata/format1.
func sample() (*survey.Job, []*survey.Trace) {
	job := &survey.Job{
		Version: "v1.0.0", Backend: "go", Input: "=a.csv", Traces: 2, Rate: 4, Data: "abc",
		Options: survey.Options{"draws": []byte("1"), "method": []byte(`"auto"`)},
	}
	return job, []*survey.Trace{
		{Index: 0, Name: "dead", Y: []float64{math.NaN()}, Error: "trace 0: no finite sample"},
		{Index: 1, Name: "=1+1\x1b", Start: 10, Y: []float64{1, math.NaN(), 3}, Result: &sampler.Result{
			X: []float64{4, 5}, XStart: 1, XStd: []float64{6, 7}, XLow: []float64{8, 9}, XHigh: []float64{10, 11},
			H: []float64{12, 13}, HStd: []float64{14, 15}, HLow: []float64{16, 17}, HHigh: []float64{18, 19},
			Fit: []float64{20, 21, 22}, Residual: []float64{23, 0, 24}, Baseline: []float64{25, 26, 27},
			Spikes:   []sampler.Spike{{Index: 2, Amplitude: 28, Std: 29, Probability: 0.75, Position: 1.875, PositionStd: 0.5}},
			NoiseVar: 0.25, Warnings: []sampler.Warning{{Code: "clipped", Message: "it is clipped"}},
			Draws: []sampler.Draw{{X: []float64{30, 31}, H: []float64{32, 33}, NoiseVar: 34}},
		}},
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return string(text)
}

func write(t *testing.T, dir string, shape *Shape, replace bool) *Files {
	job, traces := sample()
	before := Earlier(dir)
	files, err := NewFiles(dir, job, shape, replace)
	must(t, err)
	must(t, errors.Join(files.Add(traces[0]), files.Add(traces[1])))
	if !slices.Equal(Earlier(dir), before) {
		t.Error("files appeared before Close")
	}
	must(t, files.Close())
	return files
}

// Format 1 has since gained files, and columns at the end of spikes.csv. All else is as it was.
func TestFormat1(t *testing.T) {
	dir := t.TempDir()
	names, kept := write(t, dir, nil, false).Names(), Earlier("testdata/format1")
	if len(names) != len(kept)+len(learnedTables) {
		t.Errorf("wrote %v, want %v and what was learned", names, kept)
	}
	added := strings.NewReplacer("probability\n", "probability,position,position_std\n", ",0.75\n", ",0.75,1.875,0.5\n")
	for _, path := range kept {
		name := filepath.Base(path)
		if got, want := read(t, dir, name), added.Replace(read(t, path)); got != want {
			t.Errorf("%s is\n%s\nwant\n%s", name, got, want)
		}
	}
}

func readNPY(t *testing.T, dir, name string) string {
	t.Helper()
	var m mat.Dense
	must(t, npyio.Read(strings.NewReader(read(t, dir, name+".npy")), &m))
	return fmt.Sprintf("%.9g", mat.Formatted(&m, mat.FormatMATLAB()))
}

func TestNPY(t *testing.T) {
	dir, shape := t.TempDir(), new(Shape)
	_, traces := sample()
	must(t, errors.Join(shape.Add(traces[0]), shape.Add(traces[1])))
	write(t, dir, shape, false)
	for name, want := range map[string]string{
		"x": "[NaN NaN NaN; 0 4 5]", "x_std": "[NaN NaN NaN; 0 6 7]", "x_low": "[NaN NaN NaN; 0 8 9]", "x_high": "[NaN NaN NaN; 0 10 11]",
		"h": "[NaN NaN; 12 13]", "h_std": "[NaN NaN; 14 15]", "h_low": "[NaN NaN; 16 17]", "h_high": "[NaN NaN; 18 19]",
		"fit": "[NaN NaN NaN; 20 21 22]", "residual": "[NaN NaN NaN; 23 0 24]", "baseline": "[NaN NaN NaN; 25 26 27]",
		"time": "[0 NaN NaN; 10 10.25 10.5]", "spikes": "[1 2 10.5 28 29 0.75 1.875 0.5]",
		"draws": "[1 0 34]", "x_draws": "[0 30 31]", "h_draws": "[32 33]",
	} {
		if got := readNPY(t, dir, name); got != want {
			t.Errorf("%s is %s, want %s", name, got, want)
		}
	}
}

func TestCSVWithoutRate(t *testing.T) {
	var text strings.Builder
	_, traces := sample()
	w, err := spikeTable.csv(0)(&text)
	must(t, errors.Join(err, w.Add(traces[1]), w.Close()))
	if want := "trace,index,amplitude,std,probability,position,position_std\n1,2,28,29,0.75,1.875,0.5\n"; text.String() != want {
		t.Errorf("got %q", text.String())
	}
}

func TestEarlierFilesAreKept(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, nil, false)
	must(t, errors.Join(os.WriteFile(filepath.Join(dir, "x.csv"), []byte("edited"), 0o644), os.Remove(filepath.Join(dir, "fit.csv"))))
	if _, err := NewFiles(dir, &survey.Job{}, nil, false); err == nil {
		t.Error("another job was let in")
	}
	job, _ := sample()
	files, err := NewFiles(dir, job, nil, false)
	must(t, errors.Join(err, files.Close()))
	if read(t, dir, "x.csv") != "edited" || !exists(filepath.Join(dir, "fit.csv")) {
		t.Error("want x.csv kept, and fit.csv made again")
	}
	if write(t, dir, nil, true); read(t, dir, "x.csv") == "edited" {
		t.Error("x.csv was not replaced")
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestOneFailingWriterStopsNoOther(t *testing.T) {
	trace := longTrace(5000)
	for name, open := range map[string]opener{
		"json": func(w io.Writer) (Writer, error) { return NewJSON(w, &survey.Job{}), nil },
		"csv":  fitTable.csv(0),
		"npy":  fields[0].npy(2, &Shape{samples: 50000}),
	} {
		var whole strings.Builder
		failing, _ := open(fullDisk{})
		both := Tee(failing, NewJSON(&whole, &survey.Job{}))
		must(t, errors.Join(both.Add(trace), both.Add(trace)))
		if err := both.Close(); !errors.Is(err, io.ErrShortWrite) || !strings.HasSuffix(whole.String(), "]}\n") {
			t.Errorf("%s: %v", name, err)
		}
		if failing, _ = open(fullDisk{}); !errors.Is(Tee(failing).Add(trace), io.ErrShortWrite) {
			t.Errorf("%s alone: the work would go on for nobody", name)
		}
	}
}

func TestTally(t *testing.T) {
	job, traces := sample()
	tally := NewTally(job)
	tally.Add(traces[0])
	tally.Add(traces[1])
	if got, want := tally.Complaints(), []string{"warning: trace 1: it is clipped", "trace 0: no finite sample"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	if got := tally.Summary(); !strings.Contains(got, `trace 1 ("=1+1\x1b"): 3 samples`) || !strings.Contains(got, "NOT converged") {
		t.Errorf("got %s", got)
	}
	for i := 2; i < 1000; i++ {
		traces[i%2].Index = i
		tally.Add(traces[i%2])
	}
	got := tally.Complaints()
	if len(got) != 7 || got[0] != "warning: clipped in 500 of 1000 traces (1, 3, 5, 7, 9, ...); in the first: it is clipped" || got[6] != "and 495 more failed" {
		t.Errorf("got %q", got)
	}
	if got := tally.Summary(); !strings.Contains(got, "0 converged, 500 did not, 500 failed") {
		t.Errorf("got %s", got)
	}
}

func TestLargestSpikes(t *testing.T) {
	spikes := []sampler.Spike{{Amplitude: 100, Probability: 0.4}}
	for _, amplitude := range []float64{3, -9, 1, 7, 2, -8, 0.5, 6} {
		spikes = append(spikes, sampler.Spike{Amplitude: amplitude, Probability: 0.5})
	}
	count, largest := likelySpikes(spikes)
	if want := []sampler.Spike{spikes[2], spikes[6], spikes[4], spikes[8], spikes[1]}; count != 8 || !slices.Equal(largest, want) {
		t.Errorf("%d spikes, the largest %v", count, largest)
	}
}
