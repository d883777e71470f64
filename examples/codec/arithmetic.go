package main

import (
	"math"
	"math/bits"
)

// A channel writes, reads or prices bits, so that one description of the format serves for
// all three. A 1 has the chance p/65536. A reader ignores the bit that it is given.
type channel interface {
	bit(p uint16, one bool) bool
}

// interval is the state of a binary arithmetic coder: the 32 bits that are not yet settled.
type interval struct{ low, high uint32 }

// split returns the highest value that stands for a 1.
func (v *interval) split(p uint16) uint32 { return v.low + uint32(uint64(v.high-v.low)*uint64(p)>>16) }

// narrow keeps a bit's part of the interval, and passes on each byte that this settles.
func (v *interval) narrow(p uint16, one bool, settled func(byte)) bool {
	if middle := v.split(p); one {
		v.high = middle
	} else {
		v.low = middle + 1
	}
	for ; v.low>>24 == v.high>>24; v.low, v.high = v.low<<8, v.high<<8|0xff {
		settled(byte(v.low >> 24))
	}
	return one
}

type writer struct {
	interval
	data []byte
}

func newWriter(data []byte) *writer { return &writer{interval{high: math.MaxUint32}, data} }

func (w *writer) bit(p uint16, one bool) bool {
	return w.narrow(p, one, func(b byte) { w.data = append(w.data, b) })
}

func (w *writer) finish() []byte {
	return append(w.data, byte(w.low>>24), byte(w.low>>16), byte(w.low>>8), byte(w.low))
}

type reader struct {
	interval
	value uint32
	data  []byte
	left  int // bytes; below 0 once it has read past the end
}

func newReader(data []byte) *reader {
	r := &reader{interval: interval{high: math.MaxUint32}, data: data, left: len(data)}
	for range 4 {
		r.shift(0)
	}
	return r
}

func (r *reader) shift(byte) {
	if r.value <<= 8; r.left > 0 {
		r.value |= uint32(r.data[len(r.data)-r.left])
	}
	r.left--
}

func (r *reader) bit(p uint16, _ bool) bool { return r.narrow(p, r.value <= r.split(p), r.shift) }

// price counts the bits that a writer would spend.
type price float64

func (c *price) bit(p uint16, one bool) bool {
	if !one {
		p = -p
	}
	*c += price(16 - math.Log2(float64(p)))
	return one
}

// odds learns the chance of a bit from its counts, and slowly forgets.
type odds struct{ ones, all uint16 }

func (o *odds) code(c channel, one bool) bool {
	if one = c.bit(uint16((2*uint32(o.ones)+1)<<15/(uint32(o.all)+1)), one); one {
		o.ones++
	}
	if o.all++; o.all == 1024 {
		o.ones, o.all = o.ones/2, o.all/2
	}
	return one
}

const maxDigits = 26

// numbers learns the distribution of one kind of integer, of up to maxDigits binary digits.
type numbers struct {
	longer, second [maxDigits + 1]odds
	negative       odds
}

// code sends v's count of digits in unary, its digits after the first, and its sign. It
// returns the number that went through the channel.
func (m *numbers) code(c channel, v int) int {
	size, digits := max(v, -v), 0
	for digits < maxDigits && m.longer[digits].code(c, digits < bits.Len(uint(size))) {
		digits++
	}
	if digits == 0 {
		return 0
	}
	got := 1
	for place := digits - 2; place >= 0; place-- {
		model := &m.second[digits]
		if place < digits-2 {
			model = new(odds) // the lower digits are as good as random
		}
		if got *= 2; model.code(c, size>>place&1 == 1) {
			got++
		}
	}
	if m.negative.code(c, v < 0) {
		return -got
	}
	return got
}

// waveforms has a distribution for each size that the last few values may have had.
type waveforms struct {
	bySize [24]numbers
	recent int // 256 times a running mean of magnitudes
}

func (m *waveforms) code(c channel, levels []int) {
	for n := range levels {
		size := uint64(m.recent/8 + 1)
		levels[n] = m.bySize[min(bits.Len64(size*size)-1, len(m.bySize)-1)].code(c, levels[n]) // 3 dB apart
		m.recent += (256*min(max(levels[n], -levels[n]), 1<<16) - m.recent) >> 3
	}
}
