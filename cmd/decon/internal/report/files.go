package report

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/internal/atomicfile"
	"github.com/decon/decon/sampler"
)

// Names in a folder of results.
const (
	PictureName = "picture.png"
	summaryName = "summary.json"
)

// An opener starts the content of a file.
type opener func(io.Writer) (Writer, error)

type output struct {
	name string
	open opener
}

// outputs lists a job's files: CSV, or NPY if there is a shape. The summary is last.
func outputs(job *survey.Job, s *Shape) []output {
	var list []output
	add := func(wanted bool, name string, open opener) {
		if wanted {
			list = append(list, output{name, open})
		}
	}
	rate, draws := job.Rate, job.Options["draws"] != nil
	if s == nil {
		add(true, "spikes.csv", spikeTable.csv(rate))
		add(true, "x.csv", xTable.csv(rate))
		add(true, "pulse.csv", pulseTable.csv(rate))
		add(true, "fit.csv", fitTable.csv(rate))
		add(draws, "draws.csv", drawTable.csv(rate))
		add(draws, "x_draws.csv", drawnTable("x", drawnX).csv(rate))
		add(draws, "h_draws.csv", drawnTable("h", drawnH).csv(rate))
	} else {
		add(true, "spikes.npy", spikeTable.npy(rate, s.spikes))
		for _, f := range fields {
			add(true, f.name+".npy", f.npy(job.Traces, s))
		}
		add(rate > 0, "time.npy", npyRows(job.Traces, s.samples, timeRow(rate)))
		add(draws, "draws.npy", drawTable.npy(rate, s.draws))
		add(draws, "x_draws.npy", npyRows(s.draws, s.samples, drawRows(func(t *survey.Trace, d sampler.Draw) []float64 { return lineUp(t, d.X) })))
		add(draws, "h_draws.npy", npyRows(s.draws, s.taps, drawRows(func(_ *survey.Trace, d sampler.Draw) []float64 { return d.H })))
	}
	for i, b := range learnedTables {
		if s == nil {
			add(learns(job), b.name+".csv", b.csv(rate))
		} else {
			add(learns(job), b.name+".npy", b.npy(rate, s.learned[i]))
		}
	}
	for _, f := range fields {
		add(f.inSEGY && job.SEGY != nil, f.name+".sgy", f.segy(job.SEGY))
	}
	add(true, summaryName, func(w io.Writer) (Writer, error) { return newSummary(w, job), nil })
	return list
}

// Earlier returns the paths in dir that results of any job would have.
func Earlier(dir string) []string {
	everything := &survey.Job{Rate: 1, SEGY: []byte{}, Options: survey.Options{"draws": {}, "method": []byte(sampler.Auto)}}
	var paths []string
	seen := map[string]bool{}
	for _, o := range append(append(outputs(everything, nil), outputs(everything, new(Shape))...), output{name: PictureName}) {
		if path := filepath.Join(dir, o.name); !seen[path] && exists(path) {
			paths, seen[path] = append(paths, path), true
		}
	}
	return paths
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Files writes a folder of results. None appears before Close, and the summary
// appears last.
type Files struct {
	names   []string
	files   []*atomicfile.File
	writers []Writer
}

// NewFiles starts the files of job in dir: as CSV, or as NPY if shape is not nil.
// Unless replace is set it keeps each file that is there, and refuses a folder whose
// summary is another job's. Defer Abort.
func NewFiles(dir string, job *survey.Job, shape *Shape, replace bool) (*Files, error) {
	if !replace {
		if err := checkSummary(filepath.Join(dir, summaryName), job); err != nil {
			return nil, err
		}
	}
	f := new(Files)
	for _, o := range outputs(job, shape) {
		f.names = append(f.names, o.name)
		if path := filepath.Join(dir, o.name); replace || !exists(path) {
			if err := f.start(path, o.open); err != nil {
				f.Abort()
				return nil, err
			}
		}
	}
	return f, nil
}

func (f *Files) start(path string, open opener) error {
	file, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	w, err := open(file)
	f.files, f.writers = append(f.files, file), append(f.writers, w)
	return err
}

func checkSummary(path string, job *survey.Job) error {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	var want bytes.Buffer
	summary := newSummary(&want, job)
	summary.head()
	_ = summary.w.Flush()
	got, err := io.ReadAll(io.LimitReader(file, int64(want.Len())))
	if err == nil && !bytes.Equal(got, want.Bytes()) {
		return fmt.Errorf("%s is of another job: add --force to replace its results", path)
	}
	return err
}

// Names lists the job's files, those that were kept included.
func (f *Files) Names() []string { return f.names }

// Add writes a trace to each file.
func (f *Files) Add(t *survey.Trace) error {
	for _, w := range f.writers {
		if err := w.Add(t); err != nil {
			return err
		}
	}
	return nil
}

// Close makes the files appear.
func (f *Files) Close() error {
	for i, w := range f.writers {
		if err := w.Close(); err != nil {
			return err
		}
		if err := f.files[i].Commit(); err != nil {
			return err
		}
	}
	return nil
}

// Abort discards the files that have not appeared.
func (f *Files) Abort() {
	for _, file := range f.files {
		file.Abort()
	}
}
