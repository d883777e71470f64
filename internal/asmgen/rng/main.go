// Command rng generates the vector kernels of package rng.
package main

//go:generate go run . -out ../../../rng/kernels_amd64.s -stubs ../../../rng/kernels_amd64.go -pkg rng

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

func main() {
	build.ConstraintExpr("!purego")
	pool := newPool()
	for _, isa := range simd.All {
		m := machine{ISA: isa, depth: 4, pool: pool}
		m.normals()
		m.accept()
		m.transformed()
		m.depth = 1
		m.divide()
	}
	build.Generate()
}

// begin starts a function.
func (m machine) begin(name, signature, doc string) {
	build.TEXT(name+m.Name, 0, signature)
	build.Doc(name + m.Name + " " + doc)
	build.Pragma("noescape")
}

// end returns the address after the last element of a slice that starts at p.
func end(slice string, p reg.Register) reg.Register {
	r := simd.Len(slice)
	build.LEAQ(operand.Mem{Base: p, Index: r, Scale: 8}, r)
	return r
}

// normals emits the Box-Muller transform: √(-2 log u) times a uniform point of
// the unit circle.
func (m machine) normals() {
	m.begin("normals", "func(key *[3]uint64, dst []float64)",
		"fills dst, which holds at least one block, with normal draws.")
	m = m.withFrame()
	source := m.seed()
	p := simd.Base("dst")
	last := end("dst", p)
	block := operand.U32(2 * m.bundleBytes())
	build.SUBQ(block, last)

	build.Label("block")
	logU := m.startLogUniform(source.draw())
	x, y := m.onCircle(source.draw())
	radius := m.sqrt(m.finishLog(logU, -2))
	m.assign(m.inMemory(operand.Mem{Base: p}), m.mul(x, radius))
	m.assign(m.inMemory(operand.Mem{Base: p, Disp: m.bundleBytes()}), m.mul(y, radius))

	build.Comment("The last block ends where dst does, and may overwrite part of the one before.")
	build.CMPQ(p, last)
	build.JEQ(operand.LabelRef("done"))
	build.ADDQ(block, p)
	build.CMPQ(p, last)
	build.CMOVQHI(last, p)
	build.JMP(operand.LabelRef("block"))
	build.Label("done")
	simd.Return()
}

// accept emits Marsaglia and Tsang's test. By how much a proposal passes is
// itself exponential, and independent of the proposal, so it serves for the
// boost of a shape below 1.
func (m machine) accept() {
	m.begin("accept", "func(key *[3]uint64, x []float64, d, c, boost float64) int",
		"turns whole blocks of normal draws into fewer gamma draws at the front of x, and counts them.")
	m = m.withFrame()
	source := m.seed()
	in, out, boost := simd.Base("x"), simd.Base("x"), build.GP64()
	stop := end("x", in)
	build.MOVQ(simd.Address("boost"), boost)

	build.Label("block")
	build.Comment("t = 1 + c·x. At its floor the penalty is beyond any -log u.")
	x := m.inMemory(operand.Mem{Base: in})
	t := m.op(build.VMAXPD, m.mulAdd(m.broadcast(simd.Address("c")), x, m.float(1)), m.float(0x1p-50))
	m.assign(x, t) // t waits in place of x
	logT := m.startLog(t, 0)
	logU := m.startLogUniform(source.draw())

	build.Comment("margin = log u + penalty(t), which is negative to accept.")
	logs := m.finishLog(logT, -3)
	w := m.add(x, m.float(-1))
	cubic := m.park(m.mulAddOver(m.mulAddOver(m.add(w, m.float(-1.5)), w, m.float(3)), w, logs))
	logs = m.finishLog(logU, 1)
	d := m.broadcast(simd.Address("d"))
	margin := m.mulAdd(d, cubic, logs)
	verdicts := m.signs(margin)
	g := m.park(m.mul(m.mul(x, m.square(x)), d))

	build.TESTQ(boost, boost)
	build.JZ(operand.LabelRef("keep"))
	power := m.mul(margin, m.mul(m.broadcast(simd.Address("boost")), m.float(math.Log2E)))
	m.assign(g, m.mul(m.exp2(power), g))

	build.Label("keep")
	m.compress(g, verdicts, out)
	build.ADDQ(operand.U32(m.bundleBytes()), in)
	build.CMPQ(in, stop)
	build.JCS(operand.LabelRef("block"))

	build.SUBQ(simd.Base("x"), out)
	build.SHRQ(operand.U8(3), out)
	build.Store(out, build.ReturnIndex(0))
	simd.Return()
}

// divide emits the last step of a gamma draw.
func (m machine) divide() {
	m.begin("divide", "func(dst, num, den []float64)", "is divideGo for one or more whole vectors.")
	dst, num, den := simd.Base("dst"), simd.Base("num"), simd.Base("den")
	n, i := simd.Len("dst"), build.GP64()
	at := func(p reg.Register) operand.Mem { return operand.Mem{Base: p, Index: i, Scale: 8} }
	lo, hi, nan := m.float(0x1p-1022), m.float(math.MaxFloat64), m.float(math.NaN())
	build.XORQ(i, i)

	build.Label("vector")
	q := m.op(build.VDIVPD, m.inMemory(at(num)), m.inMemory(at(den)))
	build.Comment("In this order the minimum and maximum pass a NaN on.")
	clamped := m.op(build.VMINPD, hi, m.op(build.VMAXPD, lo, q))
	m.assign(m.inMemory(at(dst)), m.whereNegative(q, nan, clamped))
	build.ADDQ(operand.U8(m.Lanes), i)
	build.CMPQ(i, n)
	build.JLT(operand.LabelRef("vector"))
	simd.Return()
}
