package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

// rank1 goes down the matrix in strips of 32, 16, ... 1 columns, with alpha y in
// registers. It uses no mask: a masked store would overlap the next row of a
// compact matrix, and stall its load.
func (g generator) rank1() {
	g.Func("rank1", "func(a []float64, stride int, alpha float64, x, y []float64)")
	a, stride, y, columns := simd.Base("a"), simd.Int("stride"), simd.Base("y"), simd.Len("y")
	alpha := g.scalar("alpha")
	build.SHLQ(operand.U8(3), stride)
	for width := 32; width > 0; width /= 2 {
		simd.While(columns, width, func() {
			g.strip(width, a, stride, y, alpha)
			build.ADDQ(operand.U32(8*width), a)
			build.ADDQ(operand.U32(8*width), y)
		})
	}
	simd.Return()
}

func (g generator) strip(width int, a, stride, y reg.Register, alpha reg.VecVirtual) {
	lanes := min(width, g.Lanes)
	sized := func(v reg.VecVirtual) reg.Register {
		return map[int]reg.Register{1: v.AsX(), 2: v.AsX(), 4: v.AsY(), 8: v.AsZ()}[lanes]
	}
	move, spread := build.VMOVUPD, build.VBROADCASTSD
	switch lanes {
	case 1:
		move, spread = build.VMOVSD, build.VMOVSD
	case 2:
		spread = build.VMOVDDUP
	}

	scaled := make([]reg.Register, width/lanes)
	for i := range scaled {
		scaled[i] = sized(g.Vec())
		move(g.At(y, i), scaled[i])
		build.VMULPD(sized(alpha), scaled[i], scaled[i])
	}
	row, x, rows, loop := build.GP64(), simd.Base("x"), simd.Len("x"), simd.NewLabel("row")
	build.MOVQ(a, row)
	loop.Here()
	factor := sized(g.Vec())
	spread(operand.Mem{Base: x}, factor)
	for i, term := range scaled {
		v := sized(g.Vec())
		move(g.At(row, i), v)
		build.VFMADD231PD(factor, term, v)
		move(v, g.At(row, i))
	}
	build.ADDQ(stride, row)
	build.ADDQ(operand.U8(8), x)
	build.DECQ(rows)
	build.JNZ(loop.Ref())
}
