// Package edf reads the European Data Format, EDF and EDF+, and BDF, which has 24 bits in place of 16.
//
// The header is text: 256 bytes, and 256 more for each signal, stored field by field. Data records of one duration
// follow, each with so many little-endian integers of one signal, and then of the next. In EDF+D there may be time
// between records; a signal of annotations then opens each record with its time.
package edf

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/axis"
)

const (
	fixedSize = 256
	bdfMagic  = "\xffBIOSEMI"
)

// A field is a place in the fixed header. Of a signal's fields, the offset counts once for each signal.
type field struct{ offset, size int }

var (
	headerBytes, reserved                  = field{184, 8}, field{192, 44}
	recordCount, recordSeconds, numSignals = field{236, 8}, field{244, 8}, field{252, 4}

	label, samplesInRecord   = field{0, 16}, field{216, 8}
	physicalMin, physicalMax = field{104, 8}, field{112, 8}
	digitalMin, digitalMax   = field{120, 8}, field{128, 8}
)

func (f field) text(b []byte) string { return strings.Trim(string(b[f.offset:][:f.size]), " \x00") }

// number returns NaN for a field that holds no finite number.
func (f field) number(b []byte) float64 {
	v, err := strconv.ParseFloat(strings.Replace(f.text(b), ",", ".", 1), 64)
	if err != nil || math.IsInf(v, 0) {
		return math.NaN()
	}
	return v
}

// of returns the field of signal i among n.
func (f field) of(i, n int) field { return field{fixedSize + f.offset*n + f.size*i, f.size} }

// Is reports whether a file that starts with head is EDF or BDF.
func Is(head []byte) bool {
	if len(head) < fixedSize {
		return false
	}
	version := field{0, 8}.text(head)
	return version == bdfMagic || version == "0" && numSignals.number(head) > 0 && headerBytes.number(head) == fixedSize*(numSignals.number(head)+1)
}

type file struct {
	r          io.ReaderAt
	sample     format.Type
	start      int64 // of the records
	recordSize int64
	records    int64
	seconds    float64   // of a record
	onsets     []float64 // of each record, in seconds after the first; nil if there is no time between them
}

type signal struct {
	name        string
	offset      int64 // in a record
	samples     int64 // in a record
	digital     [2]float64
	physical    [2]float64
	annotations bool
}

// Open returns, in physical units, the signals of r that the values of --columns pick. Annotations are no signal.
func Open(r io.ReaderAt, size int64, columns []string) (*format.Set, error) {
	header := make([]byte, fixedSize)
	if err := format.ReadAt(r, header, 0, "the EDF header"); err != nil {
		return nil, err
	}
	n, err := strconv.Atoi(numSignals.text(header))
	if err != nil || n < 1 || !Is(header) {
		return nil, errors.New("not an EDF or BDF file: its header has no version, or a size that does not fit its number of signals")
	}
	header = make([]byte, fixedSize*(n+1))
	if err := format.ReadAt(r, header, 0, "the EDF header"); err != nil {
		return nil, err
	}
	f := &file{r: r, sample: format.Type{Kind: format.Signed, Size: 2}, start: int64(len(header)), seconds: recordSeconds.number(header)}
	if bytes.HasPrefix(header, []byte(bdfMagic)) {
		f.sample.Size = 3
	}
	signals, err := f.readSignals(header, n)
	if err != nil {
		return nil, err
	}
	spare, err := f.countRecords(recordCount.number(header), size)
	if err != nil {
		return nil, err
	}
	if kind := reserved.text(header); strings.HasPrefix(kind, "EDF+D") || strings.HasPrefix(kind, "BDF+D") {
		if err := f.readOnsets(signals); err != nil {
			return nil, err
		}
	}
	var channels []format.Channel
	for _, s := range signals {
		if !s.annotations {
			channels = append(channels, f.channel(s))
		}
	}
	set, err := format.Channels(channels, columns)
	if err != nil {
		return nil, err
	}
	if spare > 0 {
		set.Warnf("left out %d bytes after the %d records that the header counts", spare, f.records)
	}
	if f.onsets != nil {
		set.Warnf("the recording has gaps of %.6g s in all, which are taken as missing samples", f.onsets[f.records-1]-float64(f.records-1)*f.seconds)
	}
	return set, nil
}

func (f *file) readSignals(header []byte, n int) ([]signal, error) {
	signals := make([]signal, n)
	for i := range signals {
		name := label.of(i, n).text(header)
		if !utf8.ValidString(name) {
			name, _ = charmap.Windows1252.NewDecoder().String(name) // it replaces what is invalid
		}
		samples, err := strconv.ParseUint(samplesInRecord.of(i, n).text(header), 10, 32)
		if err != nil {
			return nil, fmt.Errorf("%w: signal %q has no number of samples", format.ErrDamaged, name)
		}
		signals[i] = signal{
			name: name, offset: f.recordSize, samples: int64(samples), annotations: name == "EDF Annotations" || name == "BDF Annotations",
			digital:  [2]float64{digitalMin.of(i, n).number(header), digitalMax.of(i, n).number(header)},
			physical: [2]float64{physicalMin.of(i, n).number(header), physicalMax.of(i, n).number(header)},
		}
		f.recordSize += int64(samples) * int64(f.sample.Size)
	}
	return signals, nil
}

// countRecords checks the header's count, which is -1 in a recording that was never closed, against the size.
func (f *file) countRecords(declared float64, size int64) (spare int64, err error) {
	have := size - f.start
	if f.recordSize == 0 {
		return 0, format.ErrNoSamples
	}
	switch f.records = have / f.recordSize; {
	case declared > float64(f.records):
		return 0, fmt.Errorf("%w: its header promises %g records and %d are there", format.ErrTruncated, declared, f.records)
	case declared >= 1:
		f.records = int64(declared)
	case f.records == 0:
		return 0, format.ErrNoSamples
	}
	return have - f.records*f.recordSize, nil
}

// readOnsets reads the time that opens the first annotations of each record: a sign, seconds, and byte 20.
func (f *file) readOnsets(signals []signal) error {
	for _, s := range signals {
		if !s.annotations {
			continue
		}
		text, onsets, gaps := make([]byte, min(s.samples*int64(f.sample.Size), 64)), []float64{}, false
		for k, first := int64(0), 0.0; k < f.records; k++ {
			if err := format.ReadAt(f.r, text, f.start+k*f.recordSize+s.offset, "a record"); err != nil {
				return err
			}
			seconds, _, _ := bytes.Cut(text, []byte{20})
			onset, err := strconv.ParseFloat(string(seconds), 64)
			if k == 0 {
				first = onset
			}
			if onset -= first; err != nil || !(math.Abs(onset) < 1e12) || k > 0 && onset < onsets[k-1]+0.999*f.seconds {
				return fmt.Errorf("%w: record %d has no time after the end of the one before", format.ErrDamaged, k+1)
			}
			onsets, gaps = append(onsets, onset), gaps || math.Abs(onset-float64(k)*f.seconds) > 1e-6
		}
		if gaps {
			f.onsets = onsets
		}
		return nil
	}
	return fmt.Errorf("%w: the recording has gaps, and no annotations to say where", format.ErrDamaged)
}

func (f *file) channel(s signal) format.Channel {
	c := format.Channel{Name: s.name, Rate: axis.RateOf(f.seconds/float64(s.samples), 1e-12), Samples: f.records * s.samples}
	slot := func(k int64) int64 { return k * s.samples }
	if f.onsets != nil {
		slot = func(k int64) int64 { return int64(min(math.Round(f.onsets[k]*c.Rate), format.MaxSamples)) }
		held := c.Samples
		if c.Samples = slot(f.records-1) + s.samples; format.MostlyGaps(float64(c.Samples), float64(held)) || c.Rate == 0 {
			c.Err = errors.New("with its gaps it is too long for one trace: save each continuous part as a file")
		}
	}
	gain := (s.physical[1] - s.physical[0]) / (s.digital[1] - s.digital[0])
	if math.IsNaN(gain) || math.IsInf(gain, 0) || gain == 0 {
		c.Err = fmt.Errorf("the range %v of its integers and the physical range %v give no scale; --columns picks other channels", s.digital, s.physical)
	}
	c.Read = func() ([]float64, error) {
		y, data := format.Missing(int(c.Samples)), make([]byte, s.samples*int64(f.sample.Size))
		for k := range f.records {
			if err := format.ReadAt(f.r, data, f.start+k*f.recordSize+s.offset, "a record"); err != nil {
				return nil, err
			}
			f.sample.Decode(y[slot(k):][:s.samples], data, f.sample.Size)
		}
		for i, v := range y {
			y[i] = s.physical[0] + (v-s.digital[0])*gain
		}
		return y, nil
	}
	return c
}
