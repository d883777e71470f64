package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

// factor emits the factorisation of one system. Vectors have four rows even in
// AVX-512, since eight would waste more of a narrow band's staircase.
//
// A panel's pivots are a chain of about a hundred cycles. The sums of the tile
// under the corner and of the next corner do not need them, so they come next in
// the program and run beside the chain. With 32 registers the pivots get the upper
// 16, and are spread among those sums, so that fewer instructions wait at once.
func factor(s shape) {
	s.Func("factor", factorSignature)
	roomy := s.registers > 16
	s.registers = 16
	a := ahead{sweep: newSweep(s), saved: build.AllocLocal(4 * 32)}
	c, done := newCorner(a.cursor), simd.NewLabel("done")

	a.begin(0)
	k, y := a.history(a.edge(), 0)
	whileLess(k, a.corner, func() {
		build.VMOVUPD(at(k, 0), a.loaded())
		a.subtract(a.loaded(), at(y, 0))
		a.advance(k, y)
	})
	a.save()

	whileLess(a.j, a.to, func() {
		rows, edge := a.rowsLeft(), a.edge()
		build.LEAQ(a.column(edge, panel), edge)
		k, y := a.history(edge, panel)
		exitIfLast := func() {
			build.CMPQ(rows, imm(s.size(panel)))
			build.JLE(done.Ref())
		}
		start := func() {
			a.start(0, at(a.band, s.size(panel)))
			a.begin(panel)
		}
		step := func() { a.step(k, y) }
		if roomy {
			c.first = 16
			build.CMPQ(rows, imm(s.size(panel)))
			build.CMOVQLE(a.corner, k) // the last panel has no tile below
			start()
			a.pivots(c, func() {
				for range 4 {
					ifLess(k, a.corner, step)
				}
			})
			exitIfLast()
		} else {
			a.pivots(c, func() {})
			exitIfLast()
			start()
		}
		whileLess(k, a.corner, step)

		a.solve(1, at(a.corner, s.size(panel)))
		y = a.element("y")
		for col := range panel {
			a.subtract(a.sum(0, col), at(y, s.size(col)))
		}
		a.save()

		build.LEAQ(a.column(edge, panel), edge)
		a.lower(constant(s.size(2*panel)), rows, edge)
		a.next()
	})
	done.Here()
	simd.Return()
}

// ahead sums a corner of one system. Its ten products take three multiplications
// of a column by its own rotations, so it is held by diagonals:
//
//	0: (0,0) (1,1) (2,2) (3,3)
//	1: (1,0) (2,1) (3,2) (3,0)
//	2: (2,0) (3,1)
//	3: the linear term
type ahead struct {
	sweep
	saved operand.Mem // the diagonals, between the steps
}

func (a ahead) diagonal(i int) reg.Register { return a.vec(panel + i) }

func (a ahead) savedAt(row, col int) operand.Mem {
	switch {
	case row == rhs:
		return a.saved.Offset(32*3 + 8*col)
	case row-col == 3:
		return a.saved.Offset(32*1 + 8*3)
	}
	return a.saved.Offset(32*(row-col) + 8*col)
}

// begin loads the corner that starts at row j+skip.
func (a ahead) begin(skip int) {
	lag3 := a.diagonal(3)
	for lag := range panel {
		a.spread(at(a.band, a.size(lag)), a.diagonal(lag))
	}
	build.VBLENDPD(operand.U8(0b1000), lag3, a.diagonal(1), a.diagonal(1))
	build.VADDPD(indexed(simd.Int("diag"), a.j, 1).Offset(a.size(skip)), a.diagonal(0), a.diagonal(0))
	build.VMOVUPD(indexed(simd.Int("y"), a.j, 1).Offset(a.size(skip)), a.diagonal(3))
}

// subtract takes one column of G, and its value of y, from the corner.
func (a ahead) subtract(column reg.Register, y operand.Mem) {
	by1, by2, solved := a.vec(9), a.vec(10), a.vec(11)
	build.VPERM2F128(operand.U8(1), column, column, by2)
	build.VSHUFPD(operand.U8(0b0101), by2, column, by1)
	a.spread(y, solved)
	for i, other := range []reg.Register{column, by1, by2, solved} {
		build.VFNMADD231PD(other, column, a.diagonal(i))
	}
}

func (a ahead) save() {
	for i := range panel {
		build.VMOVUPD(a.diagonal(i), a.saved.Offset(32*i))
	}
}

// loaded is the register of the column in hand.
func (a ahead) loaded() reg.Register { return a.vec(8) }

// step takes column k from the tile under the corner and from the next corner,
// which share its load.
func (a ahead) step(k, y reg.Register) {
	factor := a.vec(12)
	build.VMOVUPD(at(k, a.size(panel)), a.loaded())
	for col := range panel {
		a.spread(at(k, a.size(col)), factor)
		build.VFNMADD231PD(factor, a.loaded(), a.sum(0, col))
	}
	a.subtract(a.loaded(), at(y, 0))
	a.advance(k, y)
}

// pivots factors the saved corner, with other work after each pivot.
func (a ahead) pivots(c corner, between func()) {
	c.each(func(row, col int) { c.move(a.savedAt(row, col), c.at(row, col)) })
	for col := range panel {
		c.eliminate(col)
		between()
	}
	pack := func(to int, scalar func(col int) reg.Register) reg.Register {
		low, high := vectorRegister(to, 1), vectorRegister(15, 1)
		build.VUNPCKLPD(scalar(3), scalar(2), high)
		build.VUNPCKLPD(scalar(1), scalar(0), low)
		build.VINSERTF128(operand.U8(1), high, a.vec(to), a.vec(to))
		return a.vec(to)
	}
	reciprocals := pack(14, func(col int) reg.Register { return c.at(col, col) })
	z := pack(13, func(col int) reg.Register { return c.at(rhs, col) })
	c.scale(0, reciprocals, z, a.element("y"), simd.Int("worst"))
}

// strip emits the rows from top to bottom of the panels from..to, whose corners
// are done.
func strip(s shape) {
	s.Func("strip", "func(chol, band *float64, stride, width, from, to, top, bottom int)")
	w := newSweep(s)
	w.prefetch = true
	// The band of row top begins at the same column whatever the panel.
	edge := simd.Int("top")
	build.IMULQ(w.stride, edge)
	build.ADDQ(w.left, edge)
	build.SUBQ(w.reach, edge)
	whileLess(w.j, w.to, func() {
		top, rows := s.offset("top"), s.offset("bottom")
		build.SUBQ(w.j, top)
		build.SUBQ(w.j, rows)
		w.lower(top, rows, clone(edge))
		build.ADDQ(imm(s.size(panel)), edge)
		w.next()
	})
	simd.Return()
}
