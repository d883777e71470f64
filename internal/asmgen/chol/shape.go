package main

import (
	"math/bits"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

// factorSignature is that of factorGo, with its storage spelled out. The factor
// cannot be called g, which names a register.
const factorSignature = "func(chol, band, diag, y *float64, worst *[8]uint64, stride, width, from, to, rows int)"

// panel is the number of columns that are factored together.
const panel = 4

// shape says what a vector holds: consecutive rows of one system, or one row of
// several systems. Vector registers are assigned by hand, because the tiles
// leave none to spare.
type shape struct {
	simd.ISA
	vector    int // float64 values in a vector
	systems   int // 1, or vector
	registers int
}

// rows returns the number of rows in a vector.
func (s shape) rows() int { return s.vector / s.systems }

// size returns the bytes of n rows.
func (s shape) size(n int) int { return 8 * s.systems * n }

// vec returns vector register i.
func (s shape) vec(i int) reg.Register {
	if i >= s.registers {
		panic("out of vector registers")
	}
	return vectorRegister(i, s.vector)
}

func vectorRegister(i, values int) reg.Register {
	spec := map[int]reg.Spec{1: reg.S128, 4: reg.S256, 8: reg.S512}[values]
	return reg.Vector.Lookup(reg.Index(i), spec)
}

// spread loads one element of each system into all of that system's lanes.
func (s shape) spread(from operand.Mem, to reg.Register) {
	if s.systems == 1 {
		build.VBROADCASTSD(from, to)
	} else {
		build.VMOVUPD(from, to)
	}
}

// offset loads a parameter that counts rows, as bytes.
func (s shape) offset(name string) reg.Register {
	r := simd.Int(name)
	build.SHLQ(operand.U8(bits.TrailingZeros(uint(s.size(1)))), r)
	return r
}

// cursor walks over the panels of the factor G. All of it is in bytes.
type cursor struct {
	shape
	j       reg.Register // the panel's first column
	corner  reg.Register // &G[j,j]
	stride  reg.Register // from a column to the next
	stride3 reg.Register
}

// newCursor starts at column j, which is in bytes, of the parameters chol and stride.
func newCursor(s shape, j reg.Register) cursor {
	c := cursor{shape: s, j: j, corner: simd.Int("stride"), stride: s.offset("stride"), stride3: build.GP64()}
	build.LEAQ(indexed(c.stride, c.stride, 2), c.stride3)
	build.INCQ(c.corner)
	build.IMULQ(j, c.corner)
	build.ADDQ(simd.Address("chol"), c.corner)
	return c
}

// column returns the address i columns to the right of base, for i up to 4.
func (c cursor) column(base reg.Register, i int) operand.Mem {
	switch i {
	case 0:
		return at(base, 0)
	case 3:
		return indexed(base, c.stride3, 1)
	}
	return indexed(base, c.stride, i)
}

// block returns the address of G[j+row, j+col].
func (c cursor) block(row, col int) operand.Mem { return c.column(c.corner, col).Offset(c.size(row)) }

// scaleOf returns the address of D^-1/2 for column j+col.
func (c cursor) scaleOf(col int) operand.Mem { return c.block(col, panel-1) }

// next moves one panel forward.
func (c cursor) next() {
	build.LEAQ(c.block(panel, panel), c.corner)
	build.ADDQ(imm(c.size(panel)), c.j)
}

// advance moves a pointer into G one column on, and one into y with it.
func (c cursor) advance(k, y reg.Register) {
	build.ADDQ(imm(c.size(1)), y)
	build.ADDQ(c.stride, k)
}

// previous moves one panel back, and sets the flags by j.
func (c cursor) previous() {
	step := build.GP64()
	build.LEAQ(operand.Mem{Base: c.stride3, Index: c.stride, Scale: 1, Disp: c.size(panel)}, step)
	build.SUBQ(step, c.corner)
	build.SUBQ(imm(c.size(panel)), c.j)
}

// element returns the address of row j of a vector parameter.
func (c cursor) element(name string) reg.Register {
	r := simd.Int(name)
	build.ADDQ(c.j, r)
	return r
}

func at(base reg.Register, disp int) operand.Mem { return operand.Mem{Base: base, Disp: disp} }

func indexed(base, index reg.Register, scale int) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: uint8(scale)}
}

func imm(n int) operand.Op { return operand.I32(n) }

func constant(n int) reg.Register {
	r := build.GP64()
	build.MOVQ(imm(n), r)
	return r
}

func clone(from operand.Op) reg.Register {
	r := build.GP64()
	build.MOVQ(from, r)
	return r
}

// atLeast emits r = max(r, bound).
func atLeast(r reg.Register, bound operand.Op) {
	build.CMPQ(r, bound)
	build.CMOVQLT(bound, r)
}

// atMost emits r = min(r, bound).
func atMost(r reg.Register, bound operand.Op) {
	build.CMPQ(r, bound)
	build.CMOVQGT(bound, r)
}

// whileLess emits: for r < bound { body() }.
func whileLess(r reg.Register, bound operand.Op, body func()) {
	loop := simd.NewLabel("loop")
	ifLess(r, bound, func() {
		loop.Here()
		body()
		build.CMPQ(r, bound)
		build.JLT(loop.Ref())
	})
}

// ifLess emits: if r < bound { body() }.
func ifLess(r reg.Register, bound operand.Op, body func()) {
	done := simd.NewLabel("done")
	build.CMPQ(r, bound)
	build.JGE(done.Ref())
	body()
	done.Here()
}
