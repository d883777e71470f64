package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

const tileWidth = 4

// tiler covers the result of Dots with tiles, which keep a vector of sums for each element.
type tiler struct {
	simd.ISA
	a, b, out reg.Register // the tile's first row of each, and its first result
	last      reg.Register // the offset of a row's last vector, which is masked
	mask      func() simd.Mask
	stride    strides
}

// dots needs rows, cols and n of at least 1.
func dots(isa simd.ISA) {
	isa.Func("dots", "func(dst, a, b *float64, rows, cols, stride, n int)")
	t := tiler{ISA: isa, a: simd.Int("a"), out: simd.Int("dst"), stride: loadStrides(), last: simd.Int("n")}
	rows, lanes := simd.Int("rows"), clone(t.last)
	build.DECQ(t.last)
	build.ANDQ(operand.I8(-isa.Lanes), t.last)
	build.SUBQ(t.last, lanes)
	build.SHLQ(operand.U8(3), t.last)
	mask, tileHeight := isa.FirstLanes(lanes), 4
	t.mask = func() simd.Mask { return mask }
	if isa == simd.AVX2 { // a whole tile leaves no register for the mask
		saved := build.AllocLocal(isa.Bytes())
		build.VMOVUPD(mask, saved)
		t.mask, tileHeight = func() simd.Mask { return isa.Load(saved, nil) }, 3
	}

	nextRows := simd.NewLabel("rows")
	nextRows.Here()
	t.b = simd.Int("b")
	cols := simd.Int("cols")
	choose(rows, 1, tileHeight, func(height int) {
		nextTile, done := simd.NewLabel("tile"), simd.NewLabel("done")
		nextTile.Here()
		choose(cols, 1, tileWidth, func(width int) {
			t.store(t.sums(height, width), width)
			build.ADDQ(operand.U8(8*width), t.out)
			if width < tileWidth {
				build.JMP(done.Ref())
			}
		})
		build.LEAQ(t.stride.row(t.b, tileWidth), t.b)
		build.SUBQ(operand.U8(tileWidth), cols)
		build.JG(nextTile.Ref())
		done.Here()
		if height == tileHeight {
			skipped := simd.Int("cols")
			build.IMUL3Q(operand.U8(8*(height-1)), skipped, skipped)
			build.ADDQ(skipped, t.out)
			build.LEAQ(t.stride.row(t.a, height), t.a)
			build.SUBQ(operand.U8(height), rows)
			build.JG(nextRows.Ref())
		}
		simd.Return()
	})
}

// sums returns a tile's vectors, row by row. It runs from the rows' ends to their starts,
// so that the masked vector's products begin the sums.
func (t tiler) sums(height, width int) []reg.VecVirtual {
	sums, a, b := make([]reg.VecVirtual, height*width), build.GP64(), build.GP64()
	for i := range sums {
		sums[i] = t.Vec()
	}
	step := func(mask simd.Mask, multiply func(...operand.Op)) {
		left := make([]reg.VecVirtual, height)
		for i := range left {
			left[i] = t.Load(t.stride.row(a, i), mask)
		}
		for j := range width {
			right := t.Load(t.stride.row(b, j), mask)
			for i, v := range left {
				multiply(right, v, sums[i*width+j])
			}
		}
		build.CMPQ(a, t.a)
	}
	loop, done := simd.NewLabel("loop"), simd.NewLabel("done")
	build.LEAQ(operand.Mem{Base: t.a, Index: t.last, Scale: 1}, a)
	build.LEAQ(operand.Mem{Base: t.b, Index: t.last, Scale: 1}, b)
	step(t.mask(), build.VMULPD)
	build.JE(done.Ref())
	loop.Here()
	build.SUBQ(operand.U8(t.Bytes()), a)
	build.SUBQ(operand.U8(t.Bytes()), b)
	step(nil, build.VFMADD231PD)
	build.JNE(loop.Ref())
	done.Here()
	return sums
}

// store adds up the lanes of the sums, two sums at a time. It uses no mask, since a later
// load would have to wait for a masked store.
func (t tiler) store(sums []reg.VecVirtual, width int) {
	row, cols := t.out, reg.Register(nil)
	if len(sums) > width {
		row, cols = clone(t.out), simd.Int("cols")
	}
	next := func(i int) operand.Mem {
		if i > 0 && i%width == 0 {
			build.LEAQ(operand.Mem{Base: row, Index: cols, Scale: 8}, row)
		}
		return operand.Mem{Base: row, Disp: 8 * (i % width)}
	}
	for i := 0; i < len(sums); i += 2 {
		pair := t.totals(sums[i], sums[min(i+1, len(sums)-1)])
		if i%width < width-1 {
			build.VMOVUPD(pair, next(i))
			continue
		}
		build.VMOVSD(pair, next(i))
		if i+1 < len(sums) {
			build.VMOVHPD(pair, next(i+1))
		}
	}
}

// totals returns an X register with the sum of u's lanes, and that of v's.
func (t tiler) totals(u, v reg.VecVirtual) reg.Register {
	high := t.Vec()
	build.VUNPCKHPD(v, u, high)
	build.VUNPCKLPD(v, u, u)
	build.VADDPD(high, u, u)
	if t.ISA == simd.AVX512 {
		build.VEXTRACTF64X4(operand.U8(1), u, high.AsY())
		build.VADDPD(high.AsY(), u.AsY(), u.AsY())
		build.VEXTRACTF64X2(operand.U8(1), u.AsY(), high.AsX())
	} else {
		build.VEXTRACTF128(operand.U8(1), u, high.AsX())
	}
	build.VADDPD(high.AsX(), u.AsX(), u.AsX())
	return u.AsX()
}
