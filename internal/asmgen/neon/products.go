package main

import "github.com/decon/decon/internal/asmgen/arm64"

// eachGroup covers n rows with groups of four, and then one of those that are left.
func eachGroup(f *arm64.Func, n arm64.X, body func(rows int)) {
	const most = 4
	done := f.Label("done")
	f.CountDown(n, most, func() { body(most) })
	for rows := most - 1; rows > 0; rows-- {
		f.If(arm64.Greater(n, arm64.Imm(rows-1)), func() {
			body(rows)
			f.Goto(done)
		})
	}
	f.Here(done)
}

// takeRows returns a new pointer to each of so many rows, and moves first past them.
func takeRows(f *arm64.Func, first, stride arm64.X, rows int) []arm64.X {
	pointers := make([]arm64.X, rows)
	for i := range pointers {
		pointers[i] = f.Copy(first)
		f.ADD(first, first, stride)
	}
	return pointers
}

// loadValues returns new vectors with n values and no more. An odd one has 0 beside it.
func loadValues(f *arm64.Func, p arm64.X, first, n int) []arm64.V {
	vs := f.Loaded(p.At(first), n/2)
	if n%2 == 1 {
		vs = append(vs, f.Scalar(p.At(first+n-1)))
	}
	return vs
}

func mulTo(file *arm64.File) {
	file.Func("mulTo", "(dst, x, y *float64, n int)", func(f *arm64.Func) {
		dst, x, y := f.Int("dst"), f.Int("x"), f.Int("y")
		eachChunk(f, f.Int("n"), elementwiseChunk, []arm64.X{dst, x, y}, func(c chunk) {
			xs := c.load(x)
			for i, v := range c.load(y) {
				f.FMUL(xs[i], xs[i], v)
			}
			c.store(dst, xs)
		})
	})
}

func addRows(file *arm64.File) {
	file.Func("addRows", "(alpha float64, c, a, y *float64, rows, stride, n int)", func(f *arm64.Func) {
		alpha, coefficients, a, stride := f.Float("alpha"), f.Int("c"), f.Int("a"), f.Stride("stride")
		eachGroup(f, f.Int("rows"), func(count int) {
			weights, y, rows := loadValues(f, coefficients, 0, count), f.Int("y"), takeRows(f, a, stride, count)
			f.Advance(count, coefficients)
			for _, v := range weights {
				f.FMUL(v, v, alpha)
			}
			eachChunk(f, f.Int("n"), elementwiseChunk, append(rows, y), func(c chunk) {
				sums := c.load(y)
				for i, row := range rows {
					for k, v := range c.load(row) {
						f.FMLA(sums[k], v, arm64.Element(weights, i))
					}
				}
				c.store(y, sums)
			})
		})
	})
}

// dots covers its result with tiles of up to 4 by 4.
func dots(file *arm64.File) {
	file.Func("dots", "(dst, a, b *float64, rows, cols, stride, n int)", func(f *arm64.Func) {
		dst, a, stride, dstStride := f.Int("dst"), f.Int("a"), f.Stride("stride"), f.Stride("cols")
		eachGroup(f, f.Int("rows"), func(height int) {
			b, out := f.Int("b"), takeRows(f, dst, dstStride, height)
			eachGroup(f, f.Int("cols"), func(width int) {
				sums := tileSums(f, takeRows(f, f.Copy(a), stride, height), takeRows(f, b, stride, width))
				for i, p := range out {
					row := sums[i*width:][:width]
					for j := 0; j < width; j += 2 {
						if f.FADDP(row[j], row[j], row[min(j+1, width-1)]); j+1 < width {
							f.Store(p.At(j), row[j])
						} else {
							f.StoreScalar(p.At(j), row[j])
						}
					}
				}
				f.Advance(width, out...)
			})
			f.MADD(a, stride, f.Copy(arm64.Imm(height)), a)
		})
	})
}

// tileSums returns two partial sums for each row of a with each row of b.
func tileSums(f *arm64.Func, a, b []arm64.X) []arm64.V {
	size, widest, sets := len(a)*len(b), 4, 1
	if size <= 4 { // too few sums to hide the latency of an addition, or the loop's own work
		widest, sets = 8, 2
	}
	sums := f.Vs(sets * size)
	f.Zero(sums...)
	eachChunk(f, f.Int("n"), widest, append(a, b...), func(c chunk) {
		left := make([][]arm64.V, len(a))
		for i, p := range a {
			left[i] = c.load(p)
		}
		for j, p := range b {
			f.Scope(func() {
				for k, v := range c.load(p) {
					for i := range a {
						f.FMLA(sums[k%sets*size+i*len(b)+j], left[i][k], v)
					}
				}
			})
		}
	})
	for i, v := range sums[size:] {
		f.FADD(sums[i], sums[i], v)
	}
	return sums[:size]
}
