// Package rng draws uniform, normal, gamma and inverse-gamma numbers from
// seeded streams, singly or in bulk, and holds Neal's slice sampler.
//
// A [Stream] is not safe for concurrent use: give each goroutine its own, with
// [Stream.Seed] or [Stream.Split]. Streams share nothing. They are predictable,
// and so of no use for secrets.
//
// # Reproducibility
//
// From a given state, Uint64, Float64, IntN and Split give the same results on
// every back end and machine, in every release. The other scalar draws do not
// depend on the back end, but may differ in their last bits between machines.
// Bulk draws, and the state that they leave, depend on the back end and on how
// the work is cut into calls, but never on where a slice lies in memory.
package rng

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"

	"github.com/decon/decon/kernel"
)

// Stream is a source of random numbers, and a [math/rand/v2.Source]. It holds
// no pointers, so assignment copies it. The zero value runs on the pure Go back
// end and should be seeded before use.
type Stream struct {
	state  sfc64
	engine kernel.Engine
}

// sfc64 is the state of Doty-Humphrey's small fast chaotic generator. Every
// state is valid, and the counter n keeps its period at 2⁶⁴ or more.
type sfc64 struct{ a, b, c, n uint64 }

// next works on values, so that a loop can keep the state in registers.
func (g sfc64) next() (sfc64, uint64) {
	x := g.a + g.b + g.n
	return sfc64{g.b ^ g.b>>11, g.c * 9, bits.RotateLeft64(g.c, 24) + x, g.n + 1}, x
}

// golden is 2⁶⁴ divided by the golden ratio.
const golden = 0x9e3779b97f4a7c15

// mix is the output permutation of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// New returns stream 0 of a seed. Its bulk draws run on e.
func New(e kernel.Engine, seed uint64) *Stream {
	s := &Stream{engine: e}
	s.Seed(seed, 0)
	return s
}

// Seed restarts s as the index-th stream of seed. Distinct pairs give unrelated
// streams, no two of which reach the same state in their first 2⁶⁴ steps.
func (s *Stream) Seed(seed, index uint64) {
	// A Feistel network, so distinct pairs give distinct states. They share a
	// counter and each step is invertible, so they stay distinct.
	a, b, c := uint64(0), seed, index
	for round := range uint64(5) {
		a, b, c = b, c, b+mix(c+(round+1)*golden)
	}
	s.state = sfc64{a, b, c, 1}
}

// Split returns a new stream on the same engine, seeded by two draws from s.
func (s *Stream) Split() *Stream {
	child := &Stream{engine: s.engine}
	child.Seed(s.Uint64(), s.Uint64())
	return child
}

// Uint64 returns 64 uniform bits.
func (s *Stream) Uint64() (x uint64) {
	s.state, x = s.state.next()
	return
}

// Float64 returns a uniform draw from the open interval (0, 1): an odd multiple
// of 2⁻⁵³.
func (s *Stream) Float64() float64 { return unit(s.Uint64()) }

// unit maps the top 52 bits of x to (0, 1).
func unit(x uint64) float64 { return float64(int64(x>>11|1)) * 0x1p-53 }

// IntN returns a uniform draw from 0, 1, ..., n-1. It panics if n < 1.
func (s *Stream) IntN(n int) int {
	if n < 1 {
		panic("rng: IntN needs a positive bound")
	}
	// Lemire's method: scale by n, and reject the 2⁶⁴ mod n surplus products.
	bound := uint64(n)
	for {
		hi, lo := bits.Mul64(s.Uint64(), bound)
		if lo >= bound || lo >= -bound%bound {
			return int(hi)
		}
	}
}

// A saved stream is the magic, a version byte, and the words a, b, c and n in
// little-endian order.
const (
	magic       = "rng"
	version     = 1
	headerSize  = len(magic) + 1
	encodedSize = headerSize + 4*8
)

// AppendBinary appends the 36 bytes of the stream's state to b. The error is
// always nil.
func (s *Stream) AppendBinary(b []byte) ([]byte, error) {
	b = append(append(b, magic...), version)
	for _, word := range [...]uint64{s.state.a, s.state.b, s.state.c, s.state.n} {
		b = binary.LittleEndian.AppendUint64(b, word)
	}
	return b, nil
}

// MarshalBinary returns the 36 bytes of the stream's state. The error is always
// nil.
func (s *Stream) MarshalBinary() ([]byte, error) {
	return s.AppendBinary(make([]byte, 0, encodedSize))
}

// UnmarshalBinary restores a state saved by [Stream.MarshalBinary], and keeps
// the engine of s. After an error s is unchanged.
func (s *Stream) UnmarshalBinary(data []byte) error {
	switch {
	case len(data) < headerSize || string(data[:len(magic)]) != magic:
		return errors.New("rng: the data is not a saved stream")
	case data[len(magic)] != version:
		return fmt.Errorf("rng: the saved stream has version %d, and this build reads version %d", data[len(magic)], version)
	case len(data) != encodedSize:
		return fmt.Errorf("rng: the saved stream has %d bytes, not %d", len(data), encodedSize)
	}
	word := func(i int) uint64 { return binary.LittleEndian.Uint64(data[headerSize+8*i:]) }
	s.state = sfc64{word(0), word(1), word(2), word(3)}
	return nil
}
