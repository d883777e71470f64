package main

import (
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

// group is the rows of a block that fit in one vector.
type group struct{ first, count int }

// appender emits appendGo for one size, a group of the new rows at a time. Lanes past a
// group's end or above the diagonal hold anything, and never reach another lane.
type appender struct {
	simd.ISA
	size                    int
	own, scaled, inverse, z reg.Register
	quad, det               reg.VecVirtual
	laneNumbers             operand.Mem

	rows  group
	j     reg.Register // the next column
	panel reg.Register // its values in P
	owner reg.Register // the block whose rows have the same numbers as the next columns
}

func appendBlock(isa simd.ISA, leastSize int) {
	a := appender{ISA: isa}
	if isa == simd.AVX512 {
		a.laneNumbers = build.GLOBL("laneNumbers", attr.RODATA|attr.NOPTR)
		for i := range isa.Lanes {
			build.DATA(8*i, operand.U64(i))
		}
	}
	isa.Func("appendBlock", "func(lower, own, scaled, inverse, z, panel, b *float64, size int) (quad, det float64)")
	a.own, a.scaled, a.inverse, a.z = simd.Int("own"), simd.Int("scaled"), simd.Int("inverse"), simd.Int("z")
	eachSize(leastSize, func(size int) {
		var groups []group
		for first := 0; first < size; first += isa.Lanes {
			groups = append(groups, group{first, min(size-first, isa.Lanes)})
		}
		a.size, a.quad, a.det = size, a.Zero(), a.Bits(math.Float64bits(1))
		for i, rows := range groups {
			a.rows = rows
			a.earlierBlocks(groups)
			for _, columns := range groups[:i] {
				a.solve(columns)
			}
			a.diagonal()
		}
		build.VZEROUPPER()
		build.Store(a.quad.AsX(), build.Return("quad"))
		build.Store(a.det.AsX(), build.Return("det"))
		build.RET()
	})
}

func (a *appender) earlierBlocks(groups []group) {
	j := build.GP64()
	build.XORL(j.As32(), j.As32())
	a.j, a.panel, a.owner = j, simd.Int("panel"), simd.Int("lower")
	block, done := simd.NewLabel("block"), simd.NewLabel("done")
	build.CMPQ(a.owner, a.own)
	build.JE(done.Ref())
	block.Here()
	for _, columns := range groups {
		a.solve(columns)
	}
	build.LEAQ(entry(a.owner, a.j, 0, 0), a.owner)
	build.CMPQ(a.owner, a.own)
	build.JNE(block.Ref())
	done.Here()
}

// subtract takes a multiple of u from v.
func (a *appender) subtract(v, u reg.VecVirtual, multiple operand.Mem) {
	if a.ISA == simd.AVX512 {
		build.VFNMADD231PD_BCST(multiple, u, v)
	} else {
		build.VFNMADD231PD(a.Broadcast(multiple), u, v)
	}
}

// reduced returns the next columns of P, less the products of all earlier columns. It does
// the same to the linear term y, unless that is nil.
func (a *appender) reduced(columns group, y reg.VecVirtual) []reg.VecVirtual {
	tile := make([]reg.VecVirtual, columns.count)
	for i := range tile {
		tile[i] = a.Load(operand.Mem{Base: a.panel, Disp: 8 * (i*a.size + a.rows.first)}, nil)
	}
	countUp(a.j, func(l reg.Register) {
		u := a.Load(entry(a.scaled, l, 0, 0), nil)
		for i, v := range tile {
			a.subtract(v, u, entry(a.owner, l, 0, columns.first+i))
		}
		if y != nil {
			a.subtract(y, u, value(a.z, l, 0))
		}
	})
	return tile
}

// solve makes the next columns, which lie left of the diagonal.
func (a *appender) solve(columns group) {
	tile := a.reduced(columns, nil)
	for i, u := range tile {
		for k := i + 1; k < len(tile); k++ {
			a.subtract(tile[k], u, entry(a.owner, a.j, i, columns.first+k))
		}
		a.Store(u, entry(a.scaled, a.j, i, 0), nil)
		build.VMULPD(a.Broadcast(value(a.inverse, a.j, i)), u, u)
		a.Store(u, entry(a.own, a.j, i, a.rows.first), nil)
	}
	build.ADDQ(operand.U8(8*len(tile)), a.j)
	build.ADDQ(operand.U32(8*len(tile)*a.size), a.panel)
}

// diagonal factors the group's own square. Its time is the chain from pivot to pivot, so
// each is worked out apart from its column, and waits for one division and one FMA.
func (a *appender) diagonal() {
	count := build.GP64()
	build.MOVQ(operand.U32(a.rows.count), count)
	y := a.Load(operand.Mem{Base: simd.Int("b"), Disp: 8 * a.rows.first}, a.FirstLanes(count))
	tile := a.reduced(a.rows, y)

	spread := a.spreader(len(tile))
	one, zero, pivot := a.Bits(math.Float64bits(1)), a.Zero(), spread(tile[0], 0)
	for i, u := range tile {
		inverse, column, z, yi := a.Vec(), a.Vec(), build.XMM(), spread(y, i)
		build.VDIVPD(pivot, one, inverse)
		build.VMAXSD(zero.AsX(), pivot.AsX(), pivot.AsX()) // two negative pivots must not cancel
		build.VMULSD(pivot.AsX(), a.det.AsX(), a.det.AsX())
		if i+1 < len(tile) {
			square := spread(u, i+1)
			pivot = spread(tile[i+1], i+1)
			build.VMULPD(square, square, square)
			build.VFNMADD231PD(square, inverse, pivot)
			build.VMULPD(inverse, u, column)
			for k := i + 1; k < len(tile); k++ {
				build.VFNMADD231PD(spread(u, k), column, tile[k])
			}
			build.VFNMADD231PD(yi, column, y)
			a.Store(column, entry(a.own, a.j, i, a.rows.first), nil)
		}
		build.VMULSD(inverse.AsX(), yi.AsX(), z)
		build.VFMADD231SD(z, yi.AsX(), a.quad.AsX())
		build.VMOVSD(inverse.AsX(), value(a.inverse, a.j, i))
		build.VMOVSD(z, value(a.z, a.j, i))
	}
}

// spreader returns a function that copies one of the first few lanes to all of a new vector.
func (a *appender) spreader(lanes int) func(v reg.VecVirtual, lane int) reg.VecVirtual {
	selectors := make([]operand.Op, lanes)
	for i := range selectors {
		if selectors[i] = operand.U8(i * 0b01010101); a.ISA == simd.AVX512 {
			selectors[i] = a.Broadcast(a.laneNumbers.Offset(8 * i))
		}
	}
	return func(v reg.VecVirtual, lane int) reg.VecVirtual {
		all := a.Vec()
		if a.ISA == simd.AVX512 {
			build.VPERMPD(v, selectors[lane], all)
		} else {
			build.VPERMPD(selectors[lane], v, all)
		}
		return all
	}
}
