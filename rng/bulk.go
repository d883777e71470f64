package rng

import "github.com/decon/decon/kernel"

// The vector kernels keep no state. Each call draws a key from the stream and
// seeds a generator in every lane from it, so that a saved stream is the same
// on every back end.
//
// They draw normals by the Box-Muller transform, which needs no gather and no
// branch. Their uniforms have 64 bits, which cuts off less than 10⁻¹⁹ of any
// distribution: a normal draw reaches 9.4.

// blockVectors is how many vectors of normals a kernel makes at a time.
const blockVectors = 8

// lanes returns the length of the engine's vectors, or 0 for pure Go.
func (s *Stream) lanes() int {
	switch s.engine.SIMD() {
	case kernel.AVX512:
		return 8
	case kernel.AVX2:
		return 4
	}
	return 0
}

// drawKey draws the words that seed the lanes.
func (s *Stream) drawKey(key *[3]uint64) {
	g := s.state
	for i := range key {
		g, key[i] = g.next()
	}
	s.state = g
}

// Normals fills dst with draws from the standard normal distribution.
func (s *Stream) Normals(dst []float64) {
	lanes := s.lanes()
	if lanes == 0 || len(dst) < blockVectors*lanes {
		s.normalsGo(dst)
		return
	}
	var key [3]uint64
	s.drawKey(&key)
	if lanes == 8 {
		normalsAVX512(&key, dst)
	} else {
		normalsAVX2(&key, dst)
	}
}

// batch returns about need gamma draws of rate 1, or as many as one pass over
// the buffer gives.
func (s *Stream) batch(buffer []float64, need int, l gammaLaw) []float64 {
	lanes := s.lanes()
	if lanes == 0 {
		x := buffer[:min(need, len(buffer))]
		s.normalsGo(x)
		return x[:s.acceptGo(x, l)]
	}
	// At most one proposal in 20 is rejected, and a second batch costs more
	// than a few spare draws.
	block := blockVectors * lanes
	x := buffer[:min((need+need/16+block)&-block, len(buffer))]
	s.Normals(x)
	var key [3]uint64
	s.drawKey(&key)
	if lanes == 8 {
		return x[:acceptAVX512(&key, x, l.d, l.c, l.boost)]
	}
	return x[:acceptAVX2(&key, x, l.d, l.c, l.boost)]
}

// divide is divideGo on the engine's kernels.
func (s *Stream) divide(dst, num, den []float64) {
	lanes := s.lanes()
	n := len(dst) & -lanes
	switch {
	case n == 0:
	case lanes == 8:
		divideAVX512(dst[:n], num, den)
	default:
		divideAVX2(dst[:n], num, den)
	}
	divideGo(dst[n:], num[n:], den[n:])
}
