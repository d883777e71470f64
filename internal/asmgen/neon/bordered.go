package main

import "github.com/decon/decon/internal/asmgen/arm64"

const (
	blockColumn = 8 // the values in a stored column of chol.Bordered, and its largest size
	groupRows   = 4 // the rows of a new block that are made together
)

// eachBlockSize emits body for the parameter size, from 2 on.
func eachBlockSize(f *arm64.Func, body func(size int)) {
	given, done := f.Int("size"), f.Label("done")
	for size := 2; size <= blockColumn; size++ {
		f.If(arm64.Less(given, arm64.Imm(size+1)), func() {
			body(size)
			f.Goto(done)
		})
	}
	f.Here(done)
}

// newRows makes the columns of some rows of a new block, from left to right. Lanes past
// the rows or above the diagonal hold anything, and never reach another lane.
type newRows struct {
	*arm64.Func
	size, first, count int
	j                  arm64.X // the next column
	panel, own, scaled arm64.X // that column of P, L and L D
	inverse            arm64.X // its 1/D
}

// appendBlock emits appendGo.
func appendBlock(file *arm64.File) {
	file.Func("appendBlock", "(lower, own, scaled, inverse, z, panel, b *float64, size int) (quad, det float64)", func(f *arm64.Func) {
		quad, det, last := f.V(), f.V(), f.Int("own")
		f.Zero(quad)
		f.Ones(det)
		eachBlockSize(f, func(size int) {
			for first := 0; first < size; first += groupRows {
				f.Scope(func() {
					owner, r := f.Int("lower"), newRows{
						Func: f, size: size, first: first, count: min(size-first, groupRows), j: f.Copy(arm64.Imm(0)),
						panel: f.Int("panel"), own: f.Int("own"), scaled: f.Int("scaled"), inverse: f.Int("inverse"),
					}
					f.While(arm64.Less(owner, last), func() { r.solve(owner, size) })
					if first > 0 {
						f.Scope(func() { r.solve(owner, first) })
					}
					r.diagonal(quad, det)
				})
			}
		})
		f.Result(0, quad)
		f.Result(1, det)
	})
}

func (r newRows) vectors() int { return (r.count + 1) / 2 }

// subtract takes a multiple of u from v.
func (r newRows) subtract(v, u []arm64.V, multiple arm64.Lane) {
	for i := range v {
		r.FMLS(v[i], u[i], multiple)
	}
}

// reduced returns the next columns of P, less their products with all earlier columns,
// whose weights are rows of owner from firstRow on. It moves owner past the earlier
// columns, and shows each of them to visit.
func (r newRows) reduced(owner arm64.X, firstRow, columns int, visit func(u []arm64.V)) [][]arm64.V {
	tile := make([][]arm64.V, columns)
	for i := range tile {
		tile[i] = r.Loaded(r.panel.At(r.first), r.vectors())
		r.Advance(r.size, r.panel)
	}
	earlier := r.Int("scaled")
	r.CountDown(r.Copy(r.j), 1, func() {
		u, weights := r.Loaded(earlier.At(0), r.vectors()), r.Loaded(owner.At(firstRow), (columns+1)/2)
		for i, v := range tile {
			r.subtract(v, u, arm64.Element(weights, i))
		}
		visit(u)
		r.Advance(blockColumn, earlier, owner)
	})
	return tile
}

// solve makes so many columns left of the diagonal, and moves owner past them.
func (r newRows) solve(owner arm64.X, columns int) {
	tile := r.reduced(owner, 0, columns, func([]arm64.V) {})
	for i, u := range tile {
		r.Scope(func() {
			next := (i + 1) &^ 1
			weights := r.Loaded(owner.At(i*blockColumn+next), (columns-next+1)/2)
			for k := i + 1; k < columns; k++ {
				r.subtract(tile[k], u, arm64.Element(weights, k-next))
			}
			r.Store(r.scaled.At(i*blockColumn), u...)
			r.storeColumn(i, u, u, r.Scalar(r.inverse.At(i)))
		})
	}
	r.ADD(r.j, r.j, arm64.Imm(columns))
	r.Advance(columns, r.inverse)
	r.Advance(columns*blockColumn, owner, r.own, r.scaled)
}

// storeColumn sets column = u/D, and stores it as the i-th next one of L.
func (r newRows) storeColumn(i int, column, u []arm64.V, inverse arm64.V) {
	for k, v := range u {
		r.FMUL(column[k], v, inverse.Lane(0))
	}
	r.Store(r.own.At(i*blockColumn+r.first), column...)
}

// diagonal factors the rows' own square. As on amd64, each pivot is worked out apart from
// its column, and waits for one division and one FMA.
func (r newRows) diagonal(quad, det arm64.V) {
	y, z := loadValues(r.Func, r.Int("b"), r.first, r.count), r.Int("z")
	tile := r.reduced(r.Int("own"), r.first, r.count, func(u []arm64.V) {
		r.subtract(y, u, r.Scalar(z.At(0)).Lane(0))
		r.Advance(1, z)
	})
	one, zero, pivot, inverse, scratch, yi, column := r.V(), r.V(), r.V(), r.V(), r.V(), r.V(), r.Vs(r.vectors())
	r.Ones(one)
	r.Zero(zero)
	r.MOV(pivot, tile[0][0])
	for i, u := range tile {
		r.FDIVD(inverse, one, pivot)
		r.FMAXD(pivot, pivot, zero) // two negative pivots must not cancel
		r.FMULD(det, det, pivot)
		r.DUP(yi, arm64.Element(y, i))
		if i+1 < len(tile) {
			r.DUP(scratch, arm64.Element(u, i+1))
			r.DUP(pivot, arm64.Element(tile[i+1], i+1))
			r.FMULD(scratch, scratch, scratch)
			r.FMSUBD(pivot, scratch, inverse, pivot)
			r.storeColumn(i, column, u, inverse)
			for k := i + 1; k < len(tile); k++ {
				r.subtract(tile[k][k/2:], column[k/2:], arm64.Element(u, k))
			}
			r.subtract(y[(i+1)/2:], column[(i+1)/2:], yi.Lane(0))
		}
		r.FMULD(scratch, yi, inverse)
		r.FMLA(quad, scratch, yi)
		r.StoreScalar(r.inverse.At(i), inverse)
		r.StoreScalar(z.At(i), scratch)
	}
}

// drawBlocks emits drawGo, given the last block's columns.
func drawBlocks(file *arm64.File) {
	file.Func("drawBlocks", "(x, noise, last, inverse, z *float64, size, n int)", func(f *arm64.Func) {
		x, noise, inverse, z := f.Int("x"), f.Int("noise"), f.Int("inverse"), f.Int("z")
		eachChunk(f, f.Int("n"), 2, []arm64.X{x, noise, inverse, z}, func(c chunk) {
			sum, root := c.load(z), c.load(inverse)[0]
			f.FSQRT(root, root)
			f.FMLA(sum[0], root, c.load(noise)[0])
			c.store(x, sum)
		})
		j, columns := f.Int("n"), f.Int("last")
		eachBlockSize(f, func(size int) {
			f.While(arm64.Greater(j, arm64.Imm(0)), func() {
				f.SUB(j, j, arm64.Imm(size))
				f.SUB(x, x, arm64.Imm(8*size))
				solved := substituteBlock(f, x, f.Sum(columns, j.Left(6)), size)
				earlier, column := f.Int("x"), f.Copy(columns)
				f.CountDown(f.Copy(j), 1, func() {
					sum := f.Scalar(earlier.At(0))
					for i, v := range loadValues(f, column, 0, size) {
						f.FMLS(sum, v, solved[i])
					}
					f.FADDP(sum, sum, sum)
					f.StoreScalar(earlier.At(0), sum)
					f.Advance(1, earlier)
					f.Advance(blockColumn, column)
				})
				f.SUB(columns, columns, j.Left(6))
			})
		})
	})
}

// substituteBlock solves for a block's x with its own square, and returns it in vectors.
func substituteBlock(f *arm64.Func, x, square arm64.X, size int) (solved []arm64.V) {
	values, weight := f.Vs(size), f.V()
	for r := size - 1; r >= 0; r-- {
		f.LoadScalar(x.At(r), values[r])
		for k := size - 1; k > r; k-- {
			f.LoadScalar(square.At(r*blockColumn+k), weight)
			f.FMSUBD(values[r], weight, values[k], values[r])
		}
		f.StoreScalar(x.At(r), values[r])
	}
	for r := 0; r < size; r += 2 {
		if solved = append(solved, values[r]); r+1 < size {
			f.ZIP1(values[r], values[r], values[r+1])
		}
	}
	return solved
}
