// Package input opens a recording in any supported format, which it tells by content and then by name.
//
// A File gives any trace at any time, to any number of goroutines. A Stream gives one trace in order, to one.
// Errors start with the name of the file.
package input

import (
	"fmt"
	"io"
	"slices"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/mat"
	"github.com/decon/decon/internal/format/npy"
	"github.com/decon/decon/internal/format/raw"
	"github.com/decon/decon/internal/format/segy"
	"github.com/decon/decon/internal/format/text"
	"github.com/decon/decon/internal/format/wav"
)

// File is the traces of a recording. Text and compressed arrays are held in memory; the rest is read on demand.
type File struct {
	source *source
	set    *format.Set
	segy   *segy.File
}

// Open opens the file at path, or standard input if path is "-". The file has at least one trace.
func Open(path string, o Options) (*File, error) {
	s, err := openSource(path)
	if err != nil {
		return nil, err
	}
	f, err := open(s, o)
	if err != nil {
		return nil, s.fail(err)
	}
	return f, nil
}

func open(s *source, o Options) (*File, error) {
	if err := s.spool(); err != nil {
		return nil, err
	}
	name, err := s.detect(o)
	if err != nil {
		return nil, err
	}
	f := &File{source: s}
	if err := f.read(name, o); err != nil {
		return nil, err
	}
	if name != formatText { // which has picked its own, by name too
		picked, err := format.Pick("--columns", o.Columns, nil, f.set.Len)
		if err != nil {
			return nil, err
		}
		if f.set = f.set.Pick(picked); f.segy != nil {
			f.segy = f.segy.Pick(picked)
		}
	}
	if o.Rate > 0 {
		f.set.Rate = o.Rate
	}
	if slices.Contains(transposable, name) && !o.Transpose {
		f.suggestTranspose()
	}
	return f, nil
}

// suggestTranspose warns of many traces that are each too short to deconvolve.
func (f *File) suggestTranspose() {
	const many, short = 32, 8
	if f.Len() < many {
		return
	}
	if y, err := f.set.Trace(0); err == nil && len(y) <= short {
		f.set.Warnings = append(f.set.Warnings,
			fmt.Sprintf("read %d traces of %d samples; if it is the other way round, use --transpose", f.Len(), len(y)))
	}
}

func (f *File) read(name string, o Options) (err error) {
	r, size := f.source.section, f.source.section.Size()
	switch name {
	case formatText:
		f.set, err = text.Read(r, o.text())
	case formatMAT:
		f.set, err = mat.Open(r, size, o.Var, o.Transpose)
	case formatNPZ:
		f.set, err = npy.OpenArchive(r, size, o.Var, o.Transpose)
	case formatSEGY:
		if f.segy, err = segy.Open(r, size, o.SEGYFormat); err == nil {
			f.set = f.segy.Set()
		}
	default:
		var l format.Layout
		if l, err = readLayout(r, name, o); err == nil {
			f.set, err = l.Open(r, size)
		}
	}
	return err
}

// readLayout reads up to the first sample of a format that is a header and one block of samples.
func readLayout(r io.Reader, name string, o Options) (format.Layout, error) {
	switch name {
	case formatWAV:
		return wav.ReadHeader(r)
	case formatNPY:
		return npy.ReadHeader(r, o.Transpose)
	}
	return raw.Layout(o.Raw, o.Channels)
}

// Len returns the number of traces.
func (f *File) Len() int { return f.set.Len }

// Trace returns trace i, counted from 0, with NaN for a missing sample. The caller must not modify it.
// Only in SEG-Y can traces differ in length.
func (f *File) Trace(i int) ([]float64, error) {
	if i < 0 || i >= f.set.Len {
		return nil, f.source.wrap(fmt.Errorf("no trace %d among %d", i, f.set.Len))
	}
	y, err := f.set.Trace(i)
	if err != nil {
		return nil, f.source.wrap(err)
	}
	return y, nil
}

// Name returns what the file calls trace i, or else the number by which --columns picks it.
func (f *File) Name(i int) string { return f.set.NameOf(i) }

// Rate returns the sample rate in Hz, or 0 if it is unknown.
func (f *File) Rate() float64 { return f.set.Rate }

// Start returns the time of sample 0 of trace i, in seconds.
func (f *File) Start(i int) float64 {
	if f.set.Start == nil {
		return 0
	}
	return f.set.Start(i)
}

// Warnings returns what the reader guessed, mended or left out.
func (f *File) Warnings() []string { return f.set.Warnings }

// SEGY returns the headers of a SEG-Y file, with traces numbered as here, or nil for another format.
func (f *File) SEGY() *segy.File { return f.segy }

// Close releases the file.
func (f *File) Close() error { return f.source.close() }
