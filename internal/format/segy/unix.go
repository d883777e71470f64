package segy

import (
	"bytes"
	"fmt"
	"io"
	"math"

	"golang.org/x/text/encoding/charmap"

	"github.com/decon/decon/internal/format"
)

// A Seismic Unix file is the traces of a SEG-Y file alone, with IEEE floats, in the byte order of the machine that
// wrote it. Nothing marks the format or that order but the sample counts, which must lead from header to header.

// MayBeUnix reports whether a file that starts with head opens with a trace header.
func MayBeUnix(head []byte) bool {
	return len(head) > TraceHeaderSize && be.Uint16(head[traceSamples:]) != 0 && bytes.Count(head[:TraceHeaderSize], []byte{0}) >= TraceHeaderSize/3
}

// OpenUnix reads the headers of a Seismic Unix file, and makes up the file headers that SEG-Y output needs.
func OpenUnix(r io.ReaderAt, size int64) (*File, error) {
	var best *geometry
	for _, bigEndian := range []bool{false, true} {
		g := &geometry{r: r, typ: format.Type{Kind: format.Float, Size: 4, BigEndian: bigEndian}, end: size, lead: TraceHeaderSize}
		own := g.countAt(0)
		if fits := g.divide(own) && g.countsAgree(own) || size > 0 && g.walk(); fits && (best == nil || g.likelier(best)) {
			best = g
		}
	}
	if best == nil {
		return nil, fmt.Errorf("%w, or is not Seismic Unix: in neither byte order do its trace headers account for its size", format.ErrTruncated)
	}
	title, _ := charmap.CodePage037.NewEncoder().String(fmt.Sprintf("%-*s", textSize, "C 1 FROM A SEISMIC UNIX FILE")) // all in EBCDIC
	f := &File{geometry: best, headers: append([]byte(title), make([]byte, headerSize-textSize)...), unix: true}
	first, err := f.TraceHeader(0)
	if err != nil {
		return nil, err
	}
	f.findInterval(first)
	f.mendHeaders()
	f.reportGeometry()
	return f, nil
}

// likelier reports whether g's byte order is likelier than other's, when both fit the file. Headers that follow
// one another say more than a single one, and floats in the wrong order have exponents all over their range.
func (g *geometry) likelier(other *geometry) bool {
	if g.traces != other.traces {
		return g.traces > other.traces
	}
	return g.wildness() < other.wildness()
}

// wildness sums the sizes of the exponents in the middle trace.
func (g *geometry) wildness() (sum int) {
	offset, n := g.span(g.traces / 2)
	y, _ := g.typ.ReadAt(g.r, offset+g.lead, min(n, 4096)) // a trace that cannot be read says so itself
	for _, v := range y {
		_, exponent := math.Frexp(v)
		sum += max(exponent, -exponent)
	}
	return sum
}
