package segy

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/decon/decon/internal/format"
)

// Writer writes big-endian SEG-Y with IEEE float samples, one trace at a time.
type Writer struct {
	w     *bufio.Writer
	trace []byte // header and samples
}

// NewWriter starts a file on w with headers that File.Headers returned.
func NewWriter(w io.Writer, headers []byte) (*Writer, error) {
	if len(headers) < headerSize || be.Uint16(headers[binFormat:]) != codeIEEE ||
		len(headers) != headerSize+textSize*int(be.Uint16(headers[binExtended:])) {
		return nil, errors.New("segy: the file headers are damaged")
	}
	samples := uint32(be.Uint16(headers[binSamples:]))
	if samples == 0 {
		samples = be.Uint32(headers[binLongSamples:])
	}
	if samples == 0 || samples > format.MaxSamples {
		return nil, fmt.Errorf("segy: the file headers give %d samples a trace", samples)
	}
	if headers[binRevision] == 0 { // which has no IEEE floats
		headers = slices.Clone(headers)
		headers[binRevision], headers[binRevision+1] = 1, 0
	}
	out := bufio.NewWriterSize(w, 1<<16)
	_, err := out.Write(headers)
	return &Writer{w: out, trace: make([]byte, TraceHeaderSize+4*samples)}, err
}

// WriteTrace writes a header that File.TraceHeader returned, with its sample count corrected, and then samples.
// All traces get the length of the input's longest: the rest of a shorter one is zero, so nil writes a dead trace.
// NaN is written as zero, because SEG-Y has no missing sample.
func (w *Writer) WriteTrace(header []byte, samples []float64) error {
	body := w.trace[TraceHeaderSize:]
	if len(header) != TraceHeaderSize {
		return fmt.Errorf("segy: a trace header of %d bytes, not %d", len(header), TraceHeaderSize)
	}
	if len(samples) > len(body)/4 {
		return fmt.Errorf("segy: a trace of %d samples in a file of %d", len(samples), len(body)/4)
	}
	copy(w.trace, header)
	be.PutUint16(w.trace[traceSamples:], short(len(body)/4))
	clear(body)
	for i, v := range samples {
		if math.Abs(v) > math.MaxFloat32 {
			return fmt.Errorf("segy: sample %d, %g, does not fit a 32-bit float", i, v)
		}
		if !math.IsNaN(v) {
			be.PutUint32(body[4*i:], math.Float32bits(float32(v)))
		}
	}
	_, err := w.w.Write(w.trace)
	return err
}

// Close flushes the file. It does not close the underlying writer.
func (w *Writer) Close() error { return w.w.Flush() }
