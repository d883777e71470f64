package main

import "math/bits"

// Numbers are Exp-Golomb codes. That of order k writes v + 2^k in binary, after a
// zero for each of its digits past k+1. A list is its length, and unless that is 0,
// an order in 4 bits and the values.
const (
	orderBits = 4
	maxDigits = 30 // so that a number fits a 32-bit int
)

// zigzag maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ...
func zigzag(v int) int   { return v<<1 ^ v>>(bits.UintSize-1) }
func unzigzag(v int) int { return v>>1 ^ -(v & 1) }

func codeLen(v, order int) int { return 2*bits.Len(uint(v+1<<order)) - order - 1 }

// bitWriter fills each byte from its top bit.
type bitWriter struct {
	data []byte
	n    int // bits
}

func (w *bitWriter) bits(v, count int) {
	for i := count - 1; i >= 0; i-- {
		if w.n%8 == 0 {
			w.data = append(w.data, 0)
		}
		w.data[w.n/8] |= byte(v>>i&1) << (7 - w.n%8)
		w.n++
	}
}

func (w *bitWriter) number(v, order int) { w.bits(v+1<<order, codeLen(v, order)) }

func (w *bitWriter) list(values []int) {
	if w.number(len(values), 0); len(values) == 0 {
		return
	}
	order := bestOrder(values)
	w.bits(order, orderBits)
	for _, v := range values {
		w.number(v, order)
	}
}

func bestOrder(values []int) (best int) {
	var lengths [1 << orderBits]int
	for order := range lengths {
		for _, v := range values {
			lengths[order] += codeLen(v, order)
		}
		if lengths[order] < lengths[best] {
			best = order
		}
	}
	return best
}

// bitReader gives zeros once it has met anything wrong.
type bitReader struct {
	data []byte
	n    int // bits read
	bad  bool
}

func (r *bitReader) require(holds bool) { r.bad = r.bad || !holds }
func (r *bitReader) left() int          { return 8*len(r.data) - r.n }

func (r *bitReader) bits(count int) (v int) {
	if r.require(count <= r.left()); r.bad {
		return 0
	}
	for range count {
		v = v<<1 | int(r.data[r.n/8]>>(7-r.n%8)&1)
		r.n++
	}
	return v
}

func (r *bitReader) number(order int) int {
	digits := order // after the leading 1
	for !r.bad && r.bits(1) == 0 {
		digits++
		r.require(digits < maxDigits)
	}
	if v := r.bits(digits); !r.bad {
		return 1<<digits + v - 1<<order
	}
	return 0
}

func (r *bitReader) list(longest int) []int {
	length := r.number(0)
	if r.require(length <= longest); r.bad || length == 0 {
		return nil
	}
	order, values := r.bits(orderBits), make([]int, length)
	for i := range values {
		values[i] = r.number(order)
	}
	return values
}
