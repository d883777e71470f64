package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
)

// A stream is "PSC", a version byte, the bits below padded to a byte, and a
// big-endian CRC-32 of all that. bits.go says how numbers and lists are written.
//
//	numbers of order 10: the rate, the count of samples, the step
//	for each frame of 256 samples:
//	    list: the differences between a new pulse's taps, zigzagged; empty keeps the last
//	    number of order 2, after a new pulse: the tap that a spike's index refers to
//	    list: the samples passed over before each spike, from the one before the frame
//	    list: the spikes' levels, zigzagged
//
// A spike adds level × step × the pulse at unit energy.
const (
	magic       = "PSC"
	version     = 1
	frameLen    = 256
	headerOrder = 10
	peakOrder   = 2

	maxSamples = 1 << 24
	maxRate    = 1 << 24
	maxTaps    = frameLen
	maxTap     = 1 << 12
	maxLevel   = 1 << 24
)

// shape is a pulse with the tap that lands on a spike's index.
type shape struct {
	taps []float64
	peak int
}

// overlap returns the part of y that a spike at index reaches, and the taps that fall there.
func (s shape) overlap(y []float64, index int) (part, taps []float64) {
	first := index - s.peak
	lo, hi := max(first, 0), min(first+len(s.taps), len(y))
	if lo >= hi {
		return nil, nil
	}
	return y[lo:hi], s.taps[lo-first : hi-first]
}

func (s shape) add(y []float64, index int, amplitude float64) {
	part, taps := s.overlap(y, index)
	for i, tap := range taps {
		part[i] += float64(amplitude * tap) // the conversion forbids a fused multiply-add, so all CPUs decode alike
	}
}

// newShape scales quantised taps, which are not all zero, to a norm of step.
func newShape(taps []int, peak, step int) shape {
	var energy int64
	for _, tap := range taps {
		energy += int64(tap) * int64(tap)
	}
	s := shape{make([]float64, len(taps)), peak}
	for i, tap := range taps {
		s.taps[i] = float64(step) * float64(tap) / math.Sqrt(float64(energy))
	}
	return s
}

type spike struct{ index, level int }

// frame is what the stream says of the samples from start on.
type frame struct {
	start   int
	newTaps []int // nil keeps the last pulse
	shape   shape
	spikes  []spike // in order, from start-1; those of level 0 are not written
}

// synthesise adds the frame's sound to y, times sign.
func (f *frame) synthesise(y []float64, sign float64) {
	for _, s := range f.spikes {
		f.shape.add(y, s.index, sign*float64(s.level))
	}
}

func (f *frame) write(w *bitWriter) {
	var differences []int
	last := 0
	for _, tap := range f.newTaps {
		differences, last = append(differences, zigzag(tap-last)), tap
	}
	if w.list(differences); differences != nil {
		w.number(f.shape.peak, peakOrder)
	}
	f.writeSpikes(w)
}

func (f *frame) writeSpikes(w *bitWriter) {
	var gaps, levels []int
	last := f.start - 2
	for _, s := range f.spikes {
		if s.level != 0 {
			gaps, levels, last = append(gaps, s.index-last-1), append(levels, zigzag(s.level)), s.index
		}
	}
	w.list(gaps)
	w.list(levels)
}

// read replaces f with the next frame, which may keep its pulse.
func (f *frame) read(r *bitReader, step int) {
	if f.newTaps = r.list(maxTaps); f.newTaps != nil {
		tap, silent := 0, true
		for i, difference := range f.newTaps {
			tap += unzigzag(difference)
			r.require(-maxTap <= tap && tap <= maxTap)
			f.newTaps[i], silent = tap, silent && tap == 0
		}
		f.shape = newShape(f.newTaps, r.number(peakOrder), step)
		r.require(!silent && f.shape.peak < len(f.newTaps))
	}
	gaps, levels := r.list(frameLen+1), r.list(frameLen+1)
	r.require(len(gaps) == len(levels) && (gaps == nil || f.shape.taps != nil))
	f.spikes = f.spikes[:0]
	for i, index := 0, f.start-2; i < len(gaps) && !r.bad; i++ {
		index += gaps[i] + 1
		r.require(index < f.start+frameLen)
		f.spikes = append(f.spikes, spike{index, unzigzag(levels[i])})
	}
}

func writeHeader(s sound, step int) *bitWriter {
	w := &bitWriter{append([]byte(magic), version), 8 * (len(magic) + 1)}
	for _, v := range []int{s.rate, len(s.samples), step} {
		w.number(v, headerOrder)
	}
	return w
}

func appendChecksum(data []byte) []byte {
	return binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

var errDamaged = errors.New("the stream is damaged or cut short")

// decode needs the bytes alone, and no sampler.
func decode(data []byte) (sound, error) {
	end := len(data) - crc32.Size
	switch {
	case !bytes.HasPrefix(data, []byte(magic)):
		return sound{}, errors.New("this is not a stream of pulses and spikes")
	case end <= len(magic) || crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]):
		return sound{}, errDamaged
	case data[len(magic)] != version:
		return sound{}, fmt.Errorf("the stream has version %d, and this decoder reads version %d", data[len(magic)], version)
	}
	r := &bitReader{data: data[len(magic)+1 : end]}
	rate, count, step := r.number(headerOrder), r.number(headerOrder), r.number(headerOrder)
	// Even an empty frame takes 3 bits, so a few bytes cannot claim much memory.
	if r.require(rate > 0 && count <= maxSamples && 3*(count/frameLen) <= r.left()); r.bad {
		return sound{}, errDamaged
	}
	y := make([]float64, count)
	for f := new(frame); f.start < count; f.start += frameLen {
		if f.read(r, step); r.bad {
			return sound{}, errDamaged
		}
		f.synthesise(y, 1)
	}
	if r.left() >= 8 {
		return sound{}, errDamaged
	}
	s := sound{rate, make([]int16, count)}
	for i, v := range y {
		s.samples[i] = toInt16(v)
	}
	return s, nil
}
