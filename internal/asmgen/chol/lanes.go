package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

// factorLanes emits the factorisation of interleaved systems.
func factorLanes(s shape) {
	s.Func("factorLanes", factorSignature)
	w := newSweep(s)
	c := newCorner(w.cursor)

	whileLess(w.j, w.to, func() {
		diag, y := w.element("diag"), w.element("y")
		c.each(func(row, col int) {
			if row == rhs {
				c.move(at(y, s.size(col)), c.at(row, col))
				return
			}
			c.move(at(w.band, s.size(row-col)), c.at(row, col))
			if row == col {
				build.VADDPD(at(diag, s.size(col)), c.at(row, col), c.at(row, col))
			}
		})

		edge := w.edge()
		k, solved := w.history(edge, 0)
		for height := 1; height < panel; height++ {
			w.stair(k, edge, func() { c.subtract(height, k, solved) })
		}
		whileLess(k, w.corner, func() { c.subtract(panel, k, solved) })
		build.ADDQ(w.stride, edge)

		worst := simd.Int("worst")
		for col := range panel {
			c.eliminate(col)
			c.scale(col, c.at(col, col), c.at(rhs, col), y, worst)
		}

		w.lower(constant(s.size(panel)), w.rowsLeft(), edge)
		w.next()
	})
	simd.Return()
}

// subtract takes column k of G, and its value of y, from the corner's first rows,
// and moves both on.
func (c corner) subtract(height int, k, y reg.Register) {
	roomy := c.registers > 16
	column := make([]operand.Op, height)
	for row := range column {
		column[row] = at(k, c.size(row))
		if roomy {
			c.move(column[row], c.spare(2+row))
			column[row] = c.spare(2 + row)
		}
	}
	solved := c.spare(0)
	c.move(at(y, 0), solved)
	for col, factor := range column {
		if !roomy {
			c.move(factor, c.spare(1))
			factor = c.spare(1)
		}
		c.subProduct(factor, factor, c.at(col, col))
		for row := col + 1; row < height; row++ {
			c.subProduct(column[row], factor, c.at(row, col))
		}
		c.subProduct(solved, factor, c.at(rhs, col))
	}
	c.advance(k, y)
}

// transposer emits a loop over four rows at a time of four vectors and of their
// interleaved form.
func transposer(name string, body func(vector func(i int) operand.Mem, row func(i int) operand.Mem)) {
	s := shape{ISA: simd.AVX2, vector: 4, systems: 1, registers: 16}
	s.Func(name, "func(lanes *float64, stride int, a, b, c, d *float64, n int)")
	lanes, n, i := simd.Int("lanes"), s.offset("n"), constant(0)
	c := cursor{shape: s, stride: s.offset("stride"), stride3: build.GP64()}
	build.LEAQ(indexed(c.stride, c.stride, 2), c.stride3)
	vectors := []reg.Register{simd.Int("a"), simd.Int("b"), simd.Int("c"), simd.Int("d")}
	whileLess(i, n, func() {
		body(func(v int) operand.Mem { return indexed(vectors[v], i, 1) }, func(r int) operand.Mem { return c.column(lanes, r) })
		build.LEAQ(c.column(lanes, panel), lanes)
		build.ADDQ(imm(s.size(panel)), i)
	})
	simd.Return()
}

// transpose moves a 4×4 block. Its loads do half of the shuffling.
func transpose(from, to func(i int) operand.Mem) {
	for half := range 2 {
		even, odd, out := build.YMM(), build.YMM(), build.YMM()
		for i, v := range []reg.VecVirtual{even, odd} {
			build.VMOVUPD(from(i).Offset(16*half), v.AsX())
			build.VINSERTF128(operand.U8(1), from(i+2).Offset(16*half), v, v)
		}
		build.VUNPCKLPD(odd, even, out)
		build.VMOVUPD(out, to(2*half))
		build.VUNPCKHPD(odd, even, out)
		build.VMOVUPD(out, to(2*half+1))
	}
}

func interleave() { transposer("interleave", transpose) }

func deinterleave() {
	transposer("deinterleave", func(vector, row func(int) operand.Mem) { transpose(row, vector) })
}
