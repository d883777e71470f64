package main

import (
	"math"
	"math/big"
	"slices"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"

	"github.com/decon/decon/internal/asmgen/simd"
)

// The constants of rng/transformed.go, which describes the method.
const (
	tailWeight, coreWeight = 0.26, 1.17
	levelBits              = 12
)

// trials is a bundle of proposals, on the stack.
type trials struct {
	words, t, r bundle
	verdicts    bundle // negative to accept
}

// transformed emits gamma draws by transformed rejection. A block is two bundles of
// trials, which are one bundle of float32 values for the rough test.
func (m machine) transformed() {
	m.begin("transformed", "func(key *[3]uint64, x []float64, d, c float64)",
		"runs blocks of trials until it has filled x with gamma draws. It may write a block past x's length.")
	m = m.withFrame()
	source, out := m.seed(), simd.Base("x")
	stop := end("x", out)
	c := m.broadcast(simd.Address("c"))
	tail, core := m.spill(m.mul(c, m.float(tailWeight))), m.spill(m.mul(c, m.float(coreWeight)))
	d := m.broadcast(simd.Address("d"))
	ofLog, ofCube := m.spill(m.toSingle(m.mul(d, m.float(3)))), m.spill(m.toSingle(m.mul(d, m.float(math.Log2E))))

	build.Label("block")
	var (
		halves      [2]trials
		t, r, level bundle // the high halves of both
	)
	for i := range halves {
		h := &halves[i]
		words := source.draw()
		h.words, level = m.spill(words), append(level, m.spill(m.highHalves(words))...)
		build.Comment("v is in (-1, 1), r = 1/(1-v²) and t = 1 + c·x(v).")
		v := m.sub(m.splice(words, mantissa, m.word(math.Float64bits(2)|1)), m.float(3))
		one := m.float(1)
		reciprocal := m.op(build.VDIVPD, one, m.each(len(v), func(i int, dst operand.Op) {
			build.VMOVUPD(one[0], dst)
			build.VFNMADD231PD(v[i], v[i], dst)
		}))
		h.r, r = m.spill(reciprocal), append(r, m.spill(m.highHalves(reciprocal))...)
		proposal := m.mulAddOver(m.mulAddOver(reciprocal, m.inRegisters(tail), m.inRegisters(core)), v, one)
		h.t, t = m.spill(proposal), append(t, m.park(m.highHalves(proposal))...)
	}

	verdicts, undecided := m.roughTest(t, r, level, ofLog, ofCube)
	for i := range halves {
		halves[i].verdicts = m.spill(m.spreadSigns(verdicts[2*i:][:2]))
	}
	m.jumpIfAnyNegative(undecided, "exact")

	build.Label("keep")
	for _, h := range halves {
		cube := m.mul(m.mul(h.t, m.square(h.t)), m.broadcast(simd.Address("d")))
		m.compress(cube, m.signs(m.inRegisters(h.verdicts)), out)
	}
	build.CMPQ(out, stop)
	build.JCS(operand.LabelRef("block"))
	simd.Return()

	build.Label("exact")
	for _, h := range halves {
		m.assign(h.verdicts, m.exactTest(h))
	}
	build.JMP(operand.LabelRef("keep"))
}

// slope is x'(v)/x'(0) as a polynomial in r.
var slope = []float64{coreWeight / (coreWeight + tailWeight), -tailWeight / (coreWeight + tailWeight), 2 * tailWeight / (coreWeight + tailWeight)}

// exactTest returns log u less the logarithm of the chance to accept.
func (m machine) exactTest(h trials) bundle {
	build.Comment("The exact test. At its floor, t fails whatever u and r.")
	words := m.inRegisters(h.words)
	low := m.right(m.mix(words), levelBits)
	logU := m.startLogUniform(m.or(m.and(h.words, m.word(1<<64-1<<(64-levelBits))), low))
	logSlope := m.startLog(m.polynomial(m.inRegisters(h.r), slope), 0)
	margin := m.spill(m.finishLog(logU, 1))
	logT := m.startLog(m.op(build.VMAXPD, m.float(0x1p-1000), h.t), 0)
	margin = m.spill(m.add(margin, m.finishLog(logSlope, -1)))
	logs := m.add(m.finishLog(logT, -3), m.float(-1))
	t := m.op(build.VMAXPD, m.float(0), h.t)
	return m.mulAddOver(m.mulAddOver(m.square(t), t, logs), m.broadcast(simd.Address("d")), margin)
}

// roughTest computes the chance to accept in float32, in units of the last of u's
// first bits, which are its level. Its error is under a unit. Where the level is
// further off than that, it decides as the exact test would.
func (m machine) roughTest(t, r, level, ofLog, ofCube bundle) (verdicts, undecided bundle) {
	const slack = 1.25 // half a unit for u's other bits, and the rest for the error
	s := singles{m}
	build.Comment("log₂ t, as its bits and a correction from its mantissa 1.5+f.")
	rebased := m.park(s.rebase(t))
	t = s.left(rebased, 3)
	f := s.add(m.splice(t, twice(1<<23-1), s.float(1)), s.float(-1.5))
	correction := economize(5, -0.5, 0.5, -math.Log2E, func(k int64) *big.Rat { return big.NewRat(-2*max(k-1, 1), 3*k) })
	correction[0] += math.Log2(1.5) + math.Log2E - 0.5 // log₂(1.5+f) - (0.5+f)
	correction[1]--
	logT := s.polynomial(f, correction)
	s.addProduct(m.unary(build.VCVTDQ2PS, m.op(build.VPSUBD, t, s.float(1))), s.float(0x1p-23), logT)

	build.Comment("The chance is the slope times 2^power.")
	cubeLessOne := s.mulAddOver(s.mul(t, t), t, s.float(-1))
	power := s.mul(logT, m.inRegisters(ofLog))
	factor := m.inRegisters(ofCube)
	for i := range power {
		build.VFNMADD231PS(cubeLessOne[i], factor[0], power[i])
	}
	chance := m.park(s.exp2(m.op(build.VMAXPS, power, s.float(-125))))
	scaled := slices.Clone(slope)
	for k := range scaled {
		scaled[k] *= -(1 << levelBits)
	}
	excess := s.polynomial(s.left(s.rebase(r), 3), scaled)
	middle := s.add(m.unary(build.VCVTDQ2PS, m.op(build.VPSRLD, level, bundle{operand.U8(32 - levelBits)})), s.float(0.5))
	excess = s.mulAddOver(excess, chance, middle)

	build.Comment("A t that is not positive is refused.")
	verdicts = m.op(build.VANDNPD, rebased, excess)
	distance := m.and(excess, m.word(twice(1<<31-1)))
	for len(distance) > 1 {
		distance = m.op(build.VPMINSD, distance[:len(distance)/2], distance[len(distance)/2:])
	}
	return verdicts, s.add(distance, s.float(-slack))
}
