package survey

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"
)

// A shard file is little-endian:
//
//	file  = magic, version (uint32), frame of a JSON header, trace ...
//	trace = frame of a JSON Trace without its arrays, a frame of float64 for each
//	        array, and if it has a result, one of its spikes
//	spike = index, amplitude, std, probability, position, position's std, and a
//	        coefficient for each atom (all float64)
//	frame = length (uint64), payload, CRC-32C of the length and the payload (uint32)
//
// Traces are only ever appended, in order, so a killed run leaves whole traces
// and at most one torn one.
//
// In version 1, a spike ends after its probability, and the arrays after the draws.
// It marks a survey that the first release began, and is written for no other.
const (
	magic         = "decon shard\n"
	formatVersion = 2
	frameOverhead = 8 + 4
)

type header struct {
	Shard Shard `json:"shard"`
	Job   Job   `json:"job"`
}

// fileVersion returns the version of the job's shard files.
func (j *Job) fileVersion() uint32 {
	if j.FirstRelease {
		return 1
	}
	return formatVersion
}

// errTorn means that what follows was cut off or damaged.
var errTorn = errors.New("cut off or damaged")

func checksum(b []byte) uint32 { return crc32.Checksum(b, crc32.MakeTable(crc32.Castagnoli)) }

func appendFloats(b []byte, values []float64) []byte {
	b = slices.Grow(b, 8*len(values)+frameOverhead)
	for _, v := range values {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
	}
	return b
}

// encoder writes frames. A failed write is reported by w.Flush.
type encoder struct {
	w       *bufio.Writer
	version uint32
	buf     []byte
}

func newEncoder(w io.Writer, job *Job) *encoder {
	return &encoder{w: bufio.NewWriterSize(w, 1<<16), version: job.fileVersion()}
}

// begin starts a frame, to which the caller appends a payload of size bytes.
func (e *encoder) begin(size int) []byte {
	return binary.LittleEndian.AppendUint64(e.buf[:0], uint64(size))
}

func (e *encoder) end(frame []byte) {
	e.buf = binary.LittleEndian.AppendUint32(frame, checksum(frame))
	_, _ = e.w.Write(e.buf)
}

func (e *encoder) json(v any) error {
	text, err := json.Marshal(v)
	if err != nil {
		return err
	}
	e.end(append(e.begin(len(text)), text...))
	return nil
}

func (e *encoder) header(h header) error {
	_, _ = e.w.Write(binary.LittleEndian.AppendUint32([]byte(magic), e.version))
	if err := e.json(h); err != nil {
		return err
	}
	return e.w.Flush()
}

// decoder reads frames.
type decoder struct {
	r            *bufio.Reader
	version      uint32 // known once the header has been read
	offset, size int64
	buf          []byte
}

func newDecoder(r io.Reader, size int64) *decoder {
	return &decoder{r: bufio.NewReaderSize(r, 1<<16), size: size}
}

// read appends the file's next n bytes to d.buf.
func (d *decoder) read(n uint64) error {
	if n > uint64(d.size-d.offset) || n > math.MaxInt-frameOverhead {
		return errTorn
	}
	have := len(d.buf)
	d.buf = slices.Grow(d.buf, int(n)+frameOverhead)[:have+int(n)]
	d.offset += int64(n)
	_, err := io.ReadFull(d.r, d.buf[have:])
	return err
}

// frame returns the next payload, which the next call overwrites.
func (d *decoder) frame() ([]byte, error) {
	d.buf = d.buf[:0]
	if err := d.read(8); err != nil {
		return nil, err
	}
	if err := d.read(binary.LittleEndian.Uint64(d.buf)); err != nil {
		return nil, err
	}
	end := len(d.buf)
	if err := d.read(4); err != nil {
		return nil, err
	}
	if checksum(d.buf[:end]) != binary.LittleEndian.Uint32(d.buf[end:]) {
		return nil, errTorn
	}
	return d.buf[8:end], nil
}

// floats returns the values of the next frame, or nil if it has none.
func (d *decoder) floats() ([]float64, error) {
	payload, err := d.frame()
	if len(payload) == 0 {
		return nil, err
	}
	values := make([]float64, len(payload)/8)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(payload[8*i:]))
	}
	return values, nil
}

func (d *decoder) json(v any) error {
	text, err := d.frame()
	if err == nil && json.Unmarshal(text, v) != nil {
		return errTorn
	}
	return err
}

func (d *decoder) header() (h header, err error) {
	if err := d.read(uint64(len(magic)) + 4); err != nil {
		return h, err
	}
	if string(d.buf[:len(magic)]) != magic {
		return h, errors.New("not a shard file")
	}
	if d.version = binary.LittleEndian.Uint32(d.buf[len(magic):]); d.version < 1 || d.version > formatVersion {
		return h, fmt.Errorf("in format %d, and this decon reads formats 1 to %d", d.version, formatVersion)
	}
	if err := d.json(&h); err != nil {
		return h, err
	}
	if !h.Shard.valid() || h.Job.Traces < 0 {
		return h, errTorn
	}
	h.Job.FirstRelease = d.version == 1
	return h, nil
}
