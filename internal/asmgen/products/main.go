// Command products generates the assembly of kernel's MulTo, Dots and AddRows. Their
// calls are short, so they take pointers, which cost fewer stores than slices.
package main

//go:generate go run . -out ../../../kernel/products_amd64.s -stubs ../../../kernel/products_amd64.go -pkg kernel

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

func main() {
	build.ConstraintExpr("!purego")
	for _, isa := range simd.All {
		mulTo(isa)
		addRows(isa)
		dots(isa)
	}
	build.Generate()
}

func clone(r operand.Op) reg.Register {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}

// strides addresses four rows from one pointer.
type strides struct{ one, three reg.Register }

func loadStrides() strides {
	s := strides{simd.Int("stride"), build.GP64()}
	build.SHLQ(operand.U8(3), s.one)
	build.LEAQ(operand.Mem{Base: s.one, Index: s.one, Scale: 2}, s.three)
	return s
}

// row returns the address i rows after first, for i up to 4.
func (s strides) row(first reg.Register, i int) operand.Mem {
	switch i {
	case 0:
		return operand.Mem{Base: first}
	case 3:
		return operand.Mem{Base: first, Index: s.three, Scale: 1}
	}
	return operand.Mem{Base: first, Index: s.one, Scale: uint8(i)}
}

// choose emits body(min(n, most)) for an n of at least least, by bisection. Each body
// must end in a jump or a return.
func choose(n reg.Register, least, most int, body func(int)) {
	if least == most {
		body(least)
		return
	}
	middle, above := (least+most)/2, simd.NewLabel("above")
	build.CMPQ(n, operand.U8(middle))
	build.JG(above.Ref())
	choose(n, least, middle, body)
	above.Here()
	choose(n, middle+1, most, body)
}

// eachVector covers the parameter n's values, and moves the pointers along.
func eachVector(isa simd.ISA, pointers []reg.Register, body func(simd.Mask)) {
	n, done := simd.Int("n"), simd.NewLabel("done")
	simd.While(n, isa.Lanes, func() {
		body(nil)
		for _, p := range pointers {
			build.ADDQ(operand.U8(isa.Bytes()), p)
		}
	})
	build.TESTQ(n, n)
	build.JZ(done.Ref())
	body(isa.FirstLanes(n))
	done.Here()
}

// source returns an operand with the lanes that the mask selects.
func source(isa simd.ISA, from operand.Mem, mask simd.Mask) operand.Op {
	if mask == nil {
		return from
	}
	return isa.Load(from, mask)
}

func mulTo(isa simd.ISA) {
	isa.Func("mulTo", "func(dst, x, y *float64, n int)")
	dst, x, y := simd.Int("dst"), simd.Int("x"), simd.Int("y")
	eachVector(isa, []reg.Register{dst, x, y}, func(mask simd.Mask) {
		v := isa.Load(isa.At(x, 0), mask)
		build.VMULPD(source(isa, isa.At(y, 0), mask), v, v)
		isa.Store(v, isa.At(dst, 0), mask)
	})
	simd.Return()
}

// addRows passes over y once for every eight rows, whose weights stay in registers.
func addRows(isa simd.ISA) {
	const most = 8
	isa.Func("addRows", "func(alpha float64, c, a, y *float64, rows, stride, n int)")
	c, a, rows, stride := simd.Int("c"), simd.Int("a"), simd.Int("rows"), loadStrides()
	alpha, next := isa.Broadcast(simd.Address("alpha")), simd.NewLabel("rows")
	next.Here()
	choose(rows, 1, most, func(count int) {
		weights := make([]reg.VecVirtual, count)
		for i := range weights {
			weights[i] = isa.Broadcast(operand.Mem{Base: c, Disp: 8 * i})
			build.VMULPD(alpha, weights[i], weights[i])
		}
		y, fours := simd.Int("y"), []reg.Register{clone(a)}
		if count > 4 {
			build.LEAQ(stride.row(a, 4), a)
			fours = append(fours, clone(a))
		}
		eachVector(isa, append(fours, y), func(mask simd.Mask) {
			sum := isa.Load(isa.At(y, 0), mask)
			for i, weight := range weights {
				build.VFMADD231PD(source(isa, stride.row(fours[i/4], i%4), mask), weight, sum)
			}
			isa.Store(sum, isa.At(y, 0), mask)
		})
		if count == most {
			build.LEAQ(stride.row(a, 4), a)
			build.ADDQ(operand.U8(8*most), c)
			build.SUBQ(operand.U8(most), rows)
			build.JG(next.Ref())
		}
		simd.Return()
	})
}
