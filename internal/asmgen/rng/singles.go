package main

import (
	"math"
	"math/big"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// singles emits a machine's instructions on float32 values, two to a word.
type singles struct{ m machine }

// twice returns the word with these bits in both halves.
func twice(bits uint32) uint64 { return uint64(bits) * (1<<32 + 1) }

func (s singles) float(x float64) bundle { return s.m.word(twice(math.Float32bits(float32(x)))) }

func (s singles) add(a, b bundle) bundle { return s.m.op(build.VADDPS, b, a) }
func (s singles) mul(a, b bundle) bundle { return s.m.op(build.VMULPS, b, a) }

func (s singles) left(a bundle, n int) bundle {
	return s.m.op(build.VPSLLD, a, bundle{operand.U8(n)})
}

// mulAddOver returns a·b + c in the registers of a. b may be in memory.
func (s singles) mulAddOver(a, b, c bundle) bundle {
	for i := range a {
		build.VFMADD132PS(b.get(i), c.get(i), a[i])
	}
	return a
}

// addProduct adds a·b to sum.
func (s singles) addProduct(a, b, sum bundle) {
	for i := range sum {
		build.VFMADD231PS(b.get(i), a[i], sum[i])
	}
}

func (s singles) polynomial(x bundle, c []float64) bundle {
	p := s.m.clone(s.float(c[len(c)-1]), len(x))
	for k := len(c) - 2; k >= 0; k-- {
		p = s.mulAddOver(p, x, s.float(c[k]))
	}
	return p
}

// exp2 returns 2^x to about 1e-4, for |x| < 126.
func (s singles) exp2(x bundle) bundle {
	k := s.add(x, s.float(0x1.8p23))
	fraction := s.m.op(build.VSUBPS, x, s.add(k, s.float(-0x1.8p23)))
	series := economize(3, -0.5, 0.5, 1, func(k int64) *big.Rat { return product(exact(math.Ln2), big.NewRat(1, k)) })
	return s.m.op(build.VPADDD, s.polynomial(fraction, series), s.left(k, 23))
}

// rebase gives the high halves of float64 values the exponent's bias of a float32.
// Three bits to the left they are then the magnitudes, to 20 bits. The sign is set
// for values under 2⁻¹²⁷.
func (s singles) rebase(high bundle) bundle {
	return s.m.op(build.VPADDD, s.m.word(twice(1<<32-(1023-127)<<20)), high)
}

// toSingle returns a vector of equal float64 values as float32 values.
func (m machine) toSingle(x bundle) bundle {
	s := singles{m}
	return s.left(s.rebase(m.highHalves(bundle{x[0], x[0]})), 3)
}

// highHalves packs the high halves of each two vectors' words into one vector.
func (m machine) highHalves(b bundle) bundle {
	return m.each(len(b)/2, func(i int, dst operand.Op) { build.VSHUFPS(operand.U8(0b11011101), b[2*i+1], b[2*i], dst) })
}

// spreadSigns undoes highHalves, as far as the words' signs go.
func (m machine) spreadSigns(b bundle) bundle {
	return m.each(2*len(b), func(i int, dst operand.Op) {
		[]func(...operand.Op){build.VUNPCKLPS, build.VUNPCKHPS}[i%2](b[i/2], b[i/2], dst)
	})
}

// jumpIfAnyNegative tests the signs of one vector of float32 values.
func (m machine) jumpIfAnyNegative(b bundle, label string) {
	if m.wide() {
		k := build.K()
		build.VPMOVD2M(b[0], k)
		build.KORTESTW(k, k)
	} else {
		build.VTESTPS(b[0], b[0])
	}
	build.JNE(operand.LabelRef(label))
}
