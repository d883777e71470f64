package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

// The backward pass turns noise into the solution of G' x = y + noise, in place.
// A column's dot product is four partial sums, by row modulo 4, each taken from
// the bottom up. The sum of the column's own row starts at y + noise, and they are
// combined as (0 + 2) + (1 + 3).

// ascend emits a backward pass. For each panel, sums leaves the combined sums in
// the first four registers, given &x[j] and the bytes of the rows that the panel
// spans; store writes those registers once they are solved.
func ascend(s shape, name string, sums func(c cursor, x, depth reg.Register), store func(x reg.Register)) {
	s.Func(name, "func(chol, y, x *float64, stride, width, rows int)")
	j, width := s.offset("rows"), s.offset("width")
	build.SUBQ(imm(s.size(panel)), j)
	build.ADDQ(imm(s.size(panel-1)), width)
	c, rows := newCursor(s, j), constant(0)
	build.VXORPD(s.zero(), s.zero(), s.zero())

	loop := simd.NewLabel("panel")
	loop.Here()
	build.ADDQ(imm(s.size(panel)), rows)
	depth, x := clone(rows), c.element("x")
	atMost(depth, width)
	sums(c, x, depth)

	factor := s.vec(panel)
	for col := range panel {
		s.spread(c.scaleOf(col), factor)
		build.VMULPD(factor, s.vec(col), s.vec(col))
	}
	for row := panel - 1; row > 0; row-- {
		for col := row - 1; col >= 0; col-- {
			s.spread(c.block(row, col), factor)
			build.VFNMADD231PD(factor, s.vec(row), s.vec(col))
		}
	}
	store(x)
	c.previous()
	build.JGE(loop.Ref())
	simd.Return()
}

// zero is a register of zeros. Adding it to a result turns -0 into +0, the only
// difference that terms outside the band can make between two kernels.
func (s shape) zero() reg.Register { return s.vec(15) }

// backward emits the pass for one system, with a column's partial sums in the
// lanes of one register.
func backward(s shape) {
	spare, newest := s.vec(panel), s.vec(panel+1)
	ascend(s, "backward", func(c cursor, x, depth reg.Register) {
		build.VMOVUPD(indexed(simd.Int("y"), c.j, 1), spare)
		build.VADDPD(at(x, 0), spare, spare)
		for col := range panel {
			build.VBLENDPD(operand.U8(1<<col), spare, s.zero(), s.vec(col))
		}
		subtract := func(solved reg.Register, tile operand.Mem) {
			for col := range panel {
				build.VFNMADD231PD(c.column(tile.Base, col).Offset(tile.Disp), solved, s.vec(col))
			}
		}
		build.DECQ(depth)
		build.ANDQ(imm(-s.size(panel)), depth)
		tile := build.GP64()
		build.LEAQ(indexed(c.corner, depth, 1), tile)
		whileLess(constant(s.size(panel)), depth, func() {
			build.VMOVUPD(indexed(x, depth, 1), spare)
			subtract(spare, at(tile, 0))
			build.SUBQ(imm(s.size(panel)), tile)
			build.SUBQ(imm(s.size(panel)), depth)
		})
		ifLess(constant(0), depth, func() { subtract(newest, at(c.corner, s.size(panel))) })
		for col := range panel {
			sum := s.vec(col)
			build.VPERM2F128(operand.U8(1), sum, sum, spare)
			build.VADDPD(spare, sum, sum)
			build.VSHUFPD(operand.U8(0b0101), sum, sum, spare)
			build.VADDPD(spare, sum, sum)
		}
	}, func(x reg.Register) {
		build.VBLENDPD(operand.U8(0b1000), s.vec(3), s.vec(2), newest)
		build.VBLENDPD(operand.U8(0b0010), s.vec(1), newest, newest)
		build.VBLENDPD(operand.U8(0b0001), s.vec(0), newest, newest)
		build.VADDPD(s.zero(), newest, spare)
		build.VMOVUPD(spare, at(x, 0))
	})
}

// backwardLanes emits the pass for interleaved systems, with a register for each
// partial sum of as many columns as fit.
func backwardLanes(s shape) {
	together, base := 2, panel+1
	if s.registers > 16 {
		together, base = panel, 16
	}
	spare := s.vec(panel)
	ascend(s, "backwardLanes", func(c cursor, x, depth reg.Register) {
		y := c.element("y")
		for first := 0; first < panel; first += together {
			sum := func(col, row int) reg.Register { return s.vec(base + panel*(col-first) + row) }
			for col := first; col < first+together; col++ {
				for row := range panel {
					if row != col {
						build.VMOVAPD(s.zero(), sum(col, row))
					}
				}
				build.VMOVUPD(at(y, s.size(col)), spare)
				build.VADDPD(at(x, s.size(col)), spare, sum(col, col))
			}

			top, tile := clone(depth), build.GP64()
			build.ANDQ(imm(-s.size(panel)), top)
			build.LEAQ(indexed(c.corner, top, 1), tile)
			subtract := func(row int) {
				build.VMOVUPD(indexed(x, top, 1).Offset(s.size(row)), spare)
				for col := first; col < first+together; col++ {
					build.VFNMADD231PD(c.column(tile, col).Offset(s.size(row)), spare, sum(col, row&(panel-1)))
				}
			}
			for row := range panel - 1 {
				end := build.GP64()
				build.LEAQ(at(top, s.size(row)), end)
				ifLess(end, depth, func() { subtract(row) })
			}
			whileLess(constant(s.size(panel)), top, func() {
				for row := -1; row >= -panel; row-- {
					subtract(row)
				}
				build.SUBQ(imm(s.size(panel)), tile)
				build.SUBQ(imm(s.size(panel)), top)
			})

			for col := first; col < first+together; col++ {
				build.VADDPD(sum(col, 0), sum(col, 2), spare)
				build.VADDPD(sum(col, 1), sum(col, 3), s.vec(col))
				build.VADDPD(spare, s.vec(col), s.vec(col))
			}
		}
	}, func(x reg.Register) {
		for row := range panel {
			build.VADDPD(s.zero(), s.vec(row), spare)
			build.VMOVUPD(spare, at(x, s.size(row)))
		}
	})
}
