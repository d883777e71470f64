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

// unroll is the number of vectors in a main loop, and of a reduction's sums.
const unroll = 4

// step is one vector's worth of a pass over slices.
type step struct {
	simd.ISA
	slot  int // below unroll
	mask  simd.Mask
	bases map[string]reg.Register
}

func (s step) load(name string) reg.VecVirtual { return s.Load(s.At(s.bases[name], s.slot), s.mask) }

func (s step) store(v reg.VecVirtual, name string) { s.Store(v, s.At(s.bases[name], s.slot), s.mask) }

// pass emits a loop over equally long slice parameters: unrolled, then by single
// vectors, then masked.
func (g generator) pass(body func(step), names ...string) {
	n, bases := simd.Len(names[0]), map[string]reg.Register{}
	for _, name := range names {
		bases[name] = simd.Base(name)
	}
	for _, vectors := range []int{unroll, 1} {
		simd.While(n, vectors*g.Lanes, func() {
			for slot := range vectors {
				body(step{g.ISA, slot, nil, bases})
			}
			for _, name := range names {
				build.ADDQ(operand.U32(vectors*g.Bytes()), bases[name])
			}
		})
	}
	done := simd.NewLabel("done")
	build.TESTQ(n, n)
	build.JZ(done.Ref())
	body(step{g.ISA, 0, g.FirstLanes(n), bases})
	done.Here()
}

// fold combines all lanes of all parts.
func (g generator) fold(parts [unroll]reg.VecVirtual, combine func(...operand.Op)) reg.Register {
	combine(parts[1], parts[0], parts[0])
	combine(parts[3], parts[2], parts[2])
	combine(parts[2], parts[0], parts[0])
	return g.Reduce(parts[0], combine)
}

// total emits a kernel's body that returns the sum of the terms that add gives.
func (g generator) total(add func(s step, sum reg.VecVirtual), names ...string) {
	var sums [unroll]reg.VecVirtual
	for i := range sums {
		sums[i] = g.Zero()
	}
	g.pass(func(s step) { add(s, sums[s.slot]) }, names...)
	sum := g.fold(sums, build.VADDPD)
	build.VZEROUPPER()
	build.Store(sum, build.ReturnIndex(0))
	build.RET()
}

func (g generator) dot() {
	g.Func("dot", "func(x, y []float64) float64")
	g.total(func(s step, sum reg.VecVirtual) { build.VFMADD231PD(s.load("x"), s.load("y"), sum) }, "x", "y")
}

func (g generator) sum() {
	g.Func("sum", "func(x []float64) float64")
	g.total(func(s step, sum reg.VecVirtual) { build.VADDPD(s.load("x"), sum, sum) }, "x")
}

// A masked lane loads as zero bits: mantissa 1 and biased exponent 0.
func (g generator) splitProduct() {
	g.Func("splitProduct", "func(x []float64) (mantissas float64, exponents uint64)")
	fraction, one, exponents := g.Bits(1<<52-1), g.Bits(1023<<52), g.Zero()
	var products [unroll]reg.VecVirtual
	for i := range products {
		products[i] = g.Vec()
		build.VMOVAPD(one, products[i])
	}
	g.pass(func(s step) {
		v, exponent := s.load("x"), g.Vec()
		build.VPSRLQ(operand.U8(52), v, exponent)
		build.VPADDQ(exponent, exponents, exponents)
		build.VANDPD(fraction, v, v)
		build.VORPD(one, v, v)
		build.VMULPD(v, products[s.slot], products[s.slot])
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
	g.pass(func(s step) {
		y := s.load("y")
		build.VFMADD231PD(s.load("x"), alpha, y)
		s.store(y, "y")
	}, "x", "y")
	simd.Return()
}

func (g generator) scaleTo() {
	g.Func("scaleTo", "func(dst []float64, alpha float64, x []float64)")
	alpha := g.scalar("alpha")
	g.pass(func(s step) {
		v := s.load("x")
		build.VMULPD(alpha, v, v)
		s.store(v, "dst")
	}, "dst", "x")
	simd.Return()
}

func (g generator) subTo() {
	g.Func("subTo", "func(dst, x, y []float64)")
	g.pass(func(s step) {
		v := s.load("x")
		build.VSUBPD(s.load("y"), v, v)
		s.store(v, "dst")
	}, "dst", "x", "y")
	simd.Return()
}

func (g generator) squareTo() {
	g.Func("squareTo", "func(dst []float64, alpha float64, x []float64, beta float64)")
	alpha, beta := g.scalar("alpha"), g.scalar("beta")
	g.pass(func(s step) {
		x, v := s.load("x"), g.Vec()
		build.VMULPD(alpha, x, v)
		build.VFMADD213PD(beta, x, v)
		s.store(v, "dst")
	}, "dst", "x")
	simd.Return()
}

func (g generator) addMoments() {
	g.Func("addMoments", "func(sum, squares []float64, alpha float64, x []float64)")
	alpha := g.scalar("alpha")
	g.pass(func(s step) {
		v, sum, squares := s.load("x"), s.load("sum"), s.load("squares")
		build.VMULPD(alpha, v, v)
		build.VADDPD(v, sum, sum)
		build.VFMADD231PD(v, v, squares)
		s.store(sum, "sum")
		s.store(squares, "squares")
	}, "sum", "squares", "x")
	simd.Return()
}
