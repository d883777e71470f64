package wfdb

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/decon/decon/internal/format"
)

// A packing stores groups of samples in whole bytes. The least value of its bits marks a missing sample.
type packing struct {
	samples, bytes int64
	bits           int
	sample         func(group []byte, k int64) uint32 // in the low bits, as two's complement
}

const differences = 8 // the format whose bytes are steps from the sample before

var le = binary.LittleEndian

var packings = map[int]packing{
	differences: {1, 1, 8, func(b []byte, _ int64) uint32 { return uint32(b[0]) }},
	16:          {1, 2, 16, func(b []byte, _ int64) uint32 { return uint32(le.Uint16(b)) }},
	24:          {1, 3, 24, func(b []byte, _ int64) uint32 { return uint32(le.Uint16(b)) | uint32(b[2])<<16 }},
	32:          {1, 4, 32, func(b []byte, _ int64) uint32 { return le.Uint32(b) }},
	61:          {1, 2, 16, func(b []byte, _ int64) uint32 { return uint32(binary.BigEndian.Uint16(b)) }},
	80:          {1, 1, 8, func(b []byte, _ int64) uint32 { return uint32(b[0]) - 1<<7 }},
	160:         {1, 2, 16, func(b []byte, _ int64) uint32 { return uint32(le.Uint16(b)) - 1<<15 }},
	// The middle byte has the top four bits of both samples.
	212: {2, 3, 12, func(b []byte, k int64) uint32 { return uint32(b[2*k]) | uint32(b[1]>>(4*k))<<8 }},
	// Two 16-bit words have a sample each above a spare bit, and half of the third at their top.
	310: {3, 4, 10, func(b []byte, k int64) uint32 {
		if k == 2 {
			return uint32(b[1]>>3) | uint32(b[3]>>3)<<5
		}
		return uint32(le.Uint16(b[2*k:]) >> 1)
	}},
	311: {3, 4, 10, func(b []byte, k int64) uint32 { return le.Uint32(b) >> (10 * k) }},
}

// A run is one signal of one segment: its place among the samples that its file interleaves.
type run struct {
	signal
	packing
	first, frame int64 // its first sample in a frame, and the samples of a frame
	stored       int64 // frames in the file
}

// locate finds signal i in its file, and checks that against the header.
func (h *header) locate(i int, open Opener) (run, error) {
	r := run{signal: h.signals[i], packing: packings[h.signals[i].format]}
	if r.sample == nil {
		return r, fmt.Errorf("WFDB format %d is not supported: write the record in format 16 with WFDB's xform", r.format)
	}
	for k, s := range h.signals {
		if s.file != r.file {
			continue
		}
		if s.format != r.format {
			return r, fmt.Errorf("the header gives %q two formats", r.file)
		}
		if r.frame += s.perFrame; k < i {
			r.first = r.frame
		}
		r.offset = max(r.offset, s.offset)
	}
	file, closer, err := open(r.file)
	if err != nil {
		return r, err
	}
	defer closer.Close()
	if r.stored = max(file.Size()-r.offset, 0) * r.samples / r.bytes / r.frame; r.stored < h.frames {
		return r, fmt.Errorf("%w: the header promises %d frames and %q has %d", format.ErrTruncated, h.frames, r.file, r.stored)
	}
	return r, nil
}

// read fills y with physical values. Samples that a skew puts past the end of the file stay as they are.
func (r run) read(y []float64, open Opener) error {
	file, closer, err := open(r.file)
	if err != nil {
		return err
	}
	defer closer.Close()
	in := bufio.NewReaderSize(io.NewSectionReader(file, r.offset, file.Size()-r.offset), 1<<16)
	group, next, sum := make([]byte, r.bytes), int64(0), r.initial // next is the group at which in stands
	skew, unused := r.skew*r.perFrame, 32-r.bits
	for i := range min(int64(len(y))+skew, r.stored*r.perFrame) {
		at := i/r.perFrame*r.frame + r.first + i%r.perFrame
		if g := at / r.samples; g >= next {
			_, err := in.Discard(int((g - next) * r.bytes))
			if err == nil {
				_, err = io.ReadFull(in, group)
			}
			if next = g + 1; err != nil && !errors.Is(err, io.ErrUnexpectedEOF) { // the last group may be short
				return format.Truncated(err, r.file)
			}
		}
		v := int32(r.sample(group, at%r.samples)<<unused) >> unused
		missing := v == int32(math.MinInt32)>>unused
		if r.format == differences {
			sum += v
			v, missing = sum, false
		}
		if i >= skew && !missing {
			y[i-skew] = (float64(v) - r.baseline) / r.gain
		}
	}
	return nil
}
