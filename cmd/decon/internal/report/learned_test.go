package report

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/sampler"
)

// learnedSample is sample, with every part of the event model in its last trace.
func learnedSample() (*survey.Job, []*survey.Trace) {
	job, traces := sample()
	r := traces[1].Result
	r.Atoms, r.Shapes = [][]float64{{12, 13}, {40, 41}}, [][]float64{{42, 43}}
	r.NoiseFilter, r.NoiseSpectrum = []float64{1, -0.5}, []float64{44, 45, 46}
	r.NoiseLevel, r.NoiseBlock, r.SetAside = []float64{48, 47}, 2, []sampler.Range{{From: 1, To: 3}}
	return job, traces
}

func writeAll(t *testing.T, job *survey.Job, traces []*survey.Trace, shape *Shape) (dir string, names []string) {
	dir = t.TempDir()
	files, err := NewFiles(dir, job, shape, false)
	must(t, err)
	must(t, errors.Join(files.Add(traces[0]), files.Add(traces[1]), files.Close()))
	return dir, files.Names()
}

func TestLearnedTables(t *testing.T) {
	job, traces := learnedSample()
	shape := new(Shape)
	must(t, errors.Join(shape.Add(traces[0]), shape.Add(traces[1])))
	asCSV, names := writeAll(t, job, traces, nil)
	asNPY, _ := writeAll(t, job, traces, shape)
	for name, want := range map[string]string{
		"atoms":          "trace,atom,index,time,value\n1,0,0,0,12\n1,0,1,0.25,13\n1,1,0,0,40\n1,1,1,0.25,41\n",
		"shapes":         "trace,spike,index,atom,coefficient\n1,0,2,0,42\n1,0,2,1,43\n",
		"noise_filter":   "trace,lag,coefficient\n1,0,1\n1,1,-0.5\n",
		"noise_spectrum": "trace,frequency,hertz,power\n1,0,0,44\n1,0.25,1,45\n1,0.5,2,46\n",
		"noise_level":    "trace,from,to,time,std\n1,0,2,10,48\n1,2,3,10.5,47\n",
		"set_aside":      "trace,from,to,time\n1,1,3,10.25\n",
	} {
		if got := read(t, asCSV, name+".csv"); got != want {
			t.Errorf("%s.csv is\n%swant\n%s", name, got, want)
		}
		_, rows, _ := strings.Cut(strings.TrimSpace(want), "\n")
		if got, want := readNPY(t, asNPY, name), "["+strings.NewReplacer(",", " ", "\n", "; ").Replace(rows)+"]"; got != want {
			t.Errorf("%s.npy is %s, want %s", name, got, want)
		}
	}
	if got := read(t, asCSV, summaryName); !strings.Contains(got, `"spike_count":1,"atom_count":2,"noise_order":1,"set_aside":[{"from":1,"to":3}]}`) {
		t.Errorf("the summary is %s", got)
	}
	if len(Earlier(asCSV)) != len(names) {
		t.Errorf("of %v, --force would remove only %v", names, Earlier(asCSV))
	}

	job.Rate = 0
	if dir, _ := writeAll(t, job, traces, nil); read(t, dir, "noise_spectrum.csv") != "trace,frequency,power\n1,0,44\n1,0.25,45\n1,0.5,46\n" {
		t.Errorf("without a rate:\n%s", read(t, dir, "noise_spectrum.csv"))
	}
}

func TestOtherModelsSayNothingOfLearning(t *testing.T) {
	for name, change := range map[string]func(*survey.Job){
		"plain":         func(j *survey.Job) { j.Options["plain"] = []byte("true") },
		"gibbs":         func(j *survey.Job) { j.Options["method"] = []byte(`"gibbs"`) },
		"first release": func(j *survey.Job) { j.FirstRelease = true },
	} {
		job, traces := sample()
		change(job)
		tally := NewTally(job)
		tally.Add(traces[1])
		if _, names := writeAll(t, job, traces, nil); slices.Contains(names, "atoms.csv") || strings.Contains(tally.Summary(), "model") {
			t.Errorf("%s: wrote %v, and said %s", name, names, tally.Summary())
		}
	}
}

func TestSummarySaysWhatWasLearned(t *testing.T) {
	job, learned := learnedSample()
	_, plain := sample()
	tally := NewTally(job)
	wantLine := func(line string) {
		t.Helper()
		if got := tally.Summary(); !strings.Contains(got, "\n  model   "+line+"\n") {
			t.Errorf("want %q in\n%s", line, got)
		}
	}
	tally.Add(plain[1])
	wantLine("one pulse in steady white noise")
	tally.Add(learned[1])
	wantLine("2 atoms; coloured noise of order 1; a noise level from 47 to 48 once whitened; 1 stretch of 2 samples set aside")
	learned[1].Result.Atoms, learned[1].Result.NoiseLevel = nil, nil
	for range few {
		tally.Add(learned[1])
	}
	wantLine("several atoms in 1 trace; coloured noise in 6 traces; a changing noise level in 1 trace; stretches set aside in 6 traces")
}
