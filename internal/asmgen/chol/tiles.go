package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

// sweep is a cursor that factors. A tile is one vector of each of the panel's
// columns, and is held in registers from the band to the finished factor.
type sweep struct {
	cursor
	band  reg.Register // lag 0
	left  reg.Register // &G[j,0]
	to    operand.Mem  // where j ends
	reach operand.Mem  // the bytes of width-1 columns
	depth operand.Mem  // the bytes of the width+3 rows that a panel spans

	prefetch bool // columns lie too far apart for the hardware to fetch ahead
}

func newSweep(s shape) sweep {
	w := sweep{cursor: newCursor(s, s.offset("from")), band: simd.Int("band"), to: build.AllocLocal(8), reach: build.AllocLocal(8), depth: build.AllocLocal(8)}
	w.left = w.element("chol")
	build.MOVQ(s.offset("to"), w.to)
	reach, depth := simd.Int("width"), s.offset("width")
	build.DECQ(reach)
	build.IMULQ(w.stride, reach)
	build.MOVQ(reach, w.reach)
	build.ADDQ(imm(s.size(panel-1)), depth)
	build.MOVQ(depth, w.depth)
	return w
}

func (w sweep) next() {
	w.cursor.next()
	build.ADDQ(imm(w.size(panel)), w.left)
}

// rowsLeft returns the bytes from row j to the parameter rows.
func (w sweep) rowsLeft() reg.Register {
	r := w.offset("rows")
	build.SUBQ(w.j, r)
	return r
}

// edge returns &G[j,k] for the column k, which may be negative, where the band of
// row j begins.
func (w sweep) edge() reg.Register {
	r := clone(w.corner)
	build.SUBQ(w.reach, r)
	return r
}

// from returns edge, moved right to column 0 if it lies outside the matrix.
func (w sweep) from(edge reg.Register) reg.Register {
	k := clone(edge)
	atLeast(k, w.left)
	return k
}

// history returns &G[j,k] and &y[k] for the first column k that reaches row j+skip,
// given that row's edge.
func (w sweep) history(edge reg.Register, skip int) (k, y reg.Register) {
	y = clone(w.j)
	build.SUBQ(w.depth, y)
	build.ADDQ(imm(w.size(skip+panel)), y)
	atLeast(y, constant(0))
	build.ADDQ(simd.Address("y"), y)
	return w.from(edge), y
}

// stair emits the steps from column k up to edge, where the next tile joins in.
func (w sweep) stair(k, edge reg.Register, step func()) {
	build.LEAQ(indexed(edge, w.stride, w.rows()), edge)
	if w.rows() == 1 {
		ifLess(k, edge, func() { ifLess(k, w.corner, step) })
		return
	}
	end := clone(edge)
	atMost(end, w.corner)
	whileLess(k, end, step)
}

// lower emits the panel's rows from j+top to j+rows or the end of the band, in
// groups of as many tiles as the registers hold. edge is where the band of row
// j+top begins. It spoils its arguments.
//
// The band's edge is a staircase, so a group starts with one tile and takes on
// the next as its column comes.
func (w sweep) lower(top, rows, edge reg.Register) {
	most := (w.registers - 1) / (panel + 1)
	atMost(rows, w.depth)
	build.SUBQ(top, rows)
	group, done := simd.NewLabel("group"), simd.NewLabel("done")
	build.JLE(done.Ref())

	group.Here()
	k := w.from(edge)
	last := make([]simd.Label, most)
	for tiles := 1; tiles <= most; tiles++ {
		w.start(tiles-1, indexed(w.band, top, 1))
		if tiles < most {
			last[tiles] = simd.NewLabel("last")
			build.CMPQ(rows, imm(8*w.vector*tiles))
			build.JLE(last[tiles].Ref())
			w.stair(k, edge, func() { w.update(tiles, k, top) })
		}
	}
	complete := func(tiles int) {
		whileLess(k, w.corner, func() { w.update(tiles, k, top) })
		out := build.GP64()
		build.LEAQ(indexed(w.corner, top, 1), out)
		w.solve(tiles, at(out, 0))
	}
	complete(most)
	build.LEAQ(indexed(edge, w.stride, w.rows()), edge)
	build.ADDQ(imm(8*w.vector*most), top)
	build.SUBQ(imm(8*w.vector*most), rows)
	build.JGT(group.Ref())
	for tiles := 1; tiles < most; tiles++ {
		build.JMP(done.Ref())
		last[tiles].Here()
		complete(tiles)
	}
	done.Here()
}

// sum returns the register of a tile's column.
func (w sweep) sum(tile, col int) reg.Register { return w.vec(panel*tile + col) }

// start loads a tile from the band. lag is that of the group's first element.
func (w sweep) start(tile int, lag operand.Mem) {
	for col := range panel {
		build.VMOVUPD(lag.Offset(w.size(tile*w.rows()-col)), w.sum(tile, col))
	}
}

// update subtracts G[i,k] G[j+col,k] from the first tiles, and moves k right.
func (w sweep) update(tiles int, k, top reg.Register) {
	free := panel * tiles
	for t := range tiles {
		build.VMOVUPD(indexed(k, top, 1).Offset(8*w.vector*t), w.vec(free+t))
	}
	if w.prefetch {
		later := build.GP64()
		build.LEAQ(indexed(k, w.stride, 8), later)
		build.PREFETCHT0(at(later, 0))
		for line := 0; line < 8*w.vector*tiles; line += 64 {
			build.PREFETCHT0(indexed(later, top, 1).Offset(line))
		}
	}
	factor := w.vec(free + tiles)
	for col := range panel {
		w.spread(at(k, w.size(col)), factor)
		for t := range tiles {
			build.VFNMADD231PD(factor, w.vec(free+t), w.sum(t, col))
		}
	}
	build.ADDQ(w.stride, k)
}

// solve solves the first tiles against the corner, and stores them from out on.
func (w sweep) solve(tiles int, out operand.Mem) {
	factor := w.vec(w.registers - 1)
	for col := range panel {
		for right := col + 1; right < panel; right++ {
			w.spread(w.block(right, col), factor)
			for t := range tiles {
				build.VFNMADD231PD(factor, w.sum(t, col), w.sum(t, right))
			}
		}
		w.spread(w.scaleOf(col), factor)
		for t := range tiles {
			build.VMULPD(factor, w.sum(t, col), w.sum(t, col))
			build.VMOVUPD(w.sum(t, col), w.column(out.Base, col).Offset(out.Disp+8*w.vector*t))
		}
	}
}
