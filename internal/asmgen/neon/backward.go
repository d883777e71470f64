package main

import "github.com/decon/decon/internal/asmgen/arm64"

// backward emits backwardGo.
//
// A column's dot product is four partial sums, by row modulo 4, each taken from the
// bottom up, and combined as (0 + 2) + (1 + 3). The panel that was solved last stays in
// registers, which keeps memory out of the chain from one panel to the next.
func backward(file *arm64.File) {
	file.Func("backward", "(chol, y, x *float64, stride, width, rows int)", func(f *arm64.Func) {
		j, x, y := f.Int("rows"), f.Int("x"), f.Int("y")
		f.SUB(j, j, arm64.Imm(panel))
		c := newCursor(f, j)
		f.ADD(x, x, j.Left(3))
		f.ADD(y, y, j.Left(3))

		// Both in bytes: the rows solved so far, and the whole panels of rows that a
		// panel's band reaches under its corner.
		solved, reach := f.Copy(arm64.Imm(0)), f.Stride("width")
		f.ADD(reach, reach, arm64.Imm(8*(panel-2)))
		f.AND(reach, reach, arm64.Imm(-8*panel))
		newest, zero := f.Vs(2), f.V()
		f.Zero(zero)

		f.While(arm64.Not(arm64.Less(j, arm64.Imm(0))), func() {
			sums, depth := newTile(f, 2), f.X()
			f.Scope(func() {
				noise := f.Loaded(x.At(0), 2)
				for i, v := range f.Loaded(y.At(0), 2) {
					f.FADD(v, v, noise[i])
					f.ZIP1(sums[2*i][i], v, zero)
					f.ZIP2(sums[2*i+1][i], zero, v)
					f.Zero(sums[2*i][1-i], sums[2*i+1][1-i])
				}
			})
			subtract := func(values []arm64.V, load func(column arm64.X) []arm64.V) {
				for col, sum := range sums {
					for i, v := range load(c.corner[col]) {
						f.FMLS(sum[i], v, values[i])
					}
				}
			}
			f.Min(depth, solved, reach)
			f.While(arm64.Greater(depth, arm64.Imm(8*panel)), func() {
				further := f.Sum(depth, arm64.Imm(16))
				load := func(p arm64.X) []arm64.V {
					vs := f.Vs(2)
					f.LoadIndexed(p, depth, vs[0])
					f.LoadIndexed(p, further, vs[1])
					return vs
				}
				subtract(load(x), load)
				f.SUB(depth, depth, arm64.Imm(8*panel))
			})
			f.If(arm64.Greater(depth, arm64.Imm(0)), func() {
				subtract(newest, func(p arm64.X) []arm64.V { return f.Loaded(p.At(panel), 2) })
			})
			for i, v := range newest {
				f.FADDP(v, fold(sums[2*i], f.FADD), fold(sums[2*i+1], f.FADD))
			}
			c.solveCorner(newest[0], newest[1])

			// Adding zero turns -0 into +0, the only difference that terms outside the
			// band can make.
			result := f.Vs(2)
			for i, v := range newest {
				f.FADD(result[i], v, zero)
			}
			f.Store(x.At(0), result...)
			c.move(f.SUB)
			f.Advance(-panel, x, y)
			f.Advance(panel, solved)
		})
	})
}

// solveCorner scales the panel's four values, and solves them against the corner's L'.
func (c cursor) solveCorner(low, high arm64.V) {
	scales, row2, row3 := c.Loaded(c.scales(0), 2), c.V(), c.V()
	column0, column1 := c.Loaded(c.block(2, 0), 1)[0], c.Loaded(c.block(2, 1), 1)[0]
	c.ZIP1(row2, column0, column1)
	c.ZIP2(row3, column0, column1)
	c.FMUL(low, low, scales[0])
	c.FMUL(high, high, scales[1])
	c.FMLS(low, row3, high.Lane(1))
	c.FMLS(high, c.Scalar(c.block(3, 2)), high.Lane(1))
	c.FMLS(low, row2, high.Lane(0))
	c.FMLS(low, c.Scalar(c.block(1, 0)), low.Lane(1))
}
