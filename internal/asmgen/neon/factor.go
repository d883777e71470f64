package main

import "github.com/decon/decon/internal/asmgen/arm64"

// factor emits factorGo.
//
// A corner's pivots are a chain of over a hundred cycles, so each half of it is
// followed by work that does not need it, and runs beside it. A pass of the loop
//
//  1. takes the second two pivots of the panel,
//  2. sums the 4×4 tile under them and the next corner, which share their loads,
//  3. solves that tile, and takes it from the next corner,
//  4. takes the first two pivots of the next corner,
//  5. and finishes the rest of the panel.
func factor(file *arm64.File) {
	const signature = "(chol, band, diag, y *float64, worst *[8]uint64, stride, width, from, to, rows int)"
	file.Func("factor", signature, func(f *arm64.Func) {
		p := pivots{band: newBand(f), diag: f.Int("diag"), y: f.Int("y"), second: newDiagonalBlock(f), worst: f.V()}
		to, rows := f.Int("to"), f.Int("rows")
		f.ADD(p.diag, p.diag, p.j.Left(3))
		f.ADD(p.y, p.y, p.j.Left(3))
		f.Scope(func() { f.Load(f.Int("worst").At(0), p.worst) })

		f.Comment("The first corner.")
		f.Scope(func() {
			c := p.begin(0)
			p.sum(c, 0, nil)
			p.firstHalf(c, p.cursor, 0)
		})

		done := f.Label("done")
		f.While(arm64.Less(p.j, to), func() {
			f.Scope(func() {
				f.Comment("The second two pivots.")
				solved := p.factorHalf(p.second, p.cursor, 2, 2, nil)
				next := f.Sum(p.j, arm64.Imm(panel))
				f.GotoIf(arm64.Not(arm64.Less(next, rows)), done)

				f.Comment("The tile under the corner, and the next corner.")
				c, under := p.begin(panel), newTile(f, 2)
				p.start(under, 0, p.lags, panel)
				p.start(under, 1, p.lags, panel)
				p.sum(c, panel, &under)
				p.solve(under, func(col int) arm64.Mem { return p.block(panel, col) }, &solved)
				f.Scope(func() {
					y := f.Loaded(p.y.At(0), 2)
					for col, column := range under {
						c.subtract(f, column, arm64.Element(y, col))
					}
				})

				f.Comment("The first two pivots of the next corner.")
				f.If(arm64.Less(next, to), func() {
					ahead := p.cursor
					ahead.corner = columns(f, f.Sum(p.corner[0], p.between), p.stride)
					p.firstHalf(c, ahead, panel)
				})
			})
			f.Comment("The rest of the panel.")
			p.lower(f.Copy(arm64.Imm(panel)), p.pairsTo(rows))
			p.move(f.ADD)
			f.Advance(panel, p.diag, p.y)
		})
		f.Here(done)
		f.Store(f.Int("worst").At(0), p.worst)
	})
}

// pivots is the state of the factorisation from one panel to the next.
type pivots struct {
	band
	diag, y arm64.X       // at row j
	second  diagonalBlock // the half of the corner that is not yet factored
	worst   arm64.V       // the greatest bits of the scales, which show a failed pivot without a branch
}

// diagonalBlock is a 2×2 block on the diagonal, by columns, with its linear term.
// The element above the diagonal means nothing.
type diagonalBlock struct{ left, right, z arm64.V }

func newDiagonalBlock(f *arm64.Func) diagonalBlock { return diagonalBlock{f.V(), f.V(), f.V()} }

// corner is a panel's 4×4 block on the diagonal.
type corner struct {
	halves [2]diagonalBlock
	below  []arm64.V // rows 2 and 3 of columns 0 and 1
}

// pivotPair is a factored diagonalBlock: its one element of L, and its two of D^-1/2.
type pivotPair struct{ multiplier, scales arm64.V }

// begin loads the corner that starts at row j+skip.
func (p pivots) begin(skip int) corner {
	c := corner{[2]diagonalBlock{newDiagonalBlock(p.Func), p.second}, p.Vs(2)}
	p.Load(p.lags.At(2), c.below[0])
	p.Load(p.lags.At(1), c.below[1])
	p.Scope(func() {
		lags, diag := p.Loaded(p.lags.At(0), 1)[0], p.Loaded(p.diag.At(skip), 2)
		lag0, lag1 := p.V(), p.V()
		p.DUP(lag0, lags.Lane(0))
		p.DUP(lag1, lags.Lane(1))
		for i, half := range c.halves {
			p.FADD(half.right, lag0, diag[i])
			p.ZIP1(half.left, half.right, lag1)
		}
	})
	p.Load(p.y.At(skip), c.halves[0].z, c.halves[1].z)
	return c
}

// subtract takes a column of G, and its value of y, from the corner. The column may
// end after one vector.
func (c corner) subtract(f *arm64.Func, column []arm64.V, y arm64.Lane) {
	for i, v := range column {
		f.FMLS(c.halves[i].left, v, v.Lane(0))
		f.FMLS(c.halves[i].right, v, v.Lane(1))
		f.FMLS(c.halves[i].z, v, y)
		if i == 1 {
			f.FMLS(c.below[0], v, column[0].Lane(0))
			f.FMLS(c.below[1], v, column[0].Lane(1))
		}
	}
}

// sum takes the columns left of the panel from the corner at row j+skip, and from the
// panel's tile in the same rows, if there is one.
func (p pivots) sum(c corner, skip int, t *tile) {
	p.Scope(func() {
		h, y := p.history(arm64.Imm(skip/2)), p.X()
		p.SUB(y, p.y, h.taken.Left(4))
		pair := func(vectors int) func() {
			return func() {
				solved := p.Loaded(y.At(0), 1)[0]
				for lane := range 2 {
					p.Scope(func() {
						column := p.Loaded(h.k.At(skip), vectors)
						if t != nil {
							t.subtractLoaded(p.Func, 0, column, p.Loaded(h.k.At(0), panel/2))
						}
						c.subtract(p.Func, column, solved.Lane(lane))
					})
					p.ADD(h.k, h.k, p.stride)
				}
				p.Advance(2, y)
			}
		}
		h.stair(pair(1))
		h.rest(pair(2))
	})
}

// firstHalf factors columns 0 and 1 of the corner at row j+skip, and takes them from
// its second half.
func (p pivots) firstHalf(c corner, at cursor, skip int) {
	rest := c.halves[1]
	p.factorHalf(c.halves[0], at, 0, skip, func(col int, reciprocal, multiplier, z arm64.V) {
		if col == 1 {
			p.FMLS(c.below[1], c.below[0], multiplier.Lane(0))
		}
		l := p.V()
		p.FMUL(l, c.below[col], reciprocal.Lane(0))
		p.FMLS(rest.left, c.below[col], l.Lane(0))
		p.FMLS(rest.right, c.below[col], l.Lane(1))
		p.FMLS(rest.z, l, z.Lane(0))
		p.Store(at.block(2, col), l)
	})
}

// factorHalf factors the block at column col of a corner, and solves its rows of y, which
// start at j+row. If below is not nil, it is called for each of the two columns with
// scalars: the pivot's reciprocal, the block's element of L, and the row of L^-1 b.
//
// The square roots are off the chain from one pivot to the next.
func (p pivots) factorHalf(d diagonalBlock, at cursor, col, row int, below func(col int, reciprocal, multiplier, z arm64.V)) pivotPair {
	result := pivotPair{p.V(), p.V()}
	p.Scope(func() {
		one, under, l := p.V(), p.V(), result.multiplier
		pivot, z := []arm64.V{d.left, d.right}, []arm64.V{d.z, p.V()}
		p.Ones(one)
		p.DUP(under, d.left.Lane(1))
		p.DUP(pivot[1], d.right.Lane(1))
		p.DUP(z[1], d.z.Lane(1))
		p.FDIVD(pivot[0], one, pivot[0])
		p.FMULD(l, under, pivot[0])
		p.FMSUBD(pivot[1], under, l, pivot[1])
		p.FDIVD(pivot[1], one, pivot[1])
		p.FMSUBD(z[1], z[0], l, z[1])
		p.StoreScalar(at.block(col+1, col), l)
		for i := 0; below != nil && i < 2; i++ {
			p.Scope(func() { below(i, pivot[i], l, z[i]) })
		}
		p.ZIP1(result.scales, pivot[0], pivot[1])
		p.FSQRT(result.scales, result.scales)
		p.ZIP1(z[0], z[0], z[1])
		p.FMUL(z[0], z[0], result.scales)
		p.Store(at.scales(col), result.scales)
		p.Store(p.y.At(row), z[0])
		p.Uint32().UMAX(p.worst, p.worst, result.scales)
	})
	return result
}
