package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

const maxTile = 8

// correlate keeps up to eight vectors of outputs in registers while all taps pass.
// Loads of y are unaligned, and cost more than a multiply-add, so they are shared:
// taps a whole vector apart (a comb) need the same vectors of y, moved by one. A
// comb of m teeth on a tile of r vectors takes r+m-1 loads for r m multiply-adds.
func correlate(isa simd.ISA) {
	isa.Func("correlate", "func(dst, y, h []float64, add bool)")
	allTiles(isa, tile.allTaps)
}

// correlateTrain has no loads to share: each spike reads its own stretch of y.
func correlateTrain(isa simd.ISA) {
	isa.Func("correlateTrain", "func(dst, y []float64, sites []int, values []float64, add bool)")
	allTiles(isa, tile.allSpikes)
}

// allTiles emits a kernel's body, in which terms adds to the sums of a tile of dst.
func allTiles(isa simd.ISA, terms func(tile)) {
	t := tile{ISA: isa, dst: simd.Base("dst"), y: simd.Base("y"), outputs: simd.Len("dst"), ahead: simd.NewLookahead("y")}
	next, done := simd.NewLabel("tile"), simd.NewLabel("done")
	next.Here()
	for vectors := maxTile; vectors > 0; vectors-- {
		smaller := simd.NewLabel("smaller")
		build.CMPQ(t.outputs, operand.U8((vectors-1)*isa.Lanes))
		build.JLE(smaller.Ref())
		t.emit(vectors, terms)
		if vectors == maxTile {
			t.ahead.Prefetch(operand.Mem{Base: t.y}, vectors*isa.Bytes())
			build.ADDQ(operand.U32(vectors*isa.Bytes()), t.dst)
			build.ADDQ(operand.U32(vectors*isa.Bytes()), t.y)
			build.SUBQ(operand.U8(vectors*isa.Lanes), t.outputs)
			build.JG(next.Ref())
		}
		build.JMP(done.Ref())
		smaller.Here()
	}
	done.Here()
	simd.Return()
}

type tile struct {
	simd.ISA
	dst, y, outputs reg.Register
	ahead           simd.Lookahead

	lastLanes reg.Register       // outputs in the last vector
	mask      func() simd.Mask   // selects them
	sums      [][]reg.VecVirtual // sets of sums, which the teeth of a comb take in turn
}

// shape returns how many sets of sums hide the latency of a multiply-add, and how
// many teeth the remaining registers allow.
func (t tile) shape(vectors int) (sets, teeth int) {
	switch {
	case vectors <= 4:
		return 2, 4
	case vectors <= 6 && t.ISA == simd.AVX2:
		return 2, 3
	}
	return 1, 4
}

func (t tile) emit(vectors int, terms func(tile)) {
	sets, teeth := t.shape(vectors)
	t.prepareMask(vectors, sets*vectors+teeth+2 > 16 && t.ISA == simd.AVX2)
	t.sums = make([][]reg.VecVirtual, sets)
	for set := range t.sums {
		for range vectors {
			t.sums[set] = append(t.sums[set], t.Zero())
		}
	}
	total, started := t.sums[0], simd.NewLabel("started")
	build.CMPB(simd.Address("add"), operand.U8(0))
	build.JE(started.Ref())
	for i, sum := range total {
		t.LoadTo(sum, t.At(t.dst, i), t.maskIf(i == vectors-1))
	}
	started.Here()

	terms(t)

	for i, sum := range total {
		for _, set := range t.sums[1:] {
			build.VADDPD(set[i], sum, sum)
		}
		if i < vectors-1 {
			t.Store(sum, t.At(t.dst, i), nil)
		}
	}
	// A masked store is slow in AVX2, and is not forwarded to a load in either.
	partial, stored := simd.NewLabel("partial"), simd.NewLabel("stored")
	build.CMPQ(t.lastLanes, operand.U8(t.Lanes))
	build.JNE(partial.Ref())
	t.Store(total[vectors-1], t.At(t.dst, vectors-1), nil)
	build.JMP(stored.Ref())
	partial.Here()
	t.Store(total[vectors-1], t.At(t.dst, vectors-1), t.mask())
	stored.Here()
}

// prepareMask keeps the mask in a register, or on the stack if none is spare.
func (t *tile) prepareMask(vectors int, spill bool) {
	t.lastLanes = build.GP64()
	build.LEAQ(operand.Mem{Base: t.outputs, Disp: -(vectors - 1) * t.Lanes}, t.lastLanes)
	if vectors == maxTile {
		all := build.GP64()
		build.MOVQ(operand.U32(t.Lanes), all)
		build.CMPQ(t.lastLanes, all)
		build.CMOVQGT(all, t.lastLanes)
	}
	mask := t.FirstLanes(t.lastLanes)
	t.mask = func() simd.Mask { return mask }
	if spill {
		slot := build.AllocLocal(t.Bytes())
		build.VMOVUPD(mask, slot)
		t.mask = func() simd.Mask { return t.Load(slot, nil) }
	}
}

func (t tile) maskIf(last bool) simd.Mask {
	if last {
		return t.mask()
	}
	return nil
}

// allTaps covers h with groups of one comb per lane. The combs of the last group
// lose teeth as they reach the end of h.
func (t tile) allTaps() {
	_, maxTeeth := t.shape(len(t.sums[0]))
	y, h, taps, combs := build.GP64(), simd.Base("h"), simd.Len("h"), build.GP64()
	group, done := simd.NewLabel("group"), simd.NewLabel("summed")
	build.MOVQ(t.y, y)
	group.Here()
	build.MOVQ(operand.U32(t.Lanes), combs)
	for teeth := maxTeeth; teeth > 0; teeth-- {
		loop, fewer := simd.NewLabel("comb"), simd.NewLabel("fewer")
		span := (teeth - 1) * t.Lanes
		loop.Here()
		build.CMPQ(taps, operand.U8(span))
		build.JLE(fewer.Ref())
		t.comb(y, h, teeth)
		build.ADDQ(operand.U8(8), y)
		build.ADDQ(operand.U8(8), h)
		build.DECQ(taps)
		build.DECQ(combs)
		build.JNZ(loop.Ref())
		if teeth == maxTeeth {
			t.ahead.Prefetch(operand.Mem{Base: y}, teeth*t.Bytes())
			build.ADDQ(operand.U32(8*span), y)
			build.ADDQ(operand.U32(8*span), h)
			build.SUBQ(operand.U8(span), taps)
			build.JG(group.Ref())
		}
		build.JMP(done.Ref())
		fewer.Here()
	}
	done.Here()
}

// comb adds the taps h[0], h[Lanes], ... Only its last load can pass the end of y,
// and only the last vector of outputs uses it.
func (t tile) comb(y, h reg.Register, teeth int) {
	vectors := len(t.sums[0])
	var taps []reg.VecVirtual
	for j := range vectors + teeth - 1 {
		if j < teeth {
			taps = append(taps, t.Broadcast(t.At(h, j)))
		}
		v := t.Load(t.At(y, j), t.maskIf(j == vectors+teeth-2))
		for m, tap := range taps {
			if j-m < vectors {
				build.VFMADD231PD(v, tap, t.sums[m%len(t.sums)][j-m])
			}
		}
	}
}

// allSpikes gives the spikes to the sets of sums in turn.
func (t tile) allSpikes() {
	sites, values, spikes := simd.Base("sites"), simd.Base("values"), simd.Len("sites")
	for sets := len(t.sums); sets > 0; sets-- {
		simd.While(spikes, sets, func() {
			for set, sums := range t.sums[:sets] {
				y, value := build.GP64(), t.Broadcast(operand.Mem{Base: values, Disp: 8 * set})
				build.MOVQ(operand.Mem{Base: sites, Disp: 8 * set}, y)
				build.LEAQ(operand.Mem{Base: t.y, Index: y, Scale: 8}, y)
				for i, sum := range sums {
					build.VFMADD231PD(t.Load(t.At(y, i), t.maskIf(i == len(sums)-1)), value, sum)
				}
			}
			build.ADDQ(operand.U8(8*sets), sites)
			build.ADDQ(operand.U8(8*sets), values)
		})
	}
}
