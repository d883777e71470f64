package input

import (
	"errors"
	"io"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/text"
)

// Stream is one trace, read in order.
type Stream struct {
	source *source
	trace  *format.Stream
}

// OpenStream opens one trace of the file at path, or of standard input if path is "-". Options.Columns picks it
// if there are several. Raw samples, WAV, NPY and text take constant memory, and come as they arrive on a pipe;
// of other formats the whole trace is read first.
func OpenStream(path string, o Options) (*Stream, error) {
	s, err := openSource(path)
	if err != nil {
		return nil, err
	}
	trace, err := openStream(s, o)
	if err != nil {
		return nil, s.fail(err)
	}
	if o.Rate > 0 {
		trace.Rate, trace.RateFrom = o.Rate, fromFlag
	}
	return &Stream{source: s, trace: trace}, nil
}

func openStream(s *source, o Options) (*format.Stream, error) {
	if err := s.gunzip(); err != nil {
		return nil, err
	}
	name, err := s.detect(o)
	if err != nil {
		return nil, err
	}
	switch {
	case name == formatText && o.Table == 0 && o.Wrapped != "yes":
		return text.Stream(s.r, o.text(), !s.stored)
	case name != formatWAV && name != formatNPY && name != formatRaw:
		return wholeTrace(s, o)
	}
	l, err := readLayout(s.r, name, o)
	if err == nil && s.section != nil {
		l, err = l.Within(s.section, s.section.Size())
	}
	if err != nil {
		return nil, err
	}
	i, err := format.PickOne(o.Columns, l.Traces)
	if err != nil {
		return nil, err
	}
	return l.Stream(s.r, i)
}

// wholeTrace serves a format that cannot be read in order.
func wholeTrace(s *source, o Options) (*format.Stream, error) {
	f, err := open(s, o)
	if err != nil {
		return nil, err
	}
	if f.Len() > 1 {
		return nil, format.OneTrace(f.Len())
	}
	y, err := f.set.Trace(0)
	read := func(dst []float64) (int, error) {
		if len(y) == 0 {
			return 0, io.EOF
		}
		n := copy(dst, y)
		y = y[n:]
		return n, nil
	}
	return &format.Stream{Read: read, Rate: f.Rate(), RateFrom: f.RateFrom(), Start: f.Start(0), Warnings: f.Warnings}, err
}

// Read fills the front of dst with the next samples, NaN for a missing one, and returns their number. It returns
// what has arrived without waiting to fill dst. It returns samples or an error, never both; at the end, io.EOF.
func (s *Stream) Read(dst []float64) (int, error) {
	if len(dst) == 0 {
		return 0, nil
	}
	n, err := s.trace.Read(dst)
	if err != nil && !errors.Is(err, io.EOF) {
		err = s.source.wrap(err)
	}
	return n, err
}

// Rate returns the sample rate in Hz, or 0 if it is unknown.
func (s *Stream) Rate() float64 { return s.trace.Rate }

// RateFrom says where the rate came from, if there is one.
func (s *Stream) RateFrom() string { return s.trace.RateFrom }

// Start returns the time of sample 0, in seconds.
func (s *Stream) Start() float64 { return s.trace.Start }

// Warnings returns what the reader has guessed, mended or left out so far.
func (s *Stream) Warnings() []string {
	if s.trace.Warnings == nil {
		return nil
	}
	return s.trace.Warnings()
}

// Close releases the file.
func (s *Stream) Close() error { return s.source.Close() }
