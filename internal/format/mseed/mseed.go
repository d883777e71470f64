// Package mseed reads miniSEED 2, and the data records of a full SEED volume.
//
// A file is a list of records in any order. Each names its channel and the time of its first sample, and has its
// own length, encoding and byte order. The records of a channel make one trace, whose gaps are missing samples.
package mseed

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/decon/decon/internal/format"
)

// Limits on what a file may make the reader hold.
const (
	maxRecords = 1 << 24
	maxRates   = 64 // of one channel
)

// Is reports whether a file that starts with head opens with a data record, or with the header of a volume.
func Is(head []byte) bool {
	_, ok := headerOrder(head)
	return ok || strings.HasPrefix(string(head), "000001V 0")
}

// A channel is the records of one name and rate.
type channel struct {
	name    string
	records []record
	slots   []int // the sample of the trace at which each record starts
}

// Open returns the channels of r that the values of --columns pick. Times count from the file's first sample.
func Open(r io.ReaderAt, size int64, columns []string) (*format.Set, error) {
	channels, err := scan(r, size)
	if err != nil {
		return nil, err
	}
	first := int64(math.MaxInt64)
	for _, c := range channels {
		slices.SortStableFunc(c.records, func(a, b record) int { return cmp.Compare(a.start, b.start) })
		first = min(first, c.records[0].start)
	}
	all := make([]format.Channel, len(channels))
	var warnings []string
	for i, c := range channels {
		samples, warning, err := c.place()
		all[i] = format.Channel{
			Name: c.name, Rate: c.records[0].rate, Start: float64(c.records[0].start-first) / 1e6, Samples: int64(samples), Err: err,
			Read: func() ([]float64, error) { return c.read(r, samples) },
		}
		if warning != "" {
			warnings = append(warnings, warning)
		}
	}
	set, err := format.Channels(all, columns)
	if err != nil {
		return nil, err
	}
	set.Warnf("times count from the file's first sample, at %s", time.UnixMicro(first).UTC().Format(time.RFC3339Nano))
	if len(warnings) > 0 {
		set.Warnf("%s", format.List(len(warnings), func(i int) string { return warnings[i] }))
	}
	return set, nil
}

// scan reads the header of every record. Channels come in the order in which they first appear.
func scan(r io.ReaderAt, size int64) (channels []*channel, err error) {
	byName, header := map[string][]*channel{}, make([]byte, fixedSize)
	inVolume := false // among control headers, which are text of any kind
	for offset, count := int64(0), 0; offset < size; {
		if err := format.ReadAt(r, header, offset, "a record"); err != nil {
			return nil, err
		}
		order, ok := headerOrder(header)
		if !ok {
			inVolume = inVolume || hasSequence(header) && strings.Contains("VAST", string(header[atQuality]))
			if blank := hasSequence(header) && strings.Trim(string(header[atQuality:]), " \x00") == ""; !blank && !inVolume {
				return nil, fmt.Errorf("%w, or is not miniSEED 2: no record starts at byte %d", format.ErrDamaged, offset)
			}
			offset += minRecord
			continue
		}
		rec, err := readRecord(r, offset, header, order)
		if err != nil {
			return nil, err
		}
		if inVolume, offset = false, offset+int64(rec.size); offset > size {
			return nil, format.Truncated(io.EOF, fmt.Sprintf("the record at byte %d", rec.offset))
		}
		if rec.samples == 0 || rec.rate == 0 || rec.encoding == ascii { // events, and the station's log
			continue
		}
		name := channelName(header)
		i := slices.IndexFunc(byName[name], func(c *channel) bool { return math.Abs(c.records[0].rate/rec.rate-1) < 1e-4 })
		if i < 0 {
			c := &channel{name: name}
			i, byName[name], channels = len(byName[name]), append(byName[name], c), append(channels, c)
		}
		if count++; count > maxRecords || i == maxRates {
			return nil, fmt.Errorf("the file is past the limit of %d records, or of %d rates in a channel: cut it up", maxRecords, maxRates)
		}
		byName[name][i].records = append(byName[name][i].records, rec)
	}
	return channels, nil
}

// place gives each record its slot. A record that starts within half a sample of where the one before ended goes
// on from it, so that a clock that drifts makes no gaps.
func (c *channel) place() (samples int, warning string, err error) {
	slot, held, missing, repeated := 0.0, 0.0, 0, 0
	for i, rec := range c.records {
		if err := rec.check(); err != nil {
			return 0, "", err
		}
		if i > 0 {
			before := c.records[i-1]
			slot += math.Round(float64(rec.start-before.start) / 1e6 * before.rate)
		}
		held += float64(rec.samples)
		if end := slot + float64(rec.samples); end > format.MaxSamples || format.MostlyGaps(end, held) {
			return 0, "", errors.New("with its gaps it is too long for one trace: cut the file at " + time.UnixMicro(rec.start).UTC().Format(time.RFC3339))
		}
		c.slots = append(c.slots, int(slot))
		missing += max(int(slot)-samples, 0)
		repeated += min(max(samples-int(slot), 0), rec.samples)
		samples = max(samples, int(slot)+rec.samples)
	}
	var faults []string
	if missing > 0 {
		faults = append(faults, fmt.Sprintf("gaps of %d samples, which are taken as missing", missing))
	}
	if repeated > 0 {
		faults = append(faults, fmt.Sprintf("overlaps of %d samples, where the earlier record is taken", repeated))
	}
	if faults != nil {
		warning = fmt.Sprintf("%q has %s", c.name, strings.Join(faults, " and "))
	}
	return samples, warning, nil
}

func (c *channel) read(r io.ReaderAt, samples int) ([]float64, error) {
	y := format.Missing(samples)
	var data []byte
	for i, rec := range slices.Backward(c.records) {
		data = slices.Grow(data[:0], rec.size)[:rec.size-rec.data]
		if err := format.ReadAt(r, data, rec.offset+int64(rec.data), "a record"); err != nil {
			return nil, err
		}
		if err := rec.decode(y[c.slots[i]:][:rec.samples], data); err != nil {
			return nil, err
		}
	}
	return y, nil
}
