package main

import (
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

// A bundle is several vectors, in registers or memory, that go through each
// instruction together, so that one's latency hides behind the others. A bundle
// of one vector combines with a bundle of any depth.
type bundle []operand.Op

func (b bundle) get(i int) operand.Op { return b[i%len(b)] }
func (b bundle) at(i int) bundle      { return bundle{b.get(i)} }

// machine emits the instructions of one instruction set on bundles.
type machine struct {
	simd.ISA
	depth int // vectors in a full bundle
	pool  *pool
	frame reg.Register // the stack frame, aligned for park
}

func (m machine) wide() bool { return m.ISA == simd.AVX512 }

// bundleBytes is the size of a full bundle.
func (m machine) bundleBytes() int { return m.Bytes() * m.depth }

// pool holds the read-only data of all kernels.
type pool struct {
	packings, rotation, words operand.Mem
	offsets                   map[uint64]int
}

func newPool() *pool {
	// Row k lists, a byte each, the 32-bit halves of the lanes whose bits are
	// set in k.
	p := &pool{packings: build.GLOBL("packings", attr.RODATA|attr.NOPTR), offsets: map[uint64]int{}}
	for k := range 16 {
		var row uint64
		for lane := uint64(3); lane < 4; lane-- {
			if k>>lane&1 == 1 {
				row = row<<16 | (2*lane+1)<<8 | 2*lane
			}
		}
		build.DATA(8*k, operand.U64(row))
	}
	// The byte shuffle that rotates each word of an AVX2 vector left by 24 bits.
	p.rotation = build.GLOBL("rotation", attr.RODATA|attr.NOPTR)
	for lane := range 4 {
		build.DATA(8*lane, operand.U64(0x0403020100070605+lane%2*0x0808080808080808))
	}
	p.words = build.GLOBL("constants", attr.RODATA|attr.NOPTR)
	for lane := range uint64(8) {
		p.address(lane * golden) // seed reads these as one vector
	}
	return p
}

func (p *pool) address(word uint64) operand.Mem {
	if _, ok := p.offsets[word]; !ok {
		offset := 8 * len(p.offsets)
		p.offsets[word] = offset
		build.DATA(offset, operand.U64(word))
	}
	return p.words.Offset(p.offsets[word])
}

func (m machine) broadcast(from operand.Mem) bundle { return bundle{m.Broadcast(from)} }

func (m machine) word(x uint64) bundle   { return m.broadcast(m.pool.address(x)) }
func (m machine) float(x float64) bundle { return m.word(math.Float64bits(x)) }

// each builds a bundle of n new registers, which emit fills in turn.
func (m machine) each(n int, emit func(i int, dst operand.Op)) bundle {
	b := make(bundle, n)
	for i := range b {
		b[i] = m.Vec()
		emit(i, b[i])
	}
	return b
}

// inMemory names the full bundle that starts at an address.
func (m machine) inMemory(start operand.Mem) bundle {
	b := make(bundle, m.depth)
	for i := range b {
		b[i] = start.Offset(m.Bytes() * i)
	}
	return b
}

// assign copies src to dst.
func (m machine) assign(dst, src bundle) {
	for i := range dst {
		build.VMOVUPD(src.get(i), dst[i])
	}
}

func (m machine) clone(b bundle, n int) bundle {
	return m.each(n, func(i int, dst operand.Op) { build.VMOVUPD(b.get(i), dst) })
}

func (m machine) inRegisters(b bundle) bundle {
	if operand.IsMem(b[0]) {
		return m.clone(b, len(b))
	}
	return b
}

// withFrame readies the current function for park. Go aligns the stack to 8
// bytes, and a vector that straddles two cache lines is slow.
func (m machine) withFrame() machine {
	m.frame = build.GP64()
	build.LEAQ(build.AllocLocal(m.Bytes()), m.frame) // slack to round down into
	build.ANDQ(operand.I8(-m.Bytes()), m.frame)
	return m
}

// park moves a bundle to the stack if the machine has only 16 registers.
func (m machine) park(b bundle) bundle {
	if m.wide() {
		return b
	}
	return m.spill(b)
}

// spill moves a bundle to the stack.
func (m machine) spill(b bundle) bundle {
	offset := build.AllocLocal(m.Bytes() * len(b)).Disp
	slots := m.inMemory(operand.Mem{Base: m.frame, Disp: offset})[:len(b)]
	m.assign(slots, b)
	return slots
}

// op returns a ∘ b for a three-operand instruction.
func (m machine) op(instruction func(...operand.Op), a, b bundle) bundle {
	return m.each(max(len(a), len(b)), func(i int, dst operand.Op) {
		instruction(b.get(i), m.inRegisters(a.at(i))[0], dst)
	})
}

func (m machine) unary(instruction func(...operand.Op), a bundle) bundle {
	return m.each(len(a), func(i int, dst operand.Op) { instruction(a[i], dst) })
}

func (m machine) add(a, b bundle) bundle    { return m.op(build.VADDPD, b, a) }
func (m machine) sub(a, b bundle) bundle    { return m.op(build.VSUBPD, a, b) }
func (m machine) mul(a, b bundle) bundle    { return m.op(build.VMULPD, b, a) }
func (m machine) sqrt(a bundle) bundle      { return m.unary(build.VSQRTPD, a) }
func (m machine) and(a, b bundle) bundle    { return m.op(build.VANDPD, b, a) }
func (m machine) or(a, b bundle) bundle     { return m.op(build.VORPD, b, a) }
func (m machine) xor(a, b bundle) bundle    { return m.op(build.VXORPD, b, a) }
func (m machine) addInt(a, b bundle) bundle { return m.op(build.VPADDQ, b, a) }

func (m machine) left(a bundle, n int) bundle  { return m.op(build.VPSLLQ, a, bundle{operand.U8(n)}) }
func (m machine) right(a bundle, n int) bundle { return m.op(build.VPSRLQ, a, bundle{operand.U8(n)}) }

func (m machine) square(a bundle) bundle {
	a = m.inRegisters(a)
	return m.mul(a, a)
}

// mulAddOver returns a·b + c in the registers of a. One of b and c may be in
// memory.
func (m machine) mulAddOver(a, b, c bundle) bundle {
	for i := range a {
		if operand.IsMem(b[0]) {
			build.VFMADD132PD(b.get(i), c.get(i), a[i])
		} else {
			build.VFMADD213PD(c.get(i), b.get(i), a[i])
		}
	}
	return a
}

// mulAdd returns a·b + c in new registers.
func (m machine) mulAdd(a, b, c bundle) bundle { return m.mulAddOver(m.clone(a, len(b)), b, c) }

func (m machine) rotate24(a bundle) bundle {
	if m.wide() {
		return m.op(build.VPROLQ, a, bundle{operand.U8(24)})
	}
	return m.op(build.VPSHUFB, a, bundle{m.pool.rotation})
}

// mulInt returns the low 64 bits of a·k.
func (m machine) mulInt(a bundle, k uint64) bundle {
	lo := m.word(k)
	if m.wide() {
		return m.op(build.VPMULLQ, a, lo)
	}
	cross := m.addInt(m.op(build.VPMULUDQ, a, m.word(k>>32)), m.op(build.VPMULUDQ, m.right(a, 32), lo))
	return m.addInt(m.op(build.VPMULUDQ, a, lo), m.left(cross, 32))
}

// logic applies a three-input truth table, in the registers of a.
func logic(table uint8, a, b, c bundle) bundle {
	for i := range a {
		build.VPTERNLOGQ(operand.U8(table), c.get(i), b.get(i), a[i])
	}
	return a
}

// The columns of a truth table.
const inputA, inputB, inputC = 0xf0, 0xcc, 0xaa

// splice returns a&mask | rest.
func (m machine) splice(a bundle, mask uint64, rest bundle) bundle {
	if m.wide() {
		return logic(inputA&inputB|inputC, m.clone(a, len(a)), m.word(mask), rest)
	}
	return m.or(m.and(a, m.word(mask)), rest)
}

// flipSign negates x where the top bit of bits is set. It consumes x.
func (m machine) flipSign(x, bits bundle) bundle {
	if m.wide() {
		return logic(inputA^inputB&inputC, x, bits, m.word(1<<63))
	}
	return m.xor(x, m.and(bits, m.word(1<<63)))
}

// where returns a in the lanes of the mask k, and b elsewhere.
func (m machine) where(k reg.Register, a, b bundle) bundle {
	b = m.clone(b, 1)
	build.VMOVAPD(a[0], k, b[0])
	return b
}

// whereNegative returns a where the top bit of test is set, and b elsewhere.
// All are single vectors.
func (m machine) whereNegative(test, a, b bundle) bundle {
	if m.wide() {
		return m.where(m.signs(test)[0], a, b)
	}
	return m.each(1, func(_ int, dst operand.Op) { build.VBLENDVPD(test[0], a[0], b[0], dst) })
}

// swapOnBit62 exchanges the single vectors a and b where bit 62 of bits is set.
func (m machine) swapOnBit62(a, b, bits bundle) (x, y bundle) {
	if m.wide() {
		k := build.K()
		build.VPTESTMQ(m.word(1 << 62)[0], bits[0], k)
		return m.where(k, b, a), m.where(k, a, b)
	}
	bits = m.left(bits, 1)
	return m.whereNegative(bits, b, a), m.whereNegative(bits, a, b)
}

// signs returns the sign bits of each vector, in the form that compress takes.
func (m machine) signs(b bundle) []reg.Register {
	masks := make([]reg.Register, len(b))
	for i := range b {
		if m.wide() {
			masks[i] = build.K()
			build.VPMOVQ2M(b[i], masks[i])
		} else {
			bits := build.GP64()
			build.VMOVMSKPD(b[i], bits.As32())
			masks[i] = bits
		}
	}
	return masks
}

// compress stores the lanes that the masks select at out, and advances it. It
// may write up to a vector of rubbish after them.
func (m machine) compress(b bundle, masks []reg.Register, out reg.Register) {
	table := build.GP64()
	if !m.wide() {
		build.LEAQ(m.pool.packings, table)
	}
	for i, mask := range masks {
		packed, count := m.Vec(), build.GP64()
		if m.wide() {
			build.VCOMPRESSPD_Z(b[i], mask, packed)
			build.KMOVB(mask, count.As32())
			build.POPCNTQ(count, count)
		} else {
			build.VPMOVZXBD(operand.Mem{Base: table, Index: mask, Scale: 8}, packed)
			build.VPERMD(b[i], packed, packed)
			build.POPCNTQ(mask, count)
		}
		build.VMOVUPD(packed, operand.Mem{Base: out})
		build.LEAQ(operand.Mem{Base: out, Index: count, Scale: 8}, out)
	}
}
