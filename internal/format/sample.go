package format

import (
	"encoding/binary"
	"math"
)

// Kind says how the bits of a sample stand for a number.
type Kind uint8

// The kinds of sample.
const (
	Signed   Kind = iota // two's complement, 1 to 8 bytes
	Unsigned             // 1 to 8 bytes
	Float                // IEEE 754, of 2, 4 or 8 bytes
	IBM                  // System/360 hexadecimal float, 4 bytes
	MuLaw                // ITU-T G.711, 1 byte, expanded to the 16-bit range
	ALaw                 // likewise
)

// Type is the encoding of a sample.
type Type struct {
	Kind      Kind
	Size      int // bytes
	BigEndian bool
	FullScale bool // map the range of an integer or G.711 type onto [-1, 1)
}

// Decode fills dst with the samples that start at src[0], src[stride], src[2*stride], ...
func (t Type) Decode(dst []float64, src []byte, stride int) {
	zero, scale := 0.0, 1.0
	if t.FullScale {
		switch top := math.Ldexp(1, 8*t.Size-1); t.Kind {
		case Signed:
			scale = 1 / top
		case Unsigned:
			zero, scale = top, 1/top
		case MuLaw, ALaw:
			scale = 1.0 / (1 << 15)
		}
	}
	for i := range dst {
		dst[i] = (t.value(t.bits(src[i*stride:])) - zero) * scale
	}
}

func (t Type) bits(b []byte) (u uint64) {
	switch {
	case t.Size == 8 && !t.BigEndian:
		return binary.LittleEndian.Uint64(b)
	case t.Size == 4 && t.BigEndian:
		return uint64(binary.BigEndian.Uint32(b))
	case t.BigEndian:
		for _, c := range b[:t.Size] {
			u = u<<8 | uint64(c)
		}
	default:
		for i, c := range b[:t.Size] {
			u |= uint64(c) << (8 * i)
		}
	}
	return u
}

func (t Type) value(u uint64) float64 {
	switch t.Kind {
	case Signed:
		unused := 64 - 8*t.Size
		return float64(int64(u<<unused) >> unused)
	case Unsigned:
		return float64(u)
	case IBM: // sign, 7-bit exponent e, 24-bit fraction f: f/2^24 * 16^(e-64)
		power := math.Float64frombits((1023 + 4*(u>>24&0x7f) - 280) << 52)
		return negateIf(u>>31 != 0, float64(u&0xffffff)*power)
	case MuLaw: // inverted: sign, 3-bit segment, 4-bit step
		u = ^u
		return negateIf(u&0x80 != 0, float64((u&15<<3+132)<<(u>>4&7)-132))
	case ALaw: // as MuLaw, but with alternate bits inverted and a linear first segment
		u ^= 0x55
		level := u&15<<4 + 8
		if segment := u >> 4 & 7; segment > 0 {
			level = (level + 256) << (segment - 1)
		}
		return negateIf(u&0x80 == 0, float64(level))
	}
	switch t.Size {
	case 2:
		return negateIf(u>>15 != 0, half(int(u>>10&31), float64(u&1023)))
	case 4:
		return float64(math.Float32frombits(uint32(u)))
	}
	return math.Float64frombits(u)
}

// half returns the magnitude of a 16-bit float.
func half(exponent int, fraction float64) float64 {
	switch {
	case exponent == 0:
		return math.Ldexp(fraction, -24)
	case exponent < 31:
		return math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(1)
	}
	return math.NaN()
}

func negateIf(negative bool, v float64) float64 {
	if negative {
		return -v
	}
	return v
}

// ByteOrder returns the big-endian order or the little-endian one.
func ByteOrder(bigEndian bool) binary.ByteOrder {
	if bigEndian {
		return binary.BigEndian
	}
	return binary.LittleEndian
}
