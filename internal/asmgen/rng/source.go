package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// golden is 2⁶⁴ divided by the golden ratio.
const golden = 0x9e3779b97f4a7c15

// source is an SFC64 generator in each lane.
type source struct {
	machine
	a, b, c, n bundle
}

// seed starts word i of lane l at mix(key[i] + l·golden), and the counters at 0.
func (m machine) seed() source {
	build.Comment("Seed a generator in each lane.")
	key := build.Load(build.Param("key"), build.GP64())
	x := m.each(3, func(i int, dst operand.Op) { build.VBROADCASTSD(operand.Mem{Base: key, Disp: 8 * i}, dst) })
	x = m.park(m.mix(m.addInt(bundle{m.pool.words}, x)))
	return source{m, x.at(0), x.at(1), x.at(2), m.park(m.word(0))}
}

// mix is the output permutation of SplitMix64.
func (m machine) mix(x bundle) bundle {
	x = m.mulInt(m.xor(x, m.right(x, 30)), 0xbf58476d1ce4e5b9)
	x = m.mulInt(m.xor(x, m.right(x, 27)), 0x94d049bb133111eb)
	return m.xor(x, m.right(x, 31))
}

// draw returns the next bundle of random bits.
func (s source) draw() (words bundle) {
	build.Comment("Step the generators.")
	a, b, c, n := s.inRegisters(s.a), s.inRegisters(s.b), s.inRegisters(s.c), s.inRegisters(s.n)
	one := s.word(1)
	for range s.depth {
		x := s.addInt(s.addInt(a, n), b)
		a, b, c, n = s.xor(b, s.right(b, 11)), s.addInt(c, s.left(c, 3)), s.addInt(s.rotate24(c), x), s.addInt(n, one)
		words = append(words, x[0])
	}
	s.assign(bundle{s.a[0], s.b[0], s.c[0], s.n[0]}, bundle{a[0], b[0], c[0], n[0]})
	return words
}
