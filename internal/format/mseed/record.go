package mseed

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/axis"
)

const (
	fixedSize            = 48
	minRecord, maxRecord = 1 << 6, 1 << 20
)

// Offsets in the fixed header.
const (
	atQuality    = 6  // D, R, Q or M
	atStation    = 8  // then the location, the channel and the network, in 5, 2, 3 and 2 characters
	atTime       = 20 // year and day as uint16; hour, minute, second and a spare byte; 0.1 ms as uint16
	atSamples    = 30 // uint16
	atRate       = 32 // factor and multiplier, as int16
	atActivity   = 36 // bit 1: the time correction has been applied
	atCorrection = 40 // int32, in 0.1 ms
	atData       = 44 // uint16
	atBlockette  = 46 // uint16
)

// A record is the header of a run of samples.
type record struct {
	offset     int64 // in the file
	size, data int   // the bytes of the record, and those before its samples
	samples    int
	start      int64 // Unix microseconds
	rate       float64
	encoding   byte
	bigEndian  bool // the samples; the header may differ
}

// headerOrder reports whether b starts with the fixed header of a data record, and tells its byte order by its date.
func headerOrder(b []byte) (binary.ByteOrder, bool) {
	if len(b) < fixedSize || !hasSequence(b) || !strings.Contains("DRQM", string(b[atQuality])) || b[7] != ' ' && b[7] != 0 {
		return nil, false
	}
	var found binary.ByteOrder
	for _, order := range []binary.ByteOrder{binary.BigEndian, binary.LittleEndian} {
		year, day := order.Uint16(b[atTime:]), order.Uint16(b[atTime+2:])
		// Three days of 2056 are dates in either order.
		if year >= 1900 && year <= 2100 && day >= 1 && day <= 366 && (found == nil || order.Uint16(b[atBlockette:]) == fixedSize) {
			found = order
		}
	}
	return found, found != nil && b[atTime+4] < 24 && b[atTime+5] < 60 && b[atTime+6] <= 60
}

func hasSequence(b []byte) bool { return len(bytes.Trim(b[:atQuality], "0123456789 \x00")) == 0 }

// channelName returns NETWORK.STATION.LOCATION.CHANNEL.
func channelName(b []byte) string {
	part := func(from, to int) string { return strings.Trim(string(b[atStation+from:atStation+to]), " \x00") }
	return strings.ToValidUTF8(strings.Join([]string{part(10, 12), part(0, 5), part(5, 7), part(7, 10)}, "."), "_")
}

// readRecord reads the record at offset, whose fixed header is b.
func readRecord(r io.ReaderAt, offset int64, b []byte, order binary.ByteOrder) (record, error) {
	t := b[atTime:]
	start := time.Date(int(order.Uint16(t)), 1, int(order.Uint16(t[2:])), int(t[4]), int(t[5]), int(t[6]), 0, time.UTC)
	rec := record{
		offset: offset, data: int(order.Uint16(b[atData:])), samples: int(order.Uint16(b[atSamples:])),
		start: start.UnixMicro() + 100*int64(order.Uint16(t[8:])),
		rate:  nominalRate(int16(order.Uint16(b[atRate:])), int16(order.Uint16(b[atRate+2:]))),
	}
	if b[atActivity]&2 == 0 {
		rec.start += 100 * int64(int32(order.Uint32(b[atCorrection:])))
	}
	// A blockette is its type, the offset of the next, and its fields.
	var blockette [8]byte
	for before, at := fixedSize-1, int(order.Uint16(b[atBlockette:])); at > before; before, at = at+len(blockette)-1, int(order.Uint16(blockette[2:])) {
		if err := format.ReadAt(r, blockette[:], offset+int64(at), "a record"); err != nil {
			return rec, err
		}
		switch order.Uint16(blockette[:]) {
		case 100:
			if actual := float64(math.Float32frombits(order.Uint32(blockette[4:]))); actual > 0 {
				rec.rate = axis.RateOf(1/actual, 1e-7)
			}
		case 1000:
			rec.encoding, rec.bigEndian, rec.size = blockette[4], blockette[5] != 0, 1<<min(blockette[6], 30)
		case 1001:
			rec.start += int64(int8(blockette[5]))
		}
	}
	switch {
	case rec.size == 0:
		return rec, errors.New("a record has no blockette 1000, which gives its encoding: write the file again with ObsPy or msrepack")
	case rec.size < minRecord || rec.size > maxRecord || rec.samples > 0 && (rec.data < fixedSize || rec.data >= rec.size):
		return rec, fmt.Errorf("%w: the record at byte %d has %d bytes and its samples start at %d", format.ErrDamaged, offset, rec.size, rec.data)
	}
	return rec, nil
}

// nominalRate multiplies the two numbers. A negative one stands for the reciprocal of its size.
func nominalRate(factor, multiplier int16) float64 {
	above, below := 1.0, 1.0
	for _, n := range []float64{float64(factor), float64(multiplier)} {
		if n < 0 {
			below *= -n
		} else {
			above *= n
		}
	}
	return above / below
}
