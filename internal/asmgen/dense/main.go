// Command dense generates the assembly of package chol's dense and general band
// factors.
package main

//go:generate go run . -out ../../../chol/dense_simd_amd64.s -stubs ../../../chol/dense_simd_amd64.go -pkg chol

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

const group = 4 // rows that are factored together

func main() {
	build.ConstraintExpr("!purego")
	for _, isa := range simd.All {
		eliminate(isa)
	}
	factorSmall()
	build.Generate()
}

// elimination takes the rows of src off a group of rows at dst.
type elimination struct{ dst, src, stride, columns reg.Register }

func eliminate(isa simd.ISA) {
	isa.Func("eliminateRows", "func(dst, src *float64, stride, rows, columns int, dstZ, srcZ, inverse, scaled *float64)")
	e := elimination{simd.Int("dst"), simd.Int("src"), simd.Int("stride"), simd.Int("columns")}
	build.SHLQ(operand.U8(3), e.stride)
	e.multipliers()
	e.tiles(isa, 3)
	if isa == simd.AVX512 {
		e.tiles(isa, 1)
	}
	e.tiles(simd.AVX2, 1)
	simd.Return()
}

// eachRow emits a loop over the rows of src and their multipliers.
func (e elimination) eachRow(body func(row, scaled reg.Register)) {
	row, scaled, rows, loop := build.GP64(), simd.Int("scaled"), simd.Int("rows"), simd.NewLabel("row")
	build.MOVQ(e.src, row)
	loop.Here()
	body(row, scaled)
	build.ADDQ(e.stride, row)
	build.ADDQ(operand.U8(8*group), scaled)
	build.DECQ(rows)
	build.JNZ(loop.Ref())
}

// multipliers fills scaled, and eliminates in z.
func (e elimination) multipliers() {
	isa := simd.AVX2 // its vector is one group
	dstZ, srcZ, inverse := operand.Mem{Base: simd.Int("dstZ")}, simd.Int("srcZ"), simd.Int("inverse")
	z := isa.Load(dstZ, nil)
	e.eachRow(func(row, scaled reg.Register) {
		m := isa.Broadcast(isa.At(inverse, 0))
		build.VMULPD(isa.At(row, 0), m, m)
		isa.Store(m, isa.At(scaled, 0), nil)
		build.VFNMADD231PD(isa.Broadcast(isa.At(srcZ, 0)), m, z)
		build.ADDQ(operand.U8(8), inverse)
		build.ADDQ(operand.U8(8), srcZ)
	})
	isa.Store(z, dstZ, nil)
}

// tiles eliminates in runs of so many vectors of columns, while they fit.
func (e elimination) tiles(isa simd.ISA, vectors int) {
	simd.While(e.columns, vectors*isa.Lanes, func() {
		sums := make([]reg.VecVirtual, group*vectors)
		eachSum := func(do func(i int, at operand.Mem)) {
			row := build.GP64()
			build.MOVQ(e.dst, row)
			for i := range sums {
				if i > 0 && i%vectors == 0 {
					build.ADDQ(e.stride, row)
				}
				do(i, isa.At(row, i%vectors))
			}
		}
		eachSum(func(i int, at operand.Mem) { sums[i] = isa.Load(at, nil) })
		e.eachRow(func(row, scaled reg.Register) {
			values := make([]reg.VecVirtual, vectors)
			for c := range values {
				values[c] = isa.Load(isa.At(row, c), nil)
			}
			for r := range group {
				m := isa.Broadcast(operand.Mem{Base: scaled, Disp: 8 * r})
				for c, v := range values {
					build.VFNMADD231PD(v, m, sums[r*vectors+c])
				}
			}
		})
		eachSum(func(i int, at operand.Mem) { isa.Store(sums[i], at, nil) })
		build.ADDQ(operand.U32(vectors*isa.Bytes()), e.dst)
		build.ADDQ(operand.U32(vectors*isa.Bytes()), e.src)
	})
}
