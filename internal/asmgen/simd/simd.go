// Package simd lets one avo generator emit float64 kernels for both AVX2 and
// AVX-512. Arithmetic has the same mnemonics in both, so only registers, masks,
// constants and reductions are here.
package simd

import (
	"fmt"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// ISA is an instruction set.
type ISA struct {
	Name  string // the suffix of a kernel's name
	Lanes int    // float64 values in a vector
}

// The instruction sets.
var (
	AVX2   = ISA{"AVX2", 4}
	AVX512 = ISA{"AVX512", 8}
	All    = []ISA{AVX2, AVX512}
)

// Bytes returns the size of a vector.
func (s ISA) Bytes() int { return 8 * s.Lanes }

// Func starts the kernel name+s.Name. It keeps none of its pointers.
func (s ISA) Func(name, signature string) {
	build.TEXT(name+s.Name, attr.NOSPLIT, signature)
	build.Pragma("noescape")
}

// Return ends a kernel.
func Return() {
	build.VZEROUPPER()
	build.RET()
}

// Base loads the address of a slice parameter.
func Base(name string) reg.Register { return build.Load(build.Param(name).Base(), build.GP64()) }

// Len loads the length of a slice parameter.
func Len(name string) reg.Register { return build.Load(build.Param(name).Len(), build.GP64()) }

// Int loads an integer or pointer parameter.
func Int(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// Address returns where a parameter lies, for use as an operand.
func Address(name string) operand.Mem {
	basic, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

// Vec returns a new vector register. avo hands out the lowest free one, and does
// not know that AVX2 has only 16: an AVX2 kernel must keep no more alive.
func (s ISA) Vec() reg.VecVirtual {
	if s == AVX512 {
		return build.ZMM()
	}
	return build.YMM()
}

// Zero returns a new vector of zeros.
func (s ISA) Zero() reg.VecVirtual {
	v := s.Vec()
	build.VXORPD(v, v, v)
	return v
}

// Broadcast returns a new vector with a value from memory, or from the low lane
// of an X register, in every lane.
func (s ISA) Broadcast(from operand.Op) reg.VecVirtual {
	v := s.Vec()
	build.VBROADCASTSD(from, v)
	return v
}

// Bits returns a new vector with these bits in every lane.
func (s ISA) Bits(bits uint64) reg.VecVirtual {
	r, x := build.GP64(), build.XMM()
	build.MOVQ(operand.U64(bits), r)
	build.VMOVQ(r, x)
	return s.Broadcast(x)
}

// At returns the address of the i-th vector from base.
func (s ISA) At(base reg.Register, i int) operand.Mem {
	return operand.Mem{Base: base, Disp: i * s.Bytes()}
}

// Mask selects lanes: a K register in AVX-512, a vector in AVX2. A nil Mask
// selects them all.
type Mask reg.Register

// laneTable holds four words of ones and four of zeros. It is emitted on first use.
var laneTable *operand.Mem

// FirstLanes returns the mask of the first n lanes, for n from 0 to s.Lanes.
func (s ISA) FirstLanes(n reg.Register) Mask {
	r := build.GP64()
	if s == AVX512 {
		k := build.K()
		build.XORL(r.As32(), r.As32())
		build.BTSQ(n, r)
		build.DECL(r.As32())
		build.KMOVW(r.As32(), k)
		return k
	}
	if laneTable == nil {
		table := build.GLOBL("firstLanes", attr.RODATA|attr.NOPTR)
		for i, word := range []operand.U64{1<<64 - 1, 0} {
			for lane := range 4 {
				build.DATA(32*i+8*lane, word)
			}
		}
		laneTable = &table
	}
	back, v := build.GP64(), s.Vec()
	build.LEAQ(laneTable.Offset(32), r)
	build.MOVQ(n, back)
	build.NEGQ(back)
	build.VMOVUPD(operand.Mem{Base: r, Index: back, Scale: 8}, v)
	return v
}

// Load returns a new vector from memory. Lanes outside the mask are zero, and
// their memory is not touched.
func (s ISA) Load(from operand.Mem, mask Mask) reg.VecVirtual {
	v := s.Vec()
	s.LoadTo(v, from, mask)
	return v
}

// LoadTo is like Load, into a given register.
func (s ISA) LoadTo(v reg.VecVirtual, from operand.Mem, mask Mask) {
	switch {
	case mask == nil:
		build.VMOVUPD(from, v)
	case s == AVX512:
		build.VMOVUPD_Z(from, mask, v)
	default:
		build.VMASKMOVPD(from, mask, v)
	}
}

// Store writes the lanes of v that the mask selects.
func (s ISA) Store(v reg.VecVirtual, to operand.Mem, mask Mask) {
	switch {
	case mask == nil:
		build.VMOVUPD(v, to)
	case s == AVX512:
		build.VMOVUPD(v, mask, to)
	default:
		build.VMASKMOVPD(v, mask, to)
	}
}

// Reduce combines the lanes of v with an instruction such as VADDPD. The result
// is in the low lane of the X register returned, and v is spoiled.
func (s ISA) Reduce(v reg.VecVirtual, combine func(...operand.Op)) reg.Register {
	high := s.Vec()
	if s == AVX512 {
		build.VEXTRACTF64X4(operand.U8(1), v, high.AsY())
		combine(high.AsY(), v.AsY(), v.AsY())
	}
	build.VEXTRACTF128(operand.U8(1), v.AsY(), high.AsX())
	combine(high.AsX(), v.AsX(), v.AsX())
	build.VUNPCKHPD(v.AsX(), v.AsX(), high.AsX())
	combine(high.AsX(), v.AsX(), v.AsX())
	return v.AsX()
}

// Label is a place in a kernel.
type Label string

var labels int

// NewLabel returns a label that no other place has.
func NewLabel(name string) Label {
	labels++
	return Label(fmt.Sprintf("%s%d", name, labels))
}

// Here places the label.
func (l Label) Here() { build.Label(string(l)) }

// Ref returns the operand of a jump to the label.
func (l Label) Ref() operand.LabelRef { return operand.LabelRef(l) }

// While emits: for ; n >= step; n -= step { body() }.
func While(n reg.Register, step int, body func()) {
	loop, done := NewLabel("loop"), NewLabel("done")
	build.CMPQ(n, operand.U32(step))
	build.JLT(done.Ref())
	loop.Here()
	body()
	build.SUBQ(operand.U32(step), n)
	build.CMPQ(n, operand.U32(step))
	build.JGE(loop.Ref())
	done.Here()
}
