// Package sac reads the time series of the Seismic Analysis Code, binary or alphanumeric.
//
// The header is 70 floats, 40 integers and 192 bytes of text, and -12345 marks a field that is not set. The samples
// follow as 32-bit floats. Version 7 ends with some of the header's floats again, as doubles. The alphanumeric form
// has the numbers five to a line, the text on 8 lines, and then the samples.
package sac

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/axis"
)

const (
	floats, words = 70, 110 // the floats, and all the numbers
	headerSize    = 4*words + 192
	footerSize    = 22 * 8
	textLines     = words/5 + 8
	unset         = -12345
)

// The numbers of the header, under their names in the manual.
const (
	delta  = 0
	begin  = 5
	nvhdr  = 76
	npts   = 79
	iftype = 85
	leven  = 105
)

type header struct {
	numbers []float64
	name    string
	sample  format.Type // of the binary form; its Size is 0 for the other
	size    int64
}

// Is reports whether a file that starts with head has a SAC header.
func Is(head []byte) bool {
	_, ok := parse(head)
	return ok
}

func parse(head []byte) (header, bool) {
	for _, bigEndian := range []bool{false, true} {
		if len(head) < 4*words {
			break
		}
		h := header{numbers: make([]float64, words), sample: format.Type{Kind: format.Float, Size: 4, BigEndian: bigEndian}, size: headerSize}
		h.sample.Decode(h.numbers[:floats], head, 4)
		format.Type{Kind: format.Signed, Size: 4, BigEndian: bigEndian}.Decode(h.numbers[floats:], head[4*floats:], 4)
		if h.plausible() {
			if len(head) >= headerSize {
				h.name = channelName(head[4*words:])
			}
			return h, true
		}
	}
	return parseText(head)
}

func parseText(head []byte) (h header, ok bool) {
	lines := bytes.SplitAfterN(head, []byte("\n"), textLines+1)
	if len(lines) <= textLines {
		return h, false
	}
	var text []byte
	for i, line := range lines[:textLines] {
		if h.size += int64(len(line)); i >= words/5 {
			text = fmt.Appendf(text, "%-24s", bytes.TrimRight(line, " \r\n"))
			continue
		}
		for field := range bytes.FieldsSeq(line) {
			v, err := strconv.ParseFloat(string(field), 64)
			if err != nil {
				return h, false
			}
			h.numbers = append(h.numbers, v)
		}
	}
	if len(h.numbers) != words || len(text) != headerSize-4*words {
		return h, false
	}
	h.name = channelName(text)
	return h, h.plausible()
}

func (h header) plausible() bool {
	n := h.numbers
	return (n[nvhdr] == 6 || n[nvhdr] == 7) && n[npts] >= 0 && n[npts] <= math.MaxInt32 && slices.Contains(n, unset) &&
		(n[leven] == 0 || n[leven] == 1 || n[leven] == unset)
}

// channelName joins the network, station, location and component that are set.
func channelName(text []byte) string {
	var parts []string
	for _, at := range []int{168, 0, 24, 160} {
		field, _, _ := strings.Cut(string(text[at:at+8]), "\x00")
		if field = strings.TrimSpace(field); field != "" && field != "-12345" {
			parts = append(parts, strings.ToValidUTF8(field, "_"))
		}
	}
	return strings.Join(parts, ".")
}

// Open returns the one trace of r, which has size bytes.
func Open(r io.ReaderAt, size int64) (*format.Set, error) {
	head := make([]byte, min(size, 4096))
	if err := format.ReadAt(r, head, 0, "the SAC header"); err != nil {
		return nil, err
	}
	h, ok := parse(head)
	switch {
	case !ok && size < headerSize:
		return nil, format.Truncated(io.EOF, "the SAC header")
	case !ok:
		return nil, errors.New("not a SAC file: its header is not of version 6 or 7")
	case h.numbers[iftype] == 2 || h.numbers[iftype] == 3 || h.numbers[iftype] == 51:
		return nil, errors.New("the SAC file holds a spectrum or a grid, not a time series")
	case h.numbers[leven] == 0:
		return nil, errors.New("the SAC file is unevenly sampled: run SAC's interpolate on it first")
	}
	n := int64(h.numbers[npts])
	set, err := h.samples(r, size, n)
	if err != nil {
		return nil, err
	}
	rate, start := axis.RateOf(h.numbers[delta], 2e-7), h.numbers[begin]
	start, _ = strconv.ParseFloat(strconv.FormatFloat(start, 'g', -1, 32), 64) // 9.46, not 9.460000038
	if end := h.size + 4*n; h.numbers[nvhdr] == 7 && h.sample.Size > 0 && size >= end+footerSize {
		doubles, err := format.Type{Kind: format.Float, Size: 8, BigEndian: h.sample.BigEndian}.ReadAt(r, end, 2)
		if err != nil {
			return nil, err
		}
		rate, start = axis.RateOf(doubles[0], 1e-12), doubles[1]
	}
	set.Rate, set.RateFrom = rate, format.FromHeader
	if start != unset && math.Abs(start) <= math.MaxFloat32 {
		set.Start = func(int) float64 { return start }
	}
	if h.name != "" {
		set.Name = func(int) string { return h.name }
	}
	return set, nil
}

func (h header) samples(r io.ReaderAt, size, n int64) (*format.Set, error) {
	if h.sample.Size > 0 {
		return format.Layout{Type: h.sample, Offset: h.size, Traces: 1, Samples: n}.Open(r, size)
	}
	if err := format.CheckLength(n); err != nil {
		return nil, err
	}
	var y []float64
	fields := bufio.NewScanner(io.NewSectionReader(r, h.size, size-h.size))
	for fields.Split(bufio.ScanWords); int64(len(y)) < n && fields.Scan(); {
		v, err := strconv.ParseFloat(fields.Text(), 64)
		if err != nil {
			return nil, fmt.Errorf("sample %d, %.40q, is not a number", len(y), fields.Text())
		}
		y = append(y, v)
	}
	switch {
	case fields.Err() != nil:
		return nil, fields.Err()
	case n == 0:
		return nil, format.ErrNoSamples
	case int64(len(y)) < n:
		return nil, fmt.Errorf("%w: its header promises %d samples and %d are there", format.ErrTruncated, n, len(y))
	}
	return format.InMemory([][]float64{y}), nil
}
