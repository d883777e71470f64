package mseed

import (
	"fmt"

	"github.com/decon/decon/internal/format"
)

// The encodings that are not plain numbers.
const (
	ascii  = 0
	steim1 = 10
	steim2 = 11
)

var plainTypes = map[byte]format.Type{
	1: {Kind: format.Signed, Size: 2}, 2: {Kind: format.Signed, Size: 3}, 3: {Kind: format.Signed, Size: 4},
	4: {Kind: format.Float, Size: 4}, 5: {Kind: format.Float, Size: 8},
	32: {Kind: format.Signed, Size: 2}, // DWWSSN
}

// check refuses a record whose encoding is unknown, or cannot hold its samples.
func (rec record) check() error {
	room := rec.size - rec.data
	if t, ok := plainTypes[rec.encoding]; ok {
		room /= t.Size
	} else if rec.encoding == steim1 || rec.encoding == steim2 {
		room = room / 4 * 7
	} else {
		return fmt.Errorf("miniSEED encoding %d is not supported: convert the file with mseed2sac", rec.encoding)
	}
	if rec.samples > room {
		return fmt.Errorf("%w: the record at byte %d cannot hold its %d samples", format.ErrDamaged, rec.offset, rec.samples)
	}
	return nil
}

// decode fills y, which has the record's number of samples, from the record's data.
func (rec record) decode(y []float64, data []byte) error {
	if t, ok := plainTypes[rec.encoding]; ok {
		t.BigEndian = rec.bigEndian
		t.Decode(y, data, t.Size)
		return nil
	}
	if !rec.decodeSteim(y, data) {
		return fmt.Errorf("%w: the differences in the record at byte %d do not lead to its last sample", format.ErrDamaged, rec.offset)
	}
	return nil
}

// A packing is the number of differences in a word, and the bits of each.
type packing struct{ count, bits int }

// steim2Packings are those of codes 2 and 3, by the word's own top two bits.
var steim2Packings = [2][4]packing{{1: {1, 30}, 2: {2, 15}, 3: {3, 10}}, {0: {5, 6}, 1: {6, 5}, 2: {7, 4}}}

// decodeSteim sums the differences, and reports whether they end at the last sample, which the record repeats.
//
// The data are frames of 16 words. Word 0 has a 2-bit code for each word: 0 for no differences, 1 for four bytes,
// and 2 or 3 for other packings. Words 1 and 2 of the first frame are the first and the last sample. The first
// difference is from the record before, and is not needed.
func (rec record) decodeSteim(y []float64, data []byte) bool {
	const frameSize = 64
	if len(data) < frameSize {
		return false
	}
	order := format.ByteOrder(rec.bigEndian)
	value, last, n := int32(order.Uint32(data[4:])), int32(order.Uint32(data[8:])), 0
	for at := 12; at < len(data)/frameSize*frameSize && n < len(y); at += 4 {
		code := order.Uint32(data[at&^(frameSize-1):]) >> (30 - at%frameSize/2) & 3
		if code == 0 || at%frameSize == 0 {
			continue
		}
		word, p := order.Uint32(data[at:]), packing{1, 32}
		switch {
		case code == 1: // bytes and 16-bit halves keep their places in either byte order
			word, p = format.ByteOrder(true).Uint32(data[at:]), packing{4, 8}
		case rec.encoding == steim2:
			p = steim2Packings[code-2][word>>30]
		case code == 2:
			word, p = uint32(order.Uint16(data[at:]))<<16|uint32(order.Uint16(data[at+2:])), packing{2, 16}
		}
		for k := p.count; k > 0 && n < len(y); k-- {
			if n > 0 {
				value += int32(word<<(32-k*p.bits)) >> (32 - p.bits)
			}
			y[n] = float64(value)
			n++
		}
	}
	return n == len(y) && value == last
}
