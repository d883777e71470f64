package toeplitz

import (
	"slices"

	"github.com/decon/decon/kernel"
)

// Filter correlates and convolves signals with one pulse. It takes the direct sums or
// fast Fourier transforms of overlapping blocks, whichever is faster for the lengths,
// so that the cost of a sample hardly grows with the pulse.
//
// A transform's rounding error is relative to the largest values within 16 pulse
// lengths, so an output that would be exactly zero may be only nearly so.
//
// A Filter serves one goroutine at a time.
type Filter struct {
	e      kernel.Engine
	h      []float64
	blocks cyclic

	plain, reversed transform
}

// transform is that of the pulse in one direction. It is computed on first use.
type transform struct {
	factors []float64
	current bool
}

// NewFilter returns a filter for pulses of up to maxTaps taps. It takes at most
// 700 maxTaps bytes.
func NewFilter(e kernel.Engine, maxTaps int) *Filter {
	check.AtLeast("the longest pulse", maxTaps, 1)
	f := &Filter{e: e, h: make([]float64, 0, maxTaps)}
	if n := blockSize(e, maxTaps); maxTaps > transformCost(e) {
		f.blocks = newCyclic(e, n)
		f.plain.factors, f.reversed.factors = make([]float64, 4*n), make([]float64, 4*n)
	}
	return f
}

// blockSize returns the shortest transform that is at least twice the pulse.
func blockSize(e kernel.Engine, taps int) int {
	n := 4 * leafSize(e)
	for n < 2*taps {
		n *= 4
	}
	return n
}

// SetPulse copies h, which is not empty, for the calls that follow.
func (f *Filter) SetPulse(h []float64) {
	check.AtLeast("h", len(h), 1)
	check.AtMost("h", len(h), cap(f.h))
	f.h = append(f.h[:0], h...)
	f.plain.current, f.reversed.current = false, false
}

// Correlate is like the function [Correlate], with the filter's pulse.
func (f *Filter) Correlate(dst, y []float64) {
	if !f.transformWins(len(dst)) {
		Correlate(f.e, dst, y, f.h)
		return
	}
	check.Equal("y", len(y), len(dst)+len(f.h)-1)
	f.overlapSave(dst, y, 0, &f.reversed)
}

// Convolve is like the function [Convolve], with the filter's pulse.
func (f *Filter) Convolve(dst, x []float64) {
	if !f.transformWins(len(x)) {
		Convolve(f.e, dst, x, f.h)
		return
	}
	check.Equal("dst", len(dst), len(x)+len(f.h)-1)
	f.overlapSave(dst, x, 1-len(f.h), &f.plain)
}

// transformWins reports whether blocks are faster than so many direct sums. The
// answer changes the result's last bits, so it depends on nothing but the lengths.
func (f *Filter) transformWins(sums int) bool {
	taps := len(f.h)
	if taps <= transformCost(f.e) {
		return false
	}
	n := blockSize(f.e, taps)
	pairs := sums/(2*(n-taps+1)) + 1
	return float64(pairs)*float64(2*n*transformCost(f.e)) < float64(sums)*float64(taps)
}

// overlapSave sets dst to the valid part of a convolution with src from index first
// on, taking src to be zero beyond its ends. The pulse is real, so one block passes as
// the real part and the next as the imaginary part.
func (f *Filter) overlapSave(dst, src []float64, first int, t *transform) {
	c, n, edge := &f.blocks, blockSize(f.e, len(f.h)), len(f.h)-1
	c.resize(n)
	if !t.current {
		copyWindow(c.re, f.h, 0)
		clear(c.im)
		if t == &f.reversed {
			slices.Reverse(c.re[:len(f.h)])
		}
		c.transformTaps(t.factors)
		t.current = true
	}
	for step := n - edge; len(dst) > 0; first += 2 * step {
		copyWindow(c.re, src, first)
		copyWindow(c.im, src, first+step)
		c.convolve(0, n, t.factors)
		dst = dst[copy(dst, c.re[edge:]):]
		dst = dst[copy(dst, c.im[edge:]):]
	}
}

// copyWindow sets dst[i] = src[first+i], or zero where there is no such value.
func copyWindow(dst, src []float64, first int) {
	if first < 0 {
		clear(dst[:-first])
		dst, first = dst[-first:], 0
	}
	clear(dst[copy(dst, src[min(first, len(src)):]):])
}

// transformCostGo is transformCost for the plain Go kernels.
const transformCostGo = 28
