// Package segy reads and writes SEG-Y, revisions 0 to 2, and reads Seismic Unix.
//
// A file is a textual header (3200 bytes), a binary header (400), any extended textual headers (3200 each), and
// traces: a 240-byte header and samples each. Real files get the counts in these headers wrong, so the reader
// believes a count only if it accounts for the size of the file.
package segy

import (
	"encoding/binary"
	"slices"

	"github.com/decon/decon/internal/format"
)

const (
	textSize   = 3200
	headerSize = textSize + 400

	// TraceHeaderSize is the length of a trace's header.
	TraceHeaderSize = 240
)

// Offsets in the file of fields of the binary header: one less than the standard's byte numbers.
const (
	binInterval     = 3216 // uint16, microseconds
	binSamples      = 3220 // uint16
	binFormat       = 3224 // uint16
	binLongSamples  = 3268 // uint32, revision 2
	binLongInterval = 3272 // float64, revision 2
	binRevision     = 3500 // major, then minor
	binFixedLength  = 3502 // uint16
	binExtended     = 3504 // int16, or -1 for "up to an EndText stanza"
	binExtraHeaders = 3506 // uint16 in revision 2.1, uint32 in 2.0
	binTimeBasis    = 3510 // uint16
	binTraceCount   = 3512 // uint64, revision 2
	binFirstTrace   = 3520 // uint64, revision 2
	binTrailers     = 3528 // int32, revision 2
	binEnd          = 3532
)

// Offsets in a trace header.
const (
	traceDelay      = 108 // int16, milliseconds
	traceSamples    = 114 // uint16
	traceInterval   = 116 // uint16, microseconds
	traceUnixFields = 180 // from here on, Seismic Unix has fields of its own
	traceTimeScalar = 214 // int16: multiplies if positive, divides if negative
)

// Codes of the sample format.
const (
	codeIBM  = 1
	codeIEEE = 5
)

var sampleTypes = map[uint16]format.Type{
	codeIBM:  {Kind: format.IBM, Size: 4},
	2:        {Kind: format.Signed, Size: 4},
	3:        {Kind: format.Signed, Size: 2},
	codeIEEE: {Kind: format.Float, Size: 4},
	6:        {Kind: format.Float, Size: 8},
	7:        {Kind: format.Signed, Size: 3},
	8:        {Kind: format.Signed, Size: 1},
	9:        {Kind: format.Signed, Size: 8},
	10:       {Kind: format.Unsigned, Size: 4},
	11:       {Kind: format.Unsigned, Size: 2},
	12:       {Kind: format.Unsigned, Size: 8},
	15:       {Kind: format.Unsigned, Size: 3},
	16:       {Kind: format.Unsigned, Size: 1},
}

var be = binary.BigEndian

// A run is the bytes [from, to) of a header, filled by fields of one size.
type run struct{ from, to, size int }

var (
	binaryFields    = []run{{3200, 3212, 4}, {3212, 3260, 2}, {3502, 3506, 2}}
	revision2Fields = []run{{3260, 3272, 4}, {3272, 3288, 8}, {3288, 3300, 4}, {3510, 3512, 2}, {3512, 3528, 8}, {3528, 3532, 4}}
	traceFields     = []run{
		{0, 28, 4}, {28, 36, 2}, {36, 68, 4}, {68, 72, 2}, {72, 88, 4}, {88, 180, 2},
		{180, 200, 4}, {200, 204, 2}, {204, 208, 4}, {208, 224, 2}, {224, 228, 4}, {228, 232, 2},
	}
)

// swap reverses the byte order of the fields of a header.
func swap(header []byte, fields []run) {
	for _, r := range fields {
		for field := range slices.Chunk(header[r.from:r.to], r.size) {
			slices.Reverse(field)
		}
	}
}

// Is reports whether a file that starts with head has a binary header with a known sample format.
func Is(head []byte) bool {
	if len(head) < headerSize {
		return false
	}
	_, ok := declaredOrder(head)
	return ok
}

// declaredOrder tells the byte order from the format code, which is under 256. The mark of revision 2 adds
// nothing to that, and most little-endian files lack it.
func declaredOrder(header []byte) (bigEndian, ok bool) {
	for _, bigEndian := range []bool{true, false} {
		if _, ok := sampleTypes[format.ByteOrder(bigEndian).Uint16(header[binFormat:])]; ok {
			return bigEndian, true
		}
	}
	return false, false
}

// short returns n for a 16-bit field, or 0 if it does not fit.
func short(n int) uint16 {
	if n > 0xffff {
		return 0
	}
	return uint16(n)
}
