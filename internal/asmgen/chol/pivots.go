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
	move, sqrt func(from, to operand.Op)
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
			sqrt: func(from, to operand.Op) { build.VSQRTPD(from, to) },
		}
	}
	return corner{
		cursor: c, mul: build.VMULSD, div: build.VDIVSD, subProduct: build.VFNMADD231SD,
		move: func(from, to operand.Op) { build.VMOVSD(from, to) },
		sqrt: func(from, to operand.Op) { build.VSQRTSD(from, from, to) },
	}
}

func (c corner) at(row, col int) reg.Register { return vectorRegister(row*(row+1)/2+col, c.systems) }

func (c corner) spare(i int) reg.Register { return vectorRegister(14+i, c.systems) }

// each visits the elements in columns first and later.
func (c corner) each(first int, visit func(row, col int)) {
	for col := first; col < panel; col++ {
		for row := col; row <= rhs; row++ {
			visit(row, col)
		}
	}
}

// eliminate emits one step of the block's LDL'. Only divisions lie on the chain
// from a pivot to the next: the square root is taken beside it. The column goes
// to G, and its value of the forward solve to y. The greatest bit pattern among
// the scales is kept at worst, which shows a failed pivot without a branch.
func (c corner) eliminate(col int, y, worst reg.Register) {
	reciprocal, multiplier := c.spare(0), c.spare(1)
	c.move(ones(), reciprocal)
	c.div(c.at(col, col), reciprocal, reciprocal)
	for right := col + 1; right < panel; right++ {
		c.mul(reciprocal, c.at(right, col), multiplier)
		for row := right; row <= rhs; row++ {
			c.subProduct(multiplier, c.at(row, col), c.at(row, right))
		}
		c.move(multiplier, c.block(right, col))
	}
	scale := reciprocal
	c.sqrt(reciprocal, scale)
	c.move(scale, c.block(col, col))
	c.mul(scale, c.at(rhs, col), c.at(rhs, col))
	c.move(c.at(rhs, col), at(y, c.size(col)))
	build.VPMAXUD(at(worst, 0), scale, scale)
	build.VMOVUPD(scale, at(worst, 0))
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
