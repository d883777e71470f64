package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/cmd/decon/internal/ranges"
	"github.com/decon/decon/cmd/decon/internal/report"
	"github.com/decon/decon/cmd/decon/internal/survey"
	"github.com/decon/decon/internal/firstrelease"
	"github.com/decon/decon/internal/input"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler"
)

type inputFlags struct {
	File    string        `arg:"" help:"The recording, or - for standard input."`
	Reading input.Options `embed:"" group:"Input"`
}

// unlessInterrupted gives up on a signal, which a read from a terminal or a pipe does not.
func unlessInterrupted[T any](ctx context.Context, open func() (*T, error)) (*T, error) {
	var file *T
	opened := make(chan error, 1)
	go func() {
		var err error
		file, err = open()
		opened <- err
	}()
	select {
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case err := <-opened:
		return file, err
	}
}

func (f *inputFlags) open(a *app) (recording, error) {
	file, err := unlessInterrupted(a.ctx, func() (*input.File, error) { return input.Open(f.File, f.Reading) })
	if err != nil {
		return recording{}, err
	}
	for _, warning := range file.Warnings() {
		a.say("warning: %s", warning)
	}
	return recording{file}, nil
}

// recording is a file as a survey.Source.
type recording struct{ *input.File }

func (r recording) Read(i int) (t survey.Trace, err error) {
	t = survey.Trace{Index: i, Name: r.Name(i), Start: r.Start(i)}
	if r.SEGY() != nil {
		if t.Header, err = r.SEGY().TraceHeader(i); err != nil {
			return t, err
		}
	}
	t.Y, err = r.Trace(i)
	// A failure of the disk may pass, so it must not be stored as the trace's result.
	if _, ofDisk := errors.AsType[*fs.PathError](err); err != nil && !ofDisk {
		t.Error, err = fmt.Sprintf("trace %d: %v", i, err), nil
	}
	return t, err
}

// jobFlags say what to deconvolve, and how.
type jobFlags struct {
	modelFlags
	inputFlags
	machineFlags
	PreferBackend kernel.Backend `group:"Machine" placeholder:"NAME" help:"Take this back end where it can run, and auto elsewhere."`
}

// workload is a job that is ready to run.
type workload struct {
	source  recording
	options sampler.Options
	job     survey.Job
}

// load opens the input and settles the options. The caller closes the source.
func (f *jobFlags) load(a *app) (_ *workload, err error) {
	w := new(workload)
	if w.options, err = f.options(&f.machineFlags); err != nil {
		return nil, err
	}
	if f.Backend != kernel.Auto && f.PreferBackend != kernel.Auto {
		return nil, usagef("give --backend or --prefer-backend, not both")
	}
	engine, err := kernel.New(f.Backend)
	if err != nil {
		return nil, err
	}
	if w.source, err = f.open(a); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			w.source.Close()
		}
	}()
	if w.options.Exclude, err = f.excluded(a, w.source); err != nil {
		return nil, err
	}
	if err := f.settlePulse(a, masked{w.source, w.options.Exclude}, &w.options); err != nil {
		return nil, err
	}
	// An empty trace has the options checked before any file is touched.
	if _, err := sampler.DeconvolveAll(a.ctx, [][]float64{nil}, w.options); err != nil {
		return nil, err
	}
	w.job, err = f.describe(engine, &w.options, w.source.Len(), w.source.Rate())
	w.job.RateFrom = w.source.RateFrom()
	w.prefer(f.PreferBackend.String(), w.job.BLAS)
	if segy := w.source.SEGY(); segy != nil {
		w.job.SEGY = segy.Headers()
	}
	return w, err
}

// describe returns what the outputs say of the job.
func (f *jobFlags) describe(engine kernel.Engine, o *sampler.Options, traces int, rate float64) (job survey.Job, err error) {
	job = survey.Job{
		Version: currentVersion(), Forced: f.Backend != kernel.Auto,
		Input: strings.ToValidUTF8(filepath.Base(f.File), "_"), Traces: traces, Rate: rate,
	}
	describeEngine(&job, engine)
	if f.File == "-" {
		job.Input = "stdin"
	}
	job.Options, err = f.recorded(o)
	return job, err
}

// recorded returns the flags with the pulse length settled, the excluded stretches in
// samples, and a digest of its values in place of each file's name.
func (m modelFlags) recorded(o *sampler.Options) (recorded survey.Options, err error) {
	m.PulseLen, m.Pulse, m.PulseGuess = o.PulseLen, survey.Digest(o.Pulse), survey.Digest(o.PulseGuess)
	if m.Basis != "" {
		m.Basis = survey.Digest(mat.DenseCopyOf(o.Basis).RawMatrix().Data)
	}
	text, err := json.Marshal(struct {
		modelFlags
		Exclude string `json:"exclude,omitempty"`
	}{m, ranges.Format(o.Exclude)})
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(text, &recorded)
	return recorded, err
}

// run deconvolves the traces next..end-1 of first..end-1, and shows progress.
func (w *workload) run(a *app, first, next, end int, emit func([]survey.Trace) error) error {
	show, wipe := a.progress()
	defer wipe()
	w.followCheckpoint()
	o := w.options
	o.Progress = show
	ctx := a.ctx
	if w.job.FirstRelease {
		ctx = firstrelease.Continue(ctx)
	}
	err := survey.Run(ctx, w.source, first, next, end, o, func(batch []survey.Trace) error {
		for i := range batch {
			reword(&batch[i])
		}
		if batch[len(batch)-1].Index == end-1 {
			wipe()
		}
		return emit(batch)
	})
	if errors.Is(err, context.Canceled) && o.Checkpoint != "" {
		wipe()
		a.say("the same command goes on from %s", o.Checkpoint)
	}
	return err
}

func reword(t *survey.Trace) {
	t.Error = inFlagTerms(t.Error)
	if t.Result != nil {
		for i, warning := range t.Result.Warnings {
			t.Result.Warnings[i].Message = inFlagTerms(warning.Message)
		}
	}
}

// each returns the results of all traces, computed as they are asked for.
func (w *workload) each(a *app) traces {
	return func(use func(*survey.Trace) error) error {
		return w.run(a, 0, 0, w.job.Traces, func(batch []survey.Trace) error {
			for i := range batch {
				if err := use(&batch[i]); err != nil {
					return err
				}
			}
			return nil
		})
	}
}

// claim makes sure that all results in dir are of this job. With force it removes
// the shards of other jobs, and all result files.
func (w *workload) claim(a *app, dir, checkpoint string, shard survey.Shard, force bool) (err error) {
	if w.job.Data, err = survey.Fingerprint(a.ctx, w.source); err != nil {
		return err
	}
	w.followFirstRelease(dir, checkpoint, shard, force)
	earlier := report.Earlier(dir)
	if force {
		for _, path := range slices.Backward(earlier) {
			if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
		return survey.Clear(dir, &w.job, shard.Count)
	}
	begun, err := survey.Check(dir, &w.job, shard)
	if errors.Is(err, survey.ErrOtherJob) {
		return fmt.Errorf("%w; choose another --out, or add --force to replace it", err)
	}
	if err == nil && !begun && earlier != nil {
		return fmt.Errorf("%s exists: choose another --out, or add --force to replace it", earlier[0])
	}
	return err
}
