package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

const factorSignature = "func(chol, band, diag, y *float64, worst *[8]uint64, stride, width, from, to, rows int)"

// factor emits the factorisation of one system. The pivots of a panel are a
// chain of about a hundred cycles, so each turn of the loop looks one panel ahead
// and lays that chain, in two halves, over work that does not need it:
//
//	the four rows under the corner, and the next corner's sums
//	the next corner's first two pivots
//	the other rows of the panel
//	the next corner's last two pivots
func factor(s shape) {
	s.Func("factor", factorSignature)
	w := newSweep(s)
	a := ahead{sweep: w, saved: build.AllocLocal(4 * 32)}
	a.vector = panel
	to, rows := build.AllocLocal(8), build.AllocLocal(8)
	build.MOVQ(s.offset("to"), to)
	build.MOVQ(s.offset("rows"), rows)

	ifLess(w.j, imm(1), func() {
		a.begin(0)
		a.save()
		a.pivots(0, 0, panel)
	})
	whileLess(w.j, to, func() {
		edge := w.edge()
		build.LEAQ(w.column(edge, panel), edge)
		a.nextCorner(edge)
		a.pivots(panel, 0, 2)

		build.LEAQ(w.column(edge, panel), edge)
		left := clone(rows)
		build.SUBQ(w.j, left)
		w.lower(constant(s.size(2*panel)), left, edge)

		w.next()
		a.pivots(0, 2, panel)
	})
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

// nextCorner finishes the tile under the corner, and sums the next corner from
// the same loads. edge is where the tile's band begins.
func (a ahead) nextCorner(edge reg.Register) {
	a.start(0, at(a.band, a.size(panel)))
	a.begin(panel)
	k, y := a.from(edge), clone(a.j)
	build.SUBQ(a.depth, y)
	build.ADDQ(imm(a.size(2*panel)), y)
	atLeast(y, constant(0))
	build.ADDQ(simd.Address("y"), y)
	whileLess(k, a.corner, func() {
		column, factor := a.vec(8), a.vec(12)
		build.VMOVUPD(at(k, a.size(panel)), column)
		for col := range panel {
			a.spread(at(k, a.size(col)), factor)
			build.VFNMADD231PD(factor, column, a.sum(0, col))
		}
		a.subtract(column, at(y, 0))
		build.ADDQ(imm(a.size(1)), y)
		build.ADDQ(a.stride, k)
	})
	a.solve(1, at(a.corner, a.size(panel)))
	y = a.element("y")
	for col := range panel {
		a.subtract(a.sum(0, col), at(y, a.size(col)))
	}
	a.save()
}

// pivots eliminates some columns of the saved corner, which starts at row j+skip.
func (a ahead) pivots(skip, first, end int) {
	c, y := newCorner(a.cursor), a.element("y")
	if skip > 0 {
		c.corner = build.GP64()
		build.LEAQ(a.block(skip, skip), c.corner)
		build.ADDQ(imm(a.size(skip)), y)
	}
	c.each(first, func(row, col int) { c.move(a.savedAt(row, col), c.at(row, col)) })
	worst := simd.Int("worst")
	for col := first; col < end; col++ {
		c.eliminate(col, y, worst)
	}
	c.each(end, func(row, col int) { c.move(c.at(row, col), a.savedAt(row, col)) })
}

// strip emits the rows from top to bottom of the panels from..to, whose corners
// are done.
func strip(s shape) {
	s.Func("strip", "func(chol, band *float64, stride, width, from, to, top, bottom int)")
	w := newSweep(s)
	to := build.AllocLocal(8)
	build.MOVQ(s.offset("to"), to)
	// The band of row top begins at the same column whatever the panel.
	edge := simd.Int("top")
	build.IMULQ(w.stride, edge)
	build.ADDQ(w.left, edge)
	build.SUBQ(w.reach, edge)
	whileLess(w.j, to, func() {
		top, rows := s.offset("top"), s.offset("bottom")
		build.SUBQ(w.j, top)
		build.SUBQ(w.j, rows)
		w.lower(top, rows, clone(edge))
		build.ADDQ(imm(s.size(panel)), edge)
		w.next()
	})
	simd.Return()
}
