package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
)

// A stream is "PSC", a version byte, an arithmetic code, and a big-endian CRC-32 of all that.
// The code holds a header, and frames until they have its count of samples. Their transfer
// methods give the layout.
const (
	magic      = "PSC"
	version    = 2
	maxSamples = 1 << 24
	maxRate    = 1 << 24
)

// header has the rate in Hz, the count of samples, the atoms' length and the residual's step.
type header struct{ rate, count, taps, step int }

// transfer sends h through a channel, and reports whether it is valid.
func (h *header) transfer(c channel) bool {
	var model numbers
	for _, v := range []*int{&h.rate, &h.count, &h.taps, &h.step} {
		if *v = model.code(c, *v); *v < 1 {
			return false
		}
	}
	return h.count <= maxSamples && h.taps <= maxTaps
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
	r, h := newReader(data[len(magic)+1:end]), new(header)
	if !h.transfer(r) {
		return sound{}, errDamaged
	}
	s, m := sound{rate: h.rate}, &format{taps: h.taps, step: h.step}
	for len(s.samples) < h.count {
		var f frame
		if !m.transfer(r, &f) || r.left < 0 {
			return sound{}, errDamaged
		}
		samples := m.synthesise(&f, targets{})
		m.remember(samples)
		s.samples = append(s.samples, samples...)
	}
	if r.left != 0 || len(s.samples) != h.count {
		return sound{}, errDamaged
	}
	return s, nil
}
