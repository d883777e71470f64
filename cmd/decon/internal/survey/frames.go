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

	"github.com/decon/decon/sampler"
)

// A shard file is little-endian:
//
//	file  = magic, version (uint32), frame of a JSON header, trace ...
//	trace = frame of a JSON Trace without its arrays, a frame of float64 for each
//	        array, and if it has a result, one of index, amplitude, std and
//	        probability for each spike
//	frame = length (uint64), payload, CRC-32C of the length and the payload (uint32)
//
// Traces are only ever appended, in order, so a killed run leaves whole traces
// and at most one torn one.
const (
	magic         = "decon shard\n"
	formatVersion = 1
	frameOverhead = 8 + 4
	spikeSize     = 4 * 8
)

type header struct {
	Shard Shard `json:"shard"`
	Job   Job   `json:"job"`
}

// errTorn means that what follows was cut off or damaged.
var errTorn = errors.New("cut off or damaged")

func checksum(b []byte) uint32 { return crc32.Checksum(b, crc32.MakeTable(crc32.Castagnoli)) }

// arrays lists t's arrays in their stored order.
func arrays(t *Trace) []*[]float64 {
	list := []*[]float64{&t.Y}
	r := t.Result
	if r == nil {
		return list
	}
	list = append(list, &r.X, &r.XStd, &r.XLow, &r.XHigh, &r.H, &r.HStd, &r.HLow, &r.HHigh, &r.Fit, &r.Residual, &r.Baseline)
	for i := range r.NoiseHistory {
		list = append(list, &r.NoiseHistory[i])
	}
	for i := range r.Draws {
		list = append(list, &r.Draws[i].X, &r.Draws[i].H)
	}
	return list
}

// withoutArrays returns a copy of t in which every array is nil.
func withoutArrays(t Trace) *Trace {
	if t.Result != nil {
		r := *t.Result
		r.Spikes, r.NoiseHistory, r.Draws = nil, slices.Clone(r.NoiseHistory), slices.Clone(r.Draws)
		t.Result = &r
	}
	for _, a := range arrays(&t) {
		*a = nil
	}
	return &t
}

func appendFloats(b []byte, values []float64) []byte {
	b = slices.Grow(b, 8*len(values)+frameOverhead)
	for _, v := range values {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
	}
	return b
}

func floatAt(b []byte, i int) float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(b[8*i:]))
}

// encoder writes frames. A failed write is reported by w.Flush.
type encoder struct {
	w   *bufio.Writer
	buf []byte
}

func newEncoder(w io.Writer) *encoder { return &encoder{w: bufio.NewWriterSize(w, 1<<16)} }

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
	_, _ = e.w.Write(binary.LittleEndian.AppendUint32([]byte(magic), formatVersion))
	if err := e.json(h); err != nil {
		return err
	}
	return e.w.Flush()
}

func (e *encoder) traces(traces []Trace) error {
	for _, t := range traces {
		if err := e.json(withoutArrays(t)); err != nil {
			return fmt.Errorf("trace %d: %w", t.Index, err)
		}
		for _, a := range arrays(&t) {
			e.end(appendFloats(e.begin(8*len(*a)), *a))
		}
		if t.Result != nil {
			frame := e.begin(spikeSize * len(t.Result.Spikes))
			for _, s := range t.Result.Spikes {
				frame = appendFloats(frame, []float64{float64(s.Index), s.Amplitude, s.Std, s.Probability})
			}
			e.end(frame)
		}
	}
	return e.w.Flush()
}

// decoder reads frames.
type decoder struct {
	r            *bufio.Reader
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
	if v := binary.LittleEndian.Uint32(d.buf[len(magic):]); v != formatVersion {
		return h, fmt.Errorf("in format %d, and this decon reads format %d", v, formatVersion)
	}
	if err := d.json(&h); err != nil {
		return h, err
	}
	if !h.Shard.valid() || h.Job.Traces < 0 {
		return h, errTorn
	}
	return h, nil
}

// trace reads the next trace, which must have the given index.
func (d *decoder) trace(index int) (*Trace, error) {
	t := new(Trace)
	if err := d.json(t); err != nil {
		return nil, err
	}
	for _, a := range arrays(t) {
		payload, err := d.frame()
		if err != nil {
			return nil, err
		}
		*a = nil
		if len(payload) > 0 {
			*a = make([]float64, len(payload)/8)
		}
		for i := range *a {
			(*a)[i] = floatAt(payload, i)
		}
	}
	if t.Result != nil {
		payload, err := d.frame()
		if err != nil {
			return nil, err
		}
		t.Result.Spikes = make([]sampler.Spike, len(payload)/spikeSize)
		for i := range t.Result.Spikes {
			b := payload[i*spikeSize:]
			t.Result.Spikes[i] = sampler.Spike{Index: int64(floatAt(b, 0)), Amplitude: floatAt(b, 1), Std: floatAt(b, 2), Probability: floatAt(b, 3)}
		}
	}
	if t.Index != index || !t.consistent() {
		return nil, errTorn
	}
	return t, nil
}

// consistent reports whether t has either an error or a result whose arrays fit
// each other, as those who write it out take for granted.
func (t *Trace) consistent() bool {
	r := t.Result
	if r == nil {
		return t.Error != ""
	}
	alike := func(first []float64, rest ...[]float64) bool {
		return !slices.ContainsFunc(rest, func(a []float64) bool { return len(a) != len(first) })
	}
	return alike(r.X, r.XStd, r.XLow, r.XHigh) && alike(r.H, r.HStd, r.HLow, r.HHigh) &&
		alike(t.Y, r.Fit, r.Residual) && (r.Baseline == nil || alike(t.Y, r.Baseline)) &&
		r.XStart >= 0 && r.XStart <= len(t.Y)-len(r.X)
}
