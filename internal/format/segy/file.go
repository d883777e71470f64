package segy

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/decon/decon/internal/format"
)

// File is an open SEG-Y file. Its methods are safe for concurrent use.
type File struct {
	*geometry
	headers  []byte
	picked   []int   // the traces in view; nil for all
	interval float64 // microseconds; 0 if unknown
	unix     bool    // a Seismic Unix file
	warnings []string
}

// Open reads the headers of r, which has size bytes. A code other than 0 replaces the file's sample format code.
func Open(r io.ReaderAt, size int64, code int) (*File, error) {
	header := make([]byte, headerSize)
	if err := format.ReadAt(r, header, 0, "the SEG-Y headers"); err != nil {
		return nil, err
	}
	if _, ok := sampleTypes[short(max(code, 0))]; code != 0 && !ok {
		return nil, fmt.Errorf("--segy-format %d: the codes are 1 to 3, 5 to 12, 15 and 16", code)
	}
	bigEndian, declared := declaredOrder(header)
	if declared {
		return open(r, size, header, bigEndian, code)
	}
	if code == 0 {
		return nil, fmt.Errorf("SEG-Y sample format code %d is unknown or not supported: if the header is wrong, give the "+
			"right one with --segy-format (1 IBM floats, 2 int32, 3 int16, 5 IEEE floats)", be.Uint16(header[binFormat:]))
	}
	f, err := open(r, size, slices.Clone(header), true, code)
	if err != nil {
		if little, err := open(r, size, header, false, code); err == nil {
			return little, nil
		}
	}
	return f, err
}

func open(r io.ReaderAt, size int64, header []byte, bigEndian bool, code int) (*File, error) {
	if !bigEndian {
		swap(header, binaryFields)
		if header[binRevision] == 2 {
			swap(header, revision2Fields)
		}
	}
	forced := code != 0
	if forced {
		be.PutUint16(header[binFormat:], uint16(code))
	}
	typ := sampleTypes[be.Uint16(header[binFormat:])]
	typ.BigEndian = bigEndian
	g, err := locate(r, size, header, typ)
	if err != nil {
		return nil, err
	}
	f := &File{geometry: g, headers: append(header, make([]byte, textSize*g.extended)...)}
	if err := format.ReadAt(r, f.headers[headerSize:], headerSize, "the extended headers"); err != nil {
		return nil, err
	}
	first, err := f.TraceHeader(0)
	if err != nil {
		return nil, err
	}
	f.findInterval(first)
	f.reportGeometry()
	if typ.Kind == format.IBM && !forced && f.looksIEEE() {
		f.warnf("the header says IBM floats, but the samples look like IEEE floats: if so, use --segy-format 5")
	}
	f.mendHeaders()
	return f, nil
}

func (f *File) warnf(msg string, args ...any) {
	f.warnings = append(f.warnings, fmt.Sprintf(msg, args...))
}

func (f *File) findInterval(firstTrace []byte) {
	declared, own := be.Uint16(f.headers[binInterval:]), be.Uint16(firstTrace[traceInterval:])
	long := math.Float64frombits(be.Uint64(f.headers[binLongInterval:]))
	switch {
	case f.headers[binRevision] == 2 && long > 1e-12 && long < 1e12:
		f.interval = long
	case declared == 0:
		f.interval = float64(own)
	default:
		f.interval = float64(declared)
		if own != 0 && own != declared {
			f.warnf("the sample interval is %d µs in the binary header and %d µs in the first trace's: took %[1]d; --rate sets another", declared, own)
		}
	}
}

func (f *File) reportGeometry() {
	declared := be.Uint16(f.headers[binSamples:])
	if f.offsets != nil {
		f.warnf("the traces differ in length; the longest has %d samples", f.samples)
	} else if declared != short(f.samples) && f.samples <= math.MaxUint16 {
		f.warnf("the binary header gives %d samples a trace: took %d, which fits the file", declared, f.samples)
	}
	if n := int(int16(be.Uint16(f.headers[binExtended:]))); n >= 0 && n != f.extended {
		f.warnf("the binary header gives %d extended textual headers: took %d, which fits the file", n, f.extended)
	}
	if n := be.Uint64(f.headers[binTraceCount:]); f.headers[binRevision] == 2 && n > uint64(f.traces) {
		f.warnf("the binary header gives %d traces and there are %d: the file may be truncated", n, f.traces)
	}
	if f.lead > TraceHeaderSize {
		f.warnf("the additional trace headers of revision 2 are skipped, and left out of SEG-Y output")
	}
}

// mendHeaders makes the binary header describe the file that a Writer produces.
func (f *File) mendHeaders() {
	h := f.headers
	be.PutUint16(h[binFormat:], codeIEEE)
	be.PutUint16(h[binSamples:], short(f.samples))
	be.PutUint16(h[binFixedLength:], 1)
	be.PutUint16(h[binExtended:], uint16(f.extended))
	if be.Uint16(h[binInterval:]) == 0 && f.interval <= math.MaxUint16 {
		be.PutUint16(h[binInterval:], uint16(f.interval))
	}
	if h[binRevision] > 2 {
		h[binRevision], h[binRevision+1] = 1, 0
	}
	if h[binRevision] != 2 && f.samples > math.MaxUint16 {
		h[binRevision], h[binRevision+1] = 2, 0
		clear(h[revision2Fields[0].from:revision2Fields[2].to])
	}
	if h[binRevision] == 2 {
		be.PutUint32(h[binLongSamples:], uint32(f.samples))
		clear(h[binExtraHeaders:binTimeBasis])
		clear(h[binTraceCount:binEnd]) // zero stands for "work it out"
	}
}

// Pick returns a view of a whole file whose TraceHeader(i) is that of trace picked[i]. Nil picks them all.
func (f *File) Pick(picked []int) *File {
	view := *f
	view.picked = picked
	return &view
}

func (f *File) locate(i int) (offset int64, samples int) {
	if f.picked != nil {
		i = f.picked[i]
	}
	return f.span(i)
}

// Headers returns all that precedes the first trace, for NewWriter: the textual headers as they are, and the
// binary header made big-endian, with its counts corrected and IEEE floats as its format. It is read-only.
func (f *File) Headers() []byte { return f.headers }

// TraceHeader returns the header of trace i, made big-endian.
func (f *File) TraceHeader(i int) ([]byte, error) {
	offset, _ := f.locate(i)
	header := make([]byte, TraceHeaderSize)
	if err := format.ReadAt(f.r, header, offset, "a trace header"); err != nil {
		return nil, err
	}
	if !f.typ.BigEndian {
		swap(header, traceFields)
	}
	if f.unix {
		clear(header[traceUnixFields:])
	}
	return header, nil
}

// Set returns the traces of a whole file.
func (f *File) Set() *format.Set {
	set := &format.Set{Len: f.traces, Trace: f.trace, Start: f.delay, Ragged: f.offsets != nil, RateFrom: format.FromHeader, Warnings: slices.Clip(f.warnings)}
	set.Samples = func(i int) int {
		_, n := f.locate(i)
		return n
	}
	if f.interval > 0 {
		set.Rate = 1e6 / f.interval
	}
	return set
}

func (f *File) trace(i int) ([]float64, error) {
	offset, n := f.locate(i)
	return f.typ.ReadAt(f.r, offset+f.lead, n)
}

// delay returns the seconds from the shot to sample 0. A header that cannot be read gives 0, and its trace an error.
func (f *File) delay(i int) float64 {
	header, err := f.TraceHeader(i)
	if err != nil {
		return 0
	}
	ms := float64(int16(be.Uint16(header[traceDelay:])))
	switch scalar := float64(int16(be.Uint16(header[traceTimeScalar:]))); scalar {
	case 10, 100, 1000, 10000:
		ms *= scalar
	case -10, -100, -1000, -10000:
		ms /= -scalar
	}
	return ms / 1000
}
