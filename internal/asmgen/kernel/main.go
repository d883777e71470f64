// Command kernel generates the assembly of package kernel.
package main

//go:generate go run . -out ../../../kernel/simd_amd64.s -stubs ../../../kernel/simd_amd64.go -pkg kernel

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

func main() {
	build.ConstraintExpr("!purego")
	for _, isa := range simd.All {
		g := generator{isa}
		g.dot()
		g.sum()
		g.splitProduct()
		g.axpy()
		g.scaleTo()
		g.subTo()
		g.squareTo()
		g.addMoments()
		g.rank1()
	}
	build.Generate()
}

type generator struct{ simd.ISA }

// fold combines all lanes of all parts.
func (g generator) fold(parts [simd.Unroll]reg.VecVirtual, combine func(...operand.Op)) reg.Register {
	combine(parts[1], parts[0], parts[0])
	combine(parts[3], parts[2], parts[2])
	combine(parts[2], parts[0], parts[0])
	return g.Reduce(parts[0], combine)
}

// total emits a kernel's body that returns the sum of the terms that add gives.
func (g generator) total(add func(s simd.Step, sum reg.VecVirtual), names ...string) {
	var sums [simd.Unroll]reg.VecVirtual
	for i := range sums {
		sums[i] = g.Zero()
	}
	g.Pass(func(s simd.Step) { add(s, sums[s.Slot]) }, names...)
	sum := g.fold(sums, build.VADDPD)
	build.VZEROUPPER()
	build.Store(sum, build.ReturnIndex(0))
	build.RET()
}

func (g generator) dot() {
	g.Func("dot", "func(x, y []float64) float64")
	g.total(func(s simd.Step, sum reg.VecVirtual) { build.VFMADD231PD(s.Read("x"), s.Read("y"), sum) }, "x", "y")
}

func (g generator) sum() {
	g.Func("sum", "func(x []float64) float64")
	g.total(func(s simd.Step, sum reg.VecVirtual) { build.VADDPD(s.Read("x"), sum, sum) }, "x")
}

// A masked lane loads as zero bits: mantissa 1 and biased exponent 0.
func (g generator) splitProduct() {
	g.Func("splitProduct", "func(x []float64) (mantissas float64, exponents uint64)")
	fraction, one, exponents := g.Bits(1<<52-1), g.Bits(1023<<52), g.Zero()
	var products [simd.Unroll]reg.VecVirtual
	for i := range products {
		products[i] = g.Vec()
		build.VMOVAPD(one, products[i])
	}
	g.Pass(func(s simd.Step) {
		v, exponent := s.Read("x"), g.Vec()
		build.VPSRLQ(operand.U8(52), v, exponent)
		build.VPADDQ(exponent, exponents, exponents)
		build.VANDPD(fraction, v, v)
		build.VORPD(one, v, v)
		build.VMULPD(v, products[s.Slot], products[s.Slot])
	}, "x")
	product, sum := g.fold(products, build.VMULPD), build.GP64()
	build.VMOVQ(g.Reduce(exponents, build.VPADDQ), sum)
	build.VZEROUPPER()
	build.Store(product, build.Return("mantissas"))
	build.Store(sum, build.Return("exponents"))
	build.RET()
}

func (g generator) scalar(name string) reg.VecVirtual { return g.Broadcast(simd.Address(name)) }

func (g generator) axpy() {
	g.Func("axpy", "func(alpha float64, x, y []float64)")
	alpha := g.scalar("alpha")
	g.Pass(func(s simd.Step) {
		y := s.Read("y")
		build.VFMADD231PD(s.Read("x"), alpha, y)
		s.Write(y, "y")
	}, "x", "y")
	simd.Return()
}

func (g generator) scaleTo() {
	g.Func("scaleTo", "func(dst []float64, alpha float64, x []float64)")
	alpha := g.scalar("alpha")
	g.Pass(func(s simd.Step) {
		v := s.Read("x")
		build.VMULPD(alpha, v, v)
		s.Write(v, "dst")
	}, "dst", "x")
	simd.Return()
}

func (g generator) subTo() {
	g.Func("subTo", "func(dst, x, y []float64)")
	g.Pass(func(s simd.Step) {
		v := s.Read("x")
		build.VSUBPD(s.Read("y"), v, v)
		s.Write(v, "dst")
	}, "dst", "x", "y")
	simd.Return()
}

func (g generator) squareTo() {
	g.Func("squareTo", "func(dst []float64, alpha float64, x []float64, beta float64)")
	alpha, beta := g.scalar("alpha"), g.scalar("beta")
	ahead := simd.NewLookahead("x")
	g.Pass(func(s simd.Step) {
		x, v := s.Read("x"), g.Vec()
		s.Prefetch(ahead, "x")
		build.VMULPD(alpha, x, v)
		build.VFMADD213PD(beta, x, v)
		s.Write(v, "dst")
	}, "dst", "x")
	simd.Return()
}

func (g generator) addMoments() {
	g.Func("addMoments", "func(sum, squares []float64, alpha float64, x []float64)")
	alpha := g.scalar("alpha")
	g.Pass(func(s simd.Step) {
		v, sum, squares := s.Read("x"), s.Read("sum"), s.Read("squares")
		build.VMULPD(alpha, v, v)
		build.VADDPD(v, sum, sum)
		build.VFMADD231PD(v, v, squares)
		s.Write(sum, "sum")
		s.Write(squares, "squares")
	}, "sum", "squares", "x")
	simd.Return()
}
