package segy

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/encoding/charmap"

	"github.com/decon/decon/internal/format"
)

const maxExtended = 1<<15 - 1

// geometry says where the traces lie.
type geometry struct {
	r          io.ReaderAt
	typ        format.Type
	extended   int   // textual headers after the binary one
	start, end int64 // of the traces
	lead       int64 // bytes of a trace before its samples
	traces     int
	samples    int     // of the longest trace
	offsets    []int64 // of each trace and of the end, only if lengths differ
}

// span returns the offset of trace i's header and its number of samples.
func (g *geometry) span(i int) (offset int64, samples int) {
	if g.offsets != nil {
		return g.offsets[i], int((g.offsets[i+1] - g.offsets[i] - g.lead) / int64(g.typ.Size))
	}
	return g.start + int64(i)*g.stride(g.samples), g.samples
}

func (g *geometry) stride(samples int) int64 { return g.lead + int64(samples)*int64(g.typ.Size) }

// countAt returns the sample count in the trace header at offset, or 0 if there is no header there.
func (g *geometry) countAt(offset int64) int {
	var b [2]byte
	if n, _ := g.r.ReadAt(b[:], offset+traceSamples); n < len(b) {
		return 0
	}
	return int(format.ByteOrder(g.typ.BigEndian).Uint16(b[:]))
}

// locate finds the traces of a file whose binary header, made big-endian, is in header.
func locate(r io.ReaderAt, size int64, header []byte, typ format.Type) (*geometry, error) {
	base := geometry{r: r, typ: typ, end: size, lead: TraceHeaderSize}
	declared, firstTrace := int(be.Uint16(header[binSamples:])), uint64(0)
	if long := be.Uint32(header[binLongSamples:]); long > 0 && long <= format.MaxSamples && (header[binRevision] == 2 || declared == 0) {
		declared = int(long)
	}
	if header[binRevision] == 2 {
		order := format.ByteOrder(typ.BigEndian)
		base.lead += TraceHeaderSize * int64(order.Uint16(header[binExtraHeaders:])|order.Uint16(header[binExtraHeaders+2:]))
		base.end -= textSize * int64(max(int32(be.Uint32(header[binTrailers:])), 0))
		firstTrace = be.Uint64(header[binFirstTrace:])
	}
	var first error
	for _, extended := range extendedCounts(r, int(int16(be.Uint16(header[binExtended:])))) {
		g := base
		g.extended, g.start = extended, headerSize+textSize*int64(extended)
		if firstTrace > uint64(g.start) && firstTrace < uint64(size) {
			g.start = int64(firstTrace)
		}
		err := g.fit(declared)
		if err == nil {
			return &g, nil
		}
		if first == nil {
			first = err
		}
	}
	return nil, first
}

// extendedCounts lists the numbers of extended textual headers that are worth trying, the likeliest first.
func extendedCounts(r io.ReaderAt, declared int) []int {
	block, seen, blank := make([]byte, textSize), 0, false
	for seen < maxExtended {
		n, _ := r.ReadAt(block, headerSize+textSize*int64(seen))
		// A trace header is mostly zero bytes, and text has none before its padding.
		text := bytes.TrimRight(block[:n], "\x00")
		blank = blank || seen == 0 && len(text) == 0
		if n == 0 || len(text) < 8 || bytes.IndexByte(text, 0) >= 0 || !hasSpace(text) {
			break
		}
		seen++
		if declared < 0 && endsText(text) {
			break
		}
	}
	switch {
	case declared <= 0 && seen == 0:
		return []int{0}
	case declared == 0:
		return []int{seen, 0}
	case declared < 0:
		return []int{seen}
	case seen == 0 && !blank:
		return []int{0, declared}
	}
	return slices.Compact([]int{declared, seen})
}

// hasSpace reports whether text has a space of ASCII or EBCDIC.
func hasSpace(text []byte) bool {
	return bytes.IndexByte(text, 0x20) >= 0 || bytes.IndexByte(text, 0x40) >= 0
}

func endsText(block []byte) bool {
	ebcdic, _ := charmap.CodePage037.NewDecoder().Bytes(block) // every byte has a meaning
	return bytes.Contains(bytes.ToLower(slices.Concat(block, ebcdic)), []byte("endtext"))
}

// fit finds the trace length that fills the file: the binary header's, the first trace header's, or each trace's own.
func (g *geometry) fit(declared int) error {
	if g.end == g.start {
		return format.ErrNoSamples
	}
	if g.end < g.start+g.lead {
		return format.Truncated(io.EOF, "the SEG-Y headers")
	}
	own := g.countAt(g.start)
	for _, n := range []int{declared, own} {
		if g.divide(n) && g.countsAgree(own) {
			return nil
		}
	}
	if g.walk() || g.divide(declared) {
		return nil
	}
	if declared == 0 && own == 0 {
		return errors.New("neither the binary header nor the first trace header gives the number of samples")
	}
	if declared == 0 {
		declared = own
	}
	whole, rest := (g.end-g.start)/g.stride(declared), (g.end-g.start)%g.stride(declared)
	return fmt.Errorf("%w: it ends %d bytes into trace %d, and a trace of %d samples takes %d",
		format.ErrTruncated, rest, whole+1, declared, g.stride(declared))
}

// divide cuts the file into traces of n samples, if that leaves nothing over.
func (g *geometry) divide(n int) bool {
	bytes := g.end - g.start
	if n == 0 || bytes%g.stride(n) != 0 || bytes/g.stride(n) > format.MaxTraces {
		return false
	}
	g.samples, g.traces = n, int(bytes/g.stride(n))
	return true
}

// countsAgree reports whether a few trace headers all give the same count, right or wrong. They do not if the
// division has put them among the samples.
func (g *geometry) countsAgree(count int) bool {
	for _, i := range []int{min(1, g.traces-1), g.traces / 2, g.traces - 1} {
		if offset, _ := g.span(i); g.countAt(offset) != count {
			return false
		}
	}
	return true
}

// walk follows each trace header's own count, and reports whether that leads exactly to the end.
func (g *geometry) walk() bool {
	offsets, longest := []int64{g.start}, 0
	for at := g.start; at != g.end; {
		n := g.countAt(at)
		if at += g.stride(n); n == 0 || at > g.end || len(offsets) > format.MaxTraces {
			return false
		}
		offsets, longest = append(offsets, at), max(longest, n)
	}
	g.offsets, g.traces, g.samples = offsets, len(offsets)-1, longest
	return true
}
