package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// corner is a panel's diagonal block, with its four values of the linear term as
// a fifth row. It has a register for each of these 14 elements and two to work
// in. They hold scalars for one system, and vectors for systems in lanes.
type corner struct {
	cursor
	first      int // its first register
	move       func(from, to operand.Op)
	mul, div   func(...operand.Op)
	subProduct func(...operand.Op)
}

// rhs is the row of the linear term.
const rhs = panel

func newCorner(c cursor) corner {
	if c.systems > 1 {
		return corner{
			cursor: c, mul: build.VMULPD, div: build.VDIVPD, subProduct: build.VFNMADD231PD,
			move: func(from, to operand.Op) { build.VMOVUPD(from, to) },
		}
	}
	return corner{
		cursor: c, mul: build.VMULSD, div: build.VDIVSD, subProduct: build.VFNMADD231SD,
		move: func(from, to operand.Op) { build.VMOVSD(from, to) },
	}
}

func (c corner) at(row, col int) reg.Register {
	return vectorRegister(c.first+row*(row+1)/2+col, c.systems)
}

func (c corner) spare(i int) reg.Register { return vectorRegister(c.first+14+i, c.systems) }

func (c corner) each(visit func(row, col int)) {
	for col := range panel {
		for row := col; row <= rhs; row++ {
			visit(row, col)
		}
	}
}

// eliminate emits one step of the block's LDL'. The column of L is stored, and the
// pivot's reciprocal takes the pivot's register.
func (c corner) eliminate(col int) {
	reciprocal, multiplier := c.at(col, col), c.spare(1)
	if col == 0 {
		c.move(ones(), c.spare(0))
	}
	c.div(reciprocal, c.spare(0), reciprocal)
	for right := col + 1; right < panel; right++ {
		c.mul(reciprocal, c.at(right, col), multiplier)
		for row := right; row <= rhs; row++ {
			c.subProduct(multiplier, c.at(row, col), c.at(row, right))
		}
		c.move(multiplier, c.block(right, col))
	}
}

// scale turns reciprocal pivots into the scales of columns from col on, and
// finishes their forward solve z. The square roots are thus off the chain from
// one pivot to the next. The greatest bit pattern among the scales is kept in the
// parameter worst, which shows a failed pivot without a branch.
func (c cursor) scale(col int, reciprocal, z, y, worst reg.Register) {
	build.VSQRTPD(reciprocal, reciprocal)
	build.VMOVUPD(reciprocal, c.scaleOf(col))
	build.VMULPD(reciprocal, z, z)
	build.VMOVUPD(z, at(y, c.size(col)))
	build.VPMAXUD(at(worst, 0), reciprocal, reciprocal)
	build.VMOVUPD(reciprocal, at(worst, 0))
}

var onesTable *operand.Mem

// ones returns a vector of ones in memory.
func ones() operand.Mem {
	if onesTable == nil {
		table := build.GLOBL("ones", build.RODATA|build.NOPTR)
		for i := range 8 {
			build.DATA(8*i, operand.F64(1))
		}
		onesTable = &table
	}
	return *onesTable
}
