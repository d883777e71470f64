package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

// number is a vector of complex values.
type number struct{ re, im reg.VecVirtual }

// butterfly is one vector from each quarter of a node, and the node's w, w² and w³.
type butterfly struct {
	simd.ISA
	re, im, quarter, threeQuarters reg.Register // the last two in bytes
	powers                         [3]number
}

func (b butterfly) at(base reg.Register, i int) operand.Mem {
	return [...]operand.Mem{
		{Base: base}, {Base: base, Index: b.quarter, Scale: 1},
		{Base: base, Index: b.quarter, Scale: 2}, {Base: base, Index: b.threeQuarters, Scale: 1},
	}[i]
}

func (b butterfly) load(i int) number {
	return number{b.Load(b.at(b.re, i), nil), b.Load(b.at(b.im, i), nil)}
}

func (b butterfly) store(i int, x number) {
	b.Store(x.re, b.at(b.re, i), nil)
	b.Store(x.im, b.at(b.im, i), nil)
}

// times returns x w, or x times the conjugate of w. It spoils x.
func (b butterfly) times(x, w number, conjugate bool) number {
	toRe, toIm, re := build.VFNMADD231PD, build.VFMADD231PD, b.Vec()
	if conjugate {
		toRe, toIm = toIm, toRe
	}
	build.VMULPD(x.re, w.re, re)
	toRe(x.im, w.im, re)
	build.VMULPD(x.im, w.re, x.im)
	toIm(x.re, w.im, x.im)
	return number{re, x.im}
}

// plusMinus returns x+y and x-y. It spoils x.
func (b butterfly) plusMinus(x, y reg.VecVirtual) (sum, difference reg.VecVirtual) {
	sum = b.Vec()
	build.VADDPD(y, x, sum)
	build.VSUBPD(y, x, x)
	return sum, x
}

// pair returns x+y and x-y.
func (b butterfly) pair(x, y number) (sum, difference number) {
	sum.re, difference.re = b.plusMinus(x.re, y.re)
	sum.im, difference.im = b.plusMinus(x.im, y.im)
	return sum, difference
}

// turnedPair returns x+iy and x-iy.
func (b butterfly) turnedPair(x, y number) (sum, difference number) {
	difference.re, sum.re = b.plusMinus(x.re, y.im)
	sum.im, difference.im = b.plusMinus(x.im, y.re)
	return sum, difference
}

// allButterflies emits a kernel that runs body over every node.
func allButterflies(isa simd.ISA, name string, body func(butterfly)) {
	isa.Func(name, "func(re, im []float64, quarter int, twiddles [][6]float64)")
	b := butterfly{ISA: isa, re: simd.Base("re"), im: simd.Base("im"), quarter: simd.Int("quarter"), threeQuarters: build.GP64()}
	twiddles, nodes, left := simd.Base("twiddles"), simd.Len("twiddles"), build.GP64()
	build.SHLQ(operand.U8(3), b.quarter)
	build.LEAQ(operand.Mem{Base: b.quarter, Index: b.quarter, Scale: 2}, b.threeQuarters)
	simd.While(nodes, 1, func() {
		for i := range b.powers {
			power := operand.Mem{Base: twiddles, Disp: 16 * i}
			b.powers[i] = number{isa.Broadcast(power), isa.Broadcast(power.Offset(8))}
		}
		loop := simd.NewLabel("butterfly")
		build.MOVQ(b.quarter, left)
		loop.Here()
		body(b)
		build.ADDQ(operand.U8(isa.Bytes()), b.re)
		build.ADDQ(operand.U8(isa.Bytes()), b.im)
		build.SUBQ(operand.U8(isa.Bytes()), left)
		build.JG(loop.Ref())
		build.ADDQ(b.threeQuarters, b.re)
		build.ADDQ(b.threeQuarters, b.im)
		build.ADDQ(operand.U8(48), twiddles)
	})
	simd.Return()
}

func split(isa simd.ISA) {
	allButterflies(isa, "split", func(b butterfly) {
		twiddled := func(i int) number { return b.times(b.load(i), b.powers[i-1], false) }
		oddSum, oddDifference := b.pair(twiddled(1), twiddled(3))
		evenSum, evenDifference := b.pair(b.load(0), twiddled(2))
		y0, y1 := b.pair(evenSum, oddSum)
		b.store(0, y0)
		b.store(1, y1)
		y2, y3 := b.turnedPair(evenDifference, oddDifference)
		b.store(2, y2)
		b.store(3, y3)
	})
}

func merge(isa simd.ISA) {
	allButterflies(isa, "merge", func(b butterfly) {
		evenSum, oddSum := b.pair(b.load(0), b.load(1))
		evenDifference, turned := b.pair(b.load(2), b.load(3))
		x0, x2 := b.pair(evenSum, evenDifference)
		b.store(0, x0)
		b.store(2, b.times(x2, b.powers[1], true))
		x3, x1 := b.turnedPair(oddSum, turned)
		b.store(1, b.times(x1, b.powers[0], true))
		b.store(3, b.times(x3, b.powers[2], true))
	})
}

// multiplyLeaves takes a leaf to be one vector. AVX-512 shifts a leaf's factors in
// registers, since its unaligned loads would all cross cache lines.
func multiplyLeaves(isa simd.ISA) {
	isa.Func("multiplyLeaves", "func(re, im, factors []float64)")
	re, im, factors, n := simd.Base("re"), simd.Base("im"), simd.Base("factors"), simd.Len("re")
	shifts := func(from operand.Mem) func(j int) reg.VecVirtual {
		if isa == simd.AVX2 {
			return func(j int) reg.VecVirtual { return isa.Load(from.Offset(8*(isa.Lanes-j)), nil) }
		}
		wrapped, plain := isa.Load(from, nil), isa.Load(from.Offset(isa.Bytes()), nil)
		return func(j int) reg.VecVirtual {
			if j == 0 {
				return plain
			}
			v := isa.Vec()
			build.VALIGNQ(operand.U8(isa.Lanes-j), wrapped, plain, v)
			return v
		}
	}
	simd.While(n, isa.Lanes, func() {
		factorRe, factorIm := shifts(isa.At(factors, 0)), shifts(isa.At(factors, 2))
		reRe, imIm, reIm, imRe := isa.Vec(), isa.Vec(), isa.Vec(), isa.Vec()
		accumulate := build.VMULPD
		for j := range isa.Lanes {
			x := number{isa.Broadcast(operand.Mem{Base: re, Disp: 8 * j}), isa.Broadcast(operand.Mem{Base: im, Disp: 8 * j})}
			g := number{factorRe(j), factorIm(j)}
			accumulate(x.re, g.re, reRe)
			accumulate(x.im, g.im, imIm)
			accumulate(x.re, g.im, reIm)
			accumulate(x.im, g.re, imRe)
			accumulate = build.VFMADD231PD
		}
		build.VSUBPD(imIm, reRe, reRe)
		build.VADDPD(imRe, reIm, reIm)
		isa.Store(reRe, isa.At(re, 0), nil)
		isa.Store(reIm, isa.At(im, 0), nil)
		build.ADDQ(operand.U8(isa.Bytes()), re)
		build.ADDQ(operand.U8(isa.Bytes()), im)
		build.ADDQ(operand.U32(4*isa.Bytes()), factors)
	})
	simd.Return()
}
