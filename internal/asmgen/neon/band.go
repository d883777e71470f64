package main

import "github.com/decon/decon/internal/asmgen/arm64"

// The band kernels are twins of chol/toeplitz_generic.go, on the storage that
// chol.panels describes.
//
// They take rows and columns in pairs, and so treat an even width as the next odd one,
// whose last lag is zero. Each pair of rows then reaches one pair of columns less far
// left than the pair above it: the band's edge is a staircase of 2×2 steps.

// cursor walks over the panels of the factor G.
type cursor struct {
	*arm64.Func
	j       arm64.X        // the panel's first column
	corner  [panel]arm64.X // &G[j,j+col]
	stride  arm64.X        // the bytes from a column to the next
	between arm64.X        // the bytes from a corner to the next
}

func newCursor(f *arm64.Func, j arm64.X) cursor {
	c := cursor{Func: f, j: j, stride: f.Stride("stride")}
	c.between = f.Sum(c.stride, arm64.Imm(8))
	first := f.Int("chol")
	f.MADD(first, j, c.between, first)
	f.LSL(c.between, c.between, 2)
	c.corner = columns(f, first, c.stride)
	return c
}

// move goes to the next panel if step is ADD, and to the one before if it is SUB.
func (c cursor) move(step func(d, a arm64.X, b arm64.Operand)) {
	step(c.j, c.j, arm64.Imm(panel))
	for _, p := range c.corner {
		step(p, p, c.between)
	}
}

// block returns the address of G[j+row, j+col].
func (c cursor) block(row, col int) arm64.Mem { return c.corner[col].At(row) }

// scales returns the address of D^-1/2 for column j+col and those after it.
func (c cursor) scales(col int) arm64.Mem { return c.block(col, panel-1) }

// band is a cursor that factors.
type band struct {
	cursor
	lags  arm64.X // lag 0
	reach arm64.X // the pairs of columns that a pair of rows reaches left of its diagonal
}

func newBand(f *arm64.Func) band {
	b := band{cursor: newCursor(f, f.Int("from")), lags: f.Int("band"), reach: f.Int("width")}
	f.ASR(b.reach, b.reach, 1)
	return b
}

// history is the columns left of the panel that reach some of its rows.
type history struct {
	band
	pairs     arm64.X // that reach the next pair of rows to join, if the matrix had no first column
	available arm64.X // the pairs of columns left of the panel
	taken     arm64.X // the pairs at the start: the lesser of those two
	k         arm64.X // &G[j,k] for the next column k
}

// history starts at the first column that reaches the pair of rows so many below row j.
func (b band) history(below arm64.Operand) history {
	h := history{band: b, pairs: b.X(), available: b.X(), taken: b.X(), k: b.X()}
	b.SUB(h.pairs, b.reach, below)
	b.ASR(h.available, b.j, 1)
	b.Min(h.taken, h.pairs, h.available)
	b.LSL(h.k, b.stride, 1)
	b.MSUB(h.k, h.k, h.taken, b.corner[0])
	return h
}

// stair emits the pair of columns that the next pair of rows does not reach, if it lies
// between the matrix's first column and the panel.
func (h history) stair(pair func()) {
	h.SUB(h.pairs, h.pairs, arm64.Imm(1))
	h.If(arm64.Within(h.pairs, h.available), pair)
}

// rest emits the pairs of columns that are left.
func (h history) rest(pair func()) { h.While(arm64.Less(h.k, h.corner[0]), pair) }

// lower finishes the panel's pairs of rows from top to bottom, counted from row j, or
// to the end of the band. It spoils both.
//
// A tile starts with one pair of rows, and takes on the next at each stair.
func (b band) lower(top, bottom arm64.X) {
	b.Scope(func() { b.Min(bottom, bottom, b.Sum(b.reach, arm64.Imm(panel/2))) })
	left := bottom
	b.SUB(left, bottom, top)
	done := b.Label("done")
	b.GotoIf(arm64.Less(left, arm64.Imm(1)), done)
	b.Scope(func() {
		again := b.Label("tile")
		b.Here(again)
		t, h := newTile(b.Func, tileVectors), b.history(top)
		lag, rows := b.Sum(b.lags, top.Left(4)), b.Sum(h.k, top.Left(4)) // rows is &G[i,k]
		pair := func(vectors int) func() {
			return func() {
				for range 2 {
					t.first(vectors).subtract(b.Func, rows, h.k.At(0))
					b.ADD(h.k, h.k, b.stride)
					b.ADD(rows, rows, b.stride)
				}
			}
		}
		finish := func(vectors int) {
			h.rest(pair(vectors))
			b.Scope(func() {
				out := columns(b.Func, b.Sum(b.corner[0], top.Left(4)), b.stride)
				b.solve(t.first(vectors), func(col int) arm64.Mem { return out[col].At(0) }, nil)
			})
		}

		var last [tileVectors]arm64.Label // where a tile of so many vectors is finished
		for vectors := 1; vectors < tileVectors; vectors++ {
			b.start(t, vectors-1, lag, 0)
			last[vectors] = b.Label("last")
			b.GotoIf(arm64.Less(left, arm64.Imm(vectors+1)), last[vectors])
			h.stair(pair(vectors))
		}
		b.start(t, tileVectors-1, lag, 0)
		finish(tileVectors)
		b.ADD(top, top, arm64.Imm(tileVectors))
		b.SUB(left, left, arm64.Imm(tileVectors))
		b.GotoIf(arm64.Greater(left, arm64.Imm(0)), again)
		for vectors := 1; vectors < tileVectors; vectors++ {
			b.Goto(done)
			b.Here(last[vectors])
			finish(vectors)
		}
	})
	b.Here(done)
}

// start loads one vector of each of a tile's columns from the band. The tile's first
// element is skip values after lag.
func (b band) start(t tile, vector int, lag arm64.X, skip int) {
	for col := range t {
		b.Load(lag.At(skip+2*vector-col), t[col][vector])
	}
}

// solve solves a tile against the corner, and stores it. The corner's second half is
// loaded too, unless it is given.
func (b band) solve(t tile, out func(col int) arm64.Mem, second *pivotPair) {
	for col := 0; col < panel; col += 2 {
		b.Scope(func() {
			p := second
			if col == 0 || p == nil {
				p = &pivotPair{b.Scalar(b.block(col+1, col)), b.Loaded(b.scales(col), 1)[0]}
			}
			for i, v := range t[col] {
				b.FMLS(t[col+1][i], v, p.multiplier.Lane(0))
			}
			for c := col; c < col+2; c++ {
				if col == 0 {
					l := b.Loaded(b.block(2, c), 1)[0]
					for i, v := range t[c] {
						b.FMLS(t[2][i], v, l.Lane(0))
						b.FMLS(t[3][i], v, l.Lane(1))
					}
				}
				for _, v := range t[c] {
					b.FMUL(v, v, p.scales.Lane(c-col))
				}
				b.Store(out(c), t[c]...)
			}
		})
	}
}

// pairsTo returns the pairs of rows from row j to the given one.
func (b band) pairsTo(row arm64.X) arm64.X {
	pairs := b.X()
	b.SUB(pairs, row, b.j)
	b.ASR(pairs, pairs, 1)
	return pairs
}

// strip emits stripGo.
func strip(file *arm64.File) {
	file.Func("strip", "(chol, band *float64, stride, width, from, to, top, bottom int)", func(f *arm64.Func) {
		b, to, top, bottom := newBand(f), f.Int("to"), f.Int("top"), f.Int("bottom")
		f.While(arm64.Less(b.j, to), func() {
			b.lower(b.pairsTo(top), b.pairsTo(bottom))
			b.move(f.ADD)
		})
	})
}
