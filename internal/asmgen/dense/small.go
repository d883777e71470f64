package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

const smallGroups = 3 // chol's smallSize, in groups

// factorSmall is a whole left-looking LDLᵀ, unrolled for each number of groups. Its
// time is the chain from one pivot to the next, which wider vectors do not shorten.
func factorSmall() {
	isa := simd.AVX2
	isa.Func("factorSmall", "func(a []float64, aStride int, b, u []float64, stride int, pivot, inverse, z []float64)")
	build.Attributes(0) // the frame is too large to go without a stack check
	s := small{
		ISA: isa, n: simd.Len("b"),
		a: simd.Base("a"), aStride: simd.Int("aStride"), b: simd.Base("b"),
		u: simd.Base("u"), stride: simd.Int("stride"),
		pivot: simd.Base("pivot"), inverse: simd.Base("inverse"), z: simd.Base("z"),
		lower: build.AllocLocal(smallGroups * group * smallGroups * isa.Bytes()),
		done:  simd.NewLabel("done"),
	}
	build.SHLQ(operand.U8(3), s.aStride)
	build.SHLQ(operand.U8(3), s.stride)
	for s.groups = 1; s.groups <= smallGroups; s.groups++ {
		larger := simd.NewLabel("larger")
		build.CMPQ(s.n, operand.U8(group*s.groups))
		build.JG(larger.Ref())
		s.rows()
		build.JMP(s.done.Ref())
		larger.Here()
	}
	s.done.Here()
	simd.Return()
}

type small struct {
	simd.ISA
	groups                      int
	n, a, aStride, b, u, stride reg.Register
	pivot, inverse, z           reg.Register
	lower                       operand.Mem // the rows of Lᵀ
	done                        simd.Label
}

func element(base reg.Register, i int) operand.Mem { return operand.Mem{Base: base, Disp: 8 * i} }

func (s small) lowerAt(row, column int) operand.Mem {
	return s.lower.Offset(8 * (row*group*smallGroups + column))
}

// lane spreads column c of a row over a new vector.
func (s small) lane(row []reg.VecVirtual, c int) reg.VecVirtual {
	v := s.Vec()
	build.VPERMPD(operand.U8(c%group*0b01010101), row[c/group], v)
	return v
}

func (s small) rows() {
	last, lanes, out := s.groups-1, build.GP64(), build.GP64()
	build.LEAQ(operand.Mem{Base: s.n, Disp: -group * last}, lanes)
	build.MOVQ(s.u, out)
	mask := s.FirstLanes(lanes)

	// The row before stays in registers, to keep memory out of the chain.
	var before []reg.VecVirtual
	var inverse reg.VecVirtual
	one := s.Bits(1023 << 52)
	for j := range group * s.groups {
		if j > group*last {
			build.CMPQ(s.n, operand.U8(j))
			build.JE(s.done.Ref())
		}
		first, row, z := j/group, make([]reg.VecVirtual, s.groups), build.XMM()
		for g := first; g < last; g++ {
			row[g] = s.Load(s.At(s.a, g), nil)
		}
		row[last] = s.Load(s.At(s.a, last), mask)
		build.VMOVSD(element(s.b, j), z)

		earlier := build.GP64()
		if j > 1 {
			build.MOVQ(s.u, earlier)
		}
		for k := range j {
			var m reg.VecVirtual
			source := func(g int) operand.Op { return s.At(earlier, g) }
			if k < j-1 {
				m = s.Broadcast(s.lowerAt(k, j))
			} else {
				m, source = s.lane(before, j), func(g int) operand.Op { return before[g] }
				build.VMULPD(inverse, m, m)
			}
			for g := first; g <= last; g++ {
				build.VFNMADD231PD(source(g), m, row[g])
			}
			build.VFNMADD231SD(element(s.z, k), m.AsX(), z)
			if k < j-2 {
				build.ADDQ(s.stride, earlier)
			}
		}

		pivot := s.lane(row, j)
		before, inverse = row, s.Vec()
		build.VDIVPD(pivot, one, inverse)
		build.VMOVSD(pivot.AsX(), element(s.pivot, j))
		build.VMOVSD(inverse.AsX(), element(s.inverse, j))
		build.VMOVSD(z, element(s.z, j))
		for g := first; g <= last; g++ {
			s.Store(row[g], s.At(out, g), nil)
			if g >= (j+2)/group {
				scaled := s.Vec()
				build.VMULPD(inverse, row[g], scaled)
				s.Store(scaled, s.lowerAt(j, group*g), nil)
			}
		}
		build.ADDQ(s.aStride, s.a)
		build.ADDQ(s.stride, out)
	}
}
