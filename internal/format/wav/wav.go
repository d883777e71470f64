// Package wav reads the header of a WAVE file in a RIFF, RIFX, RF64 or BW64 container.
//
// After a 12-byte preamble the file is a list of chunks: a 4-byte name, a 4-byte size, and a body padded to an
// even length. "fmt " describes the samples, "data" holds them interleaved, and "ds64" has the sizes of RF64.
package wav

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/decon/decon/internal/format"
)

// Format tags of the "fmt " chunk.
const (
	tagPCM        = 1
	tagFloat      = 3
	tagALaw       = 6
	tagMuLaw      = 7
	tagExtensible = 0xfffe // the real tag opens a GUID at byte 24
)

// Is reports whether a file that starts with head is in one of the containers. It needs four bytes.
func Is(head []byte) bool {
	switch string(head[:min(len(head), 4)]) {
	case "RIFF", "RIFX", "RF64", "BW64":
		return true
	}
	return false
}

// ReadHeader reads r up to the first sample and no further. Integer samples are scaled to [-1, 1).
func ReadHeader(r io.Reader) (format.Layout, error) {
	l, err := readChunks(r)
	return l, format.Truncated(err, "the WAV header")
}

func readChunks(r io.Reader) (l format.Layout, err error) {
	var buf [40]byte
	if _, err := io.ReadFull(r, buf[:12]); err != nil {
		return l, err
	}
	if !Is(buf[:]) || string(buf[8:12]) != "WAVE" {
		return l, errors.New("not a WAV file: it does not start with RIFF and WAVE")
	}
	bigEndian := string(buf[:4]) == "RIFX"
	order := format.ByteOrder(bigEndian)
	total, size64 := int64(order.Uint32(buf[4:])), uint64(0)
	for offset := int64(12); ; {
		if _, err := io.ReadFull(r, buf[:8]); err != nil {
			return l, err
		}
		offset += 8
		name, size := string(buf[:4]), int64(order.Uint32(buf[4:]))
		if name == "data" {
			if l.Traces == 0 {
				return l, errors.New("the WAV file has no format chunk before its samples")
			}
			frame := int64(l.Traces * l.Type.Size)
			l.Offset, l.Samples = offset, size/frame
			switch {
			case size == math.MaxUint32 && size64 > 0 && size64 < 1<<56:
				l.Samples = int64(size64) / frame
			case placeholder(size), size == 0 && (total <= offset || placeholder(total)):
				l.Samples, l.Padded = format.UntilEOF, true
			}
			return l, nil
		}
		body := buf[:min(size, int64(len(buf)))]
		if _, err := io.ReadFull(r, body); err != nil {
			return l, err
		}
		switch {
		case name == "fmt ":
			if l, err = parseFormat(body, bigEndian); err != nil {
				return l, err
			}
		case name == "ds64" && len(body) >= 16:
			size64 = binary.LittleEndian.Uint64(body[8:])
		}
		size += size & 1
		if _, err := io.CopyN(io.Discard, r, size-int64(len(body))); err != nil {
			return l, err
		}
		offset += size
	}
}

// placeholder reports whether size is what a program that writes to a pipe puts for a length it cannot know:
// about 2^31 or 2^32, less its header and rounded to its blocks.
func placeholder(size int64) bool {
	const slack = 1 << 17
	return size > 1<<32-slack || size > 1<<31-slack && size < 1<<31+64
}

func parseFormat(b []byte, bigEndian bool) (format.Layout, error) {
	if len(b) < 16 {
		return format.Layout{}, fmt.Errorf("the WAV format chunk has %d bytes, not the 16 it needs", len(b))
	}
	order := format.ByteOrder(bigEndian)
	tag, channels, rate := order.Uint16(b), int(order.Uint16(b[2:])), order.Uint32(b[4:])
	frame, bits := int(order.Uint16(b[12:])), int(order.Uint16(b[14:]))
	if tag == tagExtensible && len(b) >= 28 {
		tag = order.Uint16(b[24:]) | order.Uint16(b[26:]) // in RIFX, writers differ on which half holds it
	}
	t := format.Type{Size: (bits + 7) / 8, BigEndian: bigEndian, FullScale: true}
	if channels > 0 && frame%channels == 0 && frame/channels > t.Size {
		t.Size = frame / channels // the valid bits fill the top of a wider container
	}
	switch {
	case tag == tagPCM && t.Size == 1:
		t.Kind = format.Unsigned
	case tag == tagPCM && t.Size >= 2 && t.Size <= 8:
		t.Kind = format.Signed
	case tag == tagFloat && (t.Size == 4 || t.Size == 8):
		t.Kind = format.Float
	case tag == tagALaw && t.Size == 1:
		t.Kind = format.ALaw
	case tag == tagMuLaw && t.Size == 1:
		t.Kind = format.MuLaw
	default:
		return format.Layout{}, fmt.Errorf("WAV encoding %#x with %d bits is not supported: save the file as PCM or floats", tag, bits)
	}
	if channels == 0 || frame != 0 && frame != channels*t.Size {
		return format.Layout{}, fmt.Errorf("the WAV header contradicts itself: %d channels of %d bits in %d-byte frames", channels, bits, frame)
	}
	return format.Layout{Type: t, Traces: channels, Interleaved: true, Rate: float64(rate)}, nil
}
