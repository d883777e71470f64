// Package wfdb reads the records of PhysioNet's WaveForm DataBase.
//
// A record is a header, NAME.hea, and the signal files that it names. Each file is a list of frames, with one or
// more samples of each of its signals. A header may instead list segments: records that follow one another. If the
// first has no samples, it names all the signals, and each of the others has some of them.
package wfdb

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/decon/decon/internal/format"
)

const (
	absent     = "~"     // in place of a segment or a signal file
	maxSignals = 1 << 12 // of a segment
	maxRuns    = 1 << 20 // signals times segments
)

// Opener opens a file that a header names. It is safe for concurrent use.
type Opener func(name string) (*io.SectionReader, io.Closer, error)

// Is reports whether a file that starts with head is a header. Its form alone would fit some tables of numbers,
// so it must name a file that ends in .dat.
func Is(head []byte) bool {
	return slices.ContainsFunc(Files(bytes.NewReader(head)), func(name string) bool { return strings.HasSuffix(name, ".dat") })
}

// Files returns the signal file of each signal of a header, or nil if r is no header.
func Files(r io.Reader) (names []string) {
	if h, err := readHeader(r); err == nil {
		for _, s := range h.signals {
			names = append(names, s.file)
		}
	}
	return names
}

// A part is a segment, and where it lies in the record.
type part struct {
	*header
	first int64 // frame
}

// Open returns, in physical units, the signals that the values of --columns pick from the record whose header is r.
func Open(r io.Reader, open Opener, columns []string) (*format.Set, error) {
	h, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	if h.count > maxSignals || h.count*len(h.segments) > maxRuns {
		return nil, fmt.Errorf("the record is past the limit of %d signals, or of %d in all its segments", maxSignals, maxRuns)
	}
	parts, frames := []part{{h, 0}}, h.frames
	if h.segments != nil {
		if parts, frames, err = readSegments(h, open); err != nil {
			return nil, err
		}
	}
	layout := parts[0].header
	byName := h.segments != nil && h.segments[0].frames == 0
	if byName {
		parts = parts[1:]
	}
	channels := make([]format.Channel, len(layout.signals))
	for i, s := range layout.signals {
		channels[i] = channel(s, frames, parts, open, func(p part) int {
			if byName {
				return slices.IndexFunc(p.signals, func(other signal) bool { return other.name == s.name })
			}
			return i
		})
		if rate := h.rate * float64(s.perFrame); !math.IsInf(rate, 0) {
			channels[i].Rate = rate
		}
	}
	return format.Channels(channels, columns)
}

func readSegments(h *header, open Opener) (parts []part, frames int64, err error) {
	for _, s := range h.segments {
		if frames += s.frames; s.name == absent || s.frames == 0 && parts != nil {
			continue
		}
		file, closer, err := open(s.name + ".hea")
		if err != nil {
			return nil, 0, err
		}
		inner, err := readHeader(file)
		_ = closer.Close() // it was only read
		if err != nil {
			return nil, 0, fmt.Errorf("segment %q: %w", s.name, err)
		}
		if inner.segments != nil || inner.count > h.count || inner.rate != h.rate || inner.frames != 0 && inner.frames != s.frames {
			return nil, 0, fmt.Errorf("segment %q does not have the signals, rate and length that the record gives it", s.name)
		}
		inner.frames = s.frames
		parts = append(parts, part{inner, frames - s.frames})
	}
	if parts == nil {
		return nil, 0, format.ErrNoSamples
	}
	return parts, frames, format.CheckLength(frames)
}

// channel joins the runs of a signal, whose index in each part is given. With no frames, its file says how many.
func channel(s signal, frames int64, parts []part, open Opener, index func(part) int) format.Channel {
	c := format.Channel{Name: s.name}
	var runs []run
	var spans [][2]int64
	held := int64(0)
	for _, p := range parts {
		i := index(p)
		if i < 0 || i >= len(p.signals) || p.signals[i].file == absent || p.signals[i].format == 0 {
			continue
		}
		r, err := p.locate(i, open)
		if err == nil && r.perFrame != s.perFrame {
			err = errors.New("its rate changes from one segment to another")
		}
		if c.Err = err; err != nil {
			return c
		}
		n := p.frames
		if frames == 0 {
			n, frames = r.stored, r.stored
		}
		runs, spans, held = append(runs, r), append(spans, [2]int64{p.first * s.perFrame, (p.first + n) * s.perFrame}), held+n*s.perFrame
	}
	if c.Samples = frames * s.perFrame; format.MostlyGaps(float64(c.Samples), float64(held)) {
		c.Err = errors.New("it is nearly all gaps: read the header of one segment")
	}
	c.Read = func() ([]float64, error) {
		y := format.Missing(int(c.Samples))
		for k, r := range runs {
			if err := r.read(y[spans[k][0]:spans[k][1]], open); err != nil {
				return nil, err
			}
		}
		return y, nil
	}
	return c
}
