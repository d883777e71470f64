// Command subset generates the assembly of chol.Subset, whose rows of 32 values
// fit in registers.
package main

//go:generate go run . -out ../../../chol/subset_simd_amd64.s -stubs ../../../chol/subset_simd_amd64.go -pkg chol

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

const (
	rowValues = 32
	rowBytes  = 8 * rowValues
	block     = 8 // rows that start at the same column
)

func main() {
	build.ConstraintExpr("!purego")
	for _, isa := range simd.All {
		sweep(isa)
	}
	build.Generate()
}

func sweep(isa simd.ISA) {
	isa.Func("sweep", "func(dst, src, b, pivotRow *float64, k int, inverse, factor float64)")
	dst, src, b, pivotRow, k := simd.Int("dst"), simd.Int("src"), simd.Int("b"), simd.Int("pivotRow"), simd.Int("k")
	inverse, factor := isa.Broadcast(simd.Address("inverse")), isa.Broadcast(simd.Address("factor"))
	scaled := make([]reg.VecVirtual, rowValues/isa.Lanes)
	for i := range scaled {
		scaled[i] = isa.Vec()
		build.VMULPD(isa.At(pivotRow, i), inverse, scaled[i])
	}
	update := func(to, from reg.Register, weightAt operand.Mem, firstColumn int) {
		weight := isa.Broadcast(weightAt)
		for i := firstColumn / isa.Lanes; i < len(scaled); i++ {
			r := isa.Load(isa.At(from, i), nil)
			build.VFNMADD231PD(weight, scaled[i], r)
			isa.Store(r, isa.At(to, i), nil)
		}
		build.VMULSD(factor.AsX(), weight.AsX(), weight.AsX())
		build.VMOVSD(weight.AsX(), operand.Mem{Base: to, Index: k, Scale: 8})
	}
	update(b, b, operand.Mem{Base: b, Index: k, Scale: 8}, 0)

	row, newRow := build.GP64(), build.GP64()
	build.IMUL3Q(operand.U32(rowBytes), k, newRow)
	build.ADDQ(dst, newRow)
	build.XORQ(row, row)
	for first := 0; first < rowValues; first += block {
		loop := simd.NewLabel("row")
		loop.Here()
		update(dst, src, operand.Mem{Base: pivotRow, Index: row, Scale: 8}, first)
		build.ADDQ(operand.U32(rowBytes), dst)
		build.ADDQ(operand.U32(rowBytes), src)
		build.INCQ(row)
		build.CMPQ(row, operand.U8(first+block))
		build.JLT(loop.Ref())
	}

	for i, v := range scaled {
		build.VMULPD(isa.At(pivotRow, i), factor, v)
		isa.Store(v, isa.At(newRow, i), nil)
	}
	simd.Return()
}
