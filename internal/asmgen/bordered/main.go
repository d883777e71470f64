// Command bordered generates the assembly of chol.Bordered, whose comment gives the
// storage. Each block size has code of its own, which keeps a block's columns in registers.
package main

//go:generate go run . -out ../../../chol/bordered_simd_amd64.s -stubs ../../../chol/bordered_simd_amd64.go -pkg chol

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

const maxSize = 8 // chol.MaxBlockSize, and the values in a stored column

func main() {
	build.ConstraintExpr("!purego")
	appendBlock(simd.AVX2, 2)
	appendBlock(simd.AVX512, simd.AVX2.Lanes+1)
	draw()
	build.Generate()
}

// eachSize emits body for the parameter size, from least on. It must end in a return.
func eachSize(least int, body func(size int)) {
	given := simd.Int("size")
	for size := least; size < maxSize; size++ {
		larger := simd.NewLabel("larger")
		build.CMPQ(given, operand.U8(size))
		build.JG(larger.Ref())
		body(size)
		larger.Here()
	}
	body(maxSize)
}

// Indices count bytes: j is 8 times the number of a variable.

// value returns the address of x[j+i].
func value(x, j reg.Register, i int) operand.Mem {
	return operand.Mem{Base: x, Index: j, Scale: 1, Disp: 8 * i}
}

// entry returns the address of a row of column j+i.
func entry(columns, j reg.Register, i, row int) operand.Mem {
	return operand.Mem{Base: columns, Index: j, Scale: maxSize, Disp: 8 * (i*maxSize + row)}
}

// countUp emits: for j := 0; j < end; j += 8 { body(j) }.
func countUp(end reg.Register, body func(j reg.Register)) {
	j, loop, done := build.GP64(), simd.NewLabel("loop"), simd.NewLabel("done")
	build.TESTQ(end, end)
	build.JZ(done.Ref())
	build.XORL(j.As32(), j.As32())
	loop.Here()
	body(j)
	build.ADDQ(operand.U8(8), j)
	build.CMPQ(j, end)
	build.JLT(loop.Ref())
	done.Here()
}

// draw emits drawGo, given the last block's columns. It is scalar after its first loop:
// a vector holds a column of L, which back substitution would have to sum across.
func draw() {
	isa := simd.AVX2
	isa.Func("drawBlocks", "func(x, noise, last, inverse, z, work *float64, size, n int)")
	noise, inverse, z, work := simd.Int("noise"), simd.Int("inverse"), simd.Int("z"), simd.Int("work")
	j, n := build.GP64(), simd.Int("n")
	perturb := func(mask simd.Mask) {
		v := isa.Vec()
		build.VSQRTPD(value(inverse, j, 0), v)
		build.VFMADD213PD(value(z, j, 0), isa.Load(value(noise, j, 0), mask), v)
		isa.Store(v, value(work, j, 0), nil)
	}
	build.XORL(j.As32(), j.As32())
	build.DECQ(n)
	simd.While(n, isa.Lanes, func() {
		perturb(nil)
		build.ADDQ(operand.U8(isa.Bytes()), j)
	})
	build.INCQ(n)
	perturb(isa.FirstLanes(n))

	x, columns := simd.Int("x"), simd.Int("last")
	build.LEAQ(operand.Mem{Base: j, Index: n, Scale: 8}, j)
	eachSize(2, func(size int) {
		block, solved := simd.NewLabel("block"), make([]reg.VecVirtual, size)
		block.Here()
		build.SUBQ(operand.U8(8*size), j)
		substitute := func(l reg.Register, i, firstRow int) reg.VecVirtual {
			v := build.XMM()
			build.VMOVSD(value(work, l, i), v)
			for r := size - 1; r >= firstRow; r-- {
				build.VFNMADD231SD(entry(columns, l, i, r), solved[r], v)
			}
			return v
		}
		for r := size - 1; r >= 0; r-- {
			solved[r] = substitute(j, r, r+1)
			build.VMOVSD(solved[r], value(x, j, r))
		}
		countUp(j, func(l reg.Register) { build.VMOVSD(substitute(l, 0, 0), value(work, l, 0)) })
		back := build.GP64()
		build.IMUL3Q(operand.U8(maxSize), j, back)
		build.SUBQ(back, columns)
		build.TESTQ(j, j)
		build.JNZ(block.Ref())
		simd.Return()
	})
}
