package format

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"sync"
)

// UntilEOF is the Samples of a Layout whose header gives no length.
const UntilEOF = -1

const chunkBytes = 1 << 16 // of one read

// Layout describes a block of traces of one length and type.
type Layout struct {
	Type        Type
	Offset      int64 // bytes before the first sample
	Traces      int
	Samples     int64 // of each trace, or UntilEOF if Interleaved
	Interleaved bool  // sample 0 of every trace comes first, then sample 1; otherwise trace follows trace
	Padded      bool  // samples that run until EOF are followed by a zero byte if their size is odd
	Rate        float64
}

// Shape is the dimensions of an array.
type Shape []int64

func (s Shape) String() string {
	if len(s) == 0 {
		return "scalar"
	}
	return strings.ReplaceAll(List(len(s), func(i int) string { return strconv.FormatInt(s[i], 10) }), ", ", "x")
}

// Count is the number of elements. It saturates at 2^56, which no file reaches and no size in bytes overflows.
func (s Shape) Count() int64 {
	count := 1.0
	for _, n := range s {
		count = min(count*float64(n), 1<<56)
	}
	return int64(count)
}

// Array lays out an array whose traces are its rows, or else its columns. Dimensions of length 1 do not count,
// so a single row or column is one trace.
func Array(t Type, shape Shape, columnMajor, rows bool) (Layout, error) {
	var long Shape
	for _, n := range shape {
		if n != 1 {
			long = append(long, n)
		}
	}
	switch {
	case shape.Count() == 0:
		return Layout{}, fmt.Errorf("the array is empty (%v)", shape)
	case len(long) > 2:
		return Layout{}, fmt.Errorf("a %d-D array (%v) has no single reading as traces: reshape it to 2-D", len(shape), shape)
	case len(long) < 2:
		return Layout{Type: t, Traces: 1, Samples: shape.Count()}, nil
	}
	traces, samples := long[1], long[0]
	if rows {
		traces, samples = samples, traces
	}
	if traces > MaxTraces || shape.Count() == 1<<56 {
		return Layout{}, fmt.Errorf("the array (%v) is too large: the limit is %d traces", shape, MaxTraces)
	}
	return Layout{Type: t, Traces: int(traces), Samples: samples, Interleaved: rows == columnMajor}, nil
}

// Bytes is the size of the samples of a layout of known length.
func (l Layout) Bytes() int64 { return l.Samples * l.frame() }

// frame is the size of one sample of every trace.
func (l Layout) frame() int64 { return int64(l.Traces) * int64(l.Type.Size) }

// mayBePad reports whether a pad byte would follow so many bytes of samples.
func (l Layout) mayBePad(bytes int64) bool {
	return l.Padded && l.Samples == UntilEOF && bytes%2 == 1 && bytes%l.frame() == 0
}

// Within checks the layout against r, which has size bytes, and settles an unknown length.
func (l Layout) Within(r io.ReaderAt, size int64) (Layout, error) {
	have := max(size-l.Offset, 0)
	if l.Samples == UntilEOF {
		var last [1]byte
		if have > 0 && l.mayBePad(have-1) && ReadAt(r, last[:], size-1, "the samples") == nil && last[0] == 0 {
			have--
		}
		if have%l.frame() != 0 {
			return l, fmt.Errorf("%w, or its samples are of another type: %d bytes are not a whole number of %d-byte frames",
				ErrTruncated, have, l.frame())
		}
		l.Samples = have / l.frame()
	}
	switch {
	case l.Samples == 0:
		return l, ErrNoSamples
	case l.Samples > have/l.frame():
		return l, fmt.Errorf("%w: its header promises %d bytes of samples and %d are there", ErrTruncated, l.Bytes(), have)
	}
	return l, nil
}

// Open returns the traces of r, which has size bytes. They are read when asked for.
func (l Layout) Open(r io.ReaderAt, size int64) (*Set, error) {
	l, err := l.Within(r, size)
	if err != nil {
		return nil, err
	}
	if l.Samples > MaxSamples {
		return nil, fmt.Errorf("a trace of %d samples is past the limit of %d: stream it, or cut it up", l.Samples, MaxSamples)
	}
	set := &Set{Len: l.Traces, Samples: func(int) int { return int(l.Samples) }, Rate: l.Rate, RateFrom: FromHeader}
	if l.Interleaved && l.Traces > 1 {
		set.Trace = (&deinterleaver{Layout: l, r: r}).trace
		return set, nil
	}
	set.Trace = func(i int) ([]float64, error) {
		return l.Type.ReadAt(r, l.Offset+int64(i)*l.Samples*int64(l.Type.Size), int(l.Samples))
	}
	return set, nil
}

// ReadAt decodes n consecutive samples from offset off of r.
func (t Type) ReadAt(r io.ReaderAt, off int64, n int) ([]float64, error) {
	y := make([]float64, n)
	step := min(n, chunkBytes/t.Size)
	buf := make([]byte, step*t.Size)
	for i := 0; i < n; i += step {
		part := y[i:min(i+step, n)]
		if err := ReadAt(r, buf[:len(part)*t.Size], off+int64(i)*int64(t.Size), "a trace"); err != nil {
			return nil, err
		}
		t.Decode(part, buf, t.Size)
	}
	return y, nil
}

// A deinterleaver reads neighbouring traces as a group, because one interleaved trace alone costs a pass over the
// file. It keeps two groups, for workers that straddle a boundary.
type deinterleaver struct {
	Layout
	r      io.ReaderAt
	mu     sync.Mutex
	recent [2]group
}

type group struct {
	first  int
	traces [][]float64
}

const groupSamples = 1 << 20

func (d *deinterleaver) trace(i int) ([]float64, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	width := int(max(groupSamples/d.Samples, 1))
	first := i - i%width
	for _, g := range d.recent {
		if g.traces != nil && g.first == first {
			return g.traces[i-first], nil
		}
	}
	traces, err := d.read(first, min(width, d.Traces-first))
	if err != nil {
		return nil, err
	}
	if width > 1 {
		d.recent = [2]group{{first, traces}, d.recent[0]}
	}
	return traces[i-first], nil
}

func (d *deinterleaver) read(first, width int) ([][]float64, error) {
	traces := make([][]float64, width)
	for j := range traces {
		traces[j] = make([]float64, d.Samples)
	}
	size, frame := d.Type.Size, int(d.frame())
	step := max(chunkBytes/frame, 1) // frames in one read
	span := func(frames int) int { return (frames-1)*frame + width*size }
	buf := make([]byte, span(step))
	for k := 0; k < int(d.Samples); k += step {
		frames := min(step, int(d.Samples)-k)
		if err := ReadAt(d.r, buf[:span(frames)], d.Offset+int64(k)*d.frame()+int64(first*size), "a trace"); err != nil {
			return nil, err
		}
		for j, y := range traces {
			d.Type.Decode(y[k:k+frames], buf[j*size:], frame)
		}
	}
	return traces, nil
}

// Stream reads one trace from r, which stands at the first sample.
func (l Layout) Stream(r io.Reader, trace int) (*Stream, error) {
	size := l.Type.Size
	frame, at := int64(size), 0
	if l.Interleaved {
		frame, at = l.frame(), trace*size
	} else if _, err := io.CopyN(io.Discard, r, int64(trace)*l.Samples*frame); err != nil {
		return nil, Truncated(err, "the samples")
	}
	if frame > 1<<20 {
		return nil, fmt.Errorf("%d interleaved traces are too many to stream one of them", l.Traces)
	}
	in, stride, left := bufio.NewReaderSize(r, max(int(frame), chunkBytes)), int(frame), l.Samples
	if left == UntilEOF {
		left = math.MaxInt64
	}
	var done int64 // bytes
	read := func(dst []float64) (int, error) {
		if left == 0 {
			return 0, io.EOF
		}
		if l.mayBePad(done) {
			if b, _ := in.Peek(1); string(b) == "\x00" { // any error comes again below
				if _, err := in.Peek(2); errors.Is(err, io.EOF) {
					return 0, io.EOF
				}
			}
		}
		if b, err := in.Peek(stride); err != nil {
			if errors.Is(err, io.EOF) && len(b) == 0 && l.Samples == UntilEOF {
				return 0, io.EOF
			}
			return 0, Truncated(err, "the samples")
		}
		n := int(min(int64(len(dst)), int64(in.Buffered()/stride), left))
		b, _ := in.Peek(n * stride) // buffered, so it cannot fail
		if n > 1 && stride == 1 && b[n-1] == 0 && l.mayBePad(done+int64(n)-1) {
			n-- // what follows will tell whether it is a sample
		}
		l.Type.Decode(dst[:n], b[at:], stride)
		left, done = left-int64(n), done+int64(n*stride)
		_, err := in.Discard(n * stride)
		return n, err
	}
	return &Stream{Read: read, Rate: l.Rate, RateFrom: FromHeader}, nil
}
