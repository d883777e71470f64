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
	"github.com/decon/decon/internal/format/edf"
	"github.com/decon/decon/internal/format/mat"
	"github.com/decon/decon/internal/format/mseed"
	"github.com/decon/decon/internal/format/npy"
	"github.com/decon/decon/internal/format/raw"
	"github.com/decon/decon/internal/format/sac"
	"github.com/decon/decon/internal/format/segy"
	"github.com/decon/decon/internal/format/text"
	"github.com/decon/decon/internal/format/wav"
)

// fromFlag is the RateFrom of a rate that the user gave.
const fromFlag = "--rate"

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
	if err := s.gunzip(); err != nil {
		return nil, err
	}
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
	if !slices.Contains(picking, name) {
		var names []string
		if name == formatSAC {
			names = []string{f.Name(0)}
		}
		picked, err := format.Pick("--columns", o.Columns, names, f.set.Len)
		if err != nil {
			return nil, err
		}
		if f.set = f.set.Pick(picked); f.segy != nil {
			f.segy = f.segy.Pick(picked)
		}
	}
	if o.Rate > 0 {
		f.set.Rate, f.set.RateFrom = o.Rate, fromFlag
	} else if f.set.RateErr != nil {
		return nil, f.set.RateErr
	}
	if slices.Contains(transposable, name) { // in the other formats, a header says what is a sample
		inspect(f.set, name == formatText, o.Transpose)
	}
	return f, nil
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
		f.segy, err = segy.Open(r, size, o.SEGYFormat)
	case formatSU:
		f.segy, err = segy.OpenUnix(r, size)
	case formatSAC:
		f.set, err = sac.Open(r, size)
	case formatMSEED:
		f.set, err = mseed.Open(r, size, o.Columns)
	case formatEDF:
		f.set, err = edf.Open(r, size, o.Columns)
	case formatWFDB:
		f.set, err = f.source.openRecord(o.Columns)
	default:
		var l format.Layout
		if l, err = readLayout(r, name, o); err == nil {
			f.set, err = l.Open(r, size)
		}
	}
	if err == nil && f.segy != nil {
		f.set = f.segy.Set()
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

// Lengths returns the number of samples of the shortest trace, and of the longest.
func (f *File) Lengths() (shortest, longest int) {
	shortest, longest = f.set.Samples(0), f.set.Samples(0)
	for i := 1; f.set.Ragged && i < f.set.Len; i++ {
		shortest, longest = min(shortest, f.set.Samples(i)), max(longest, f.set.Samples(i))
	}
	return shortest, longest
}

// Name returns what the file calls trace i, or else the number by which --columns picks it.
func (f *File) Name(i int) string { return f.set.NameOf(i) }

// Rate returns the sample rate in Hz, or 0 if it is unknown.
func (f *File) Rate() float64 { return f.set.Rate }

// RateFrom says where the rate came from, such as "the header" or "--rate", if there is one.
func (f *File) RateFrom() string { return f.set.RateFrom }

// Start returns the time of sample 0 of trace i, in seconds.
func (f *File) Start(i int) float64 {
	if f.set.Start == nil {
		return 0
	}
	return f.set.Start(i)
}

// Warnings returns what the reader guessed, mended or left out.
func (f *File) Warnings() []string { return f.set.Warnings }

// SEGY returns the headers of a SEG-Y or Seismic Unix file, with traces numbered as here, or nil for another format.
func (f *File) SEGY() *segy.File { return f.segy }

// Close releases the file.
func (f *File) Close() error { return f.source.Close() }
