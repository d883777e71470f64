package main

import "github.com/decon/decon/internal/asmgen/arm64"

// sweep emits sweepGo. The scaled pivot row stays in registers.
func sweep(file *arm64.File) {
	const size, block = 32, 8 // as in package chol
	file.Func("sweep", "(dst, src, b, pivotRow *float64, k int, inverse, factor float64)", func(f *arm64.Func) {
		dst, src, b, pivotRow, k := f.Int("dst"), f.Int("src"), f.Int("b"), f.Int("pivotRow"), f.Int("k")
		inverse, factor := f.Float("inverse"), f.Float("factor")
		scaled := f.Vs(size / 2)
		scale := func(by arm64.V) {
			f.Load(pivotRow.At(0), scaled...)
			for _, v := range scaled {
				f.FMUL(v, v, by)
			}
		}
		// update writes a row from a column on, and then its element k.
		update := func(to, from, weightAt, element arm64.X, first int) {
			weight := f.Scalar(weightAt.At(0))
			for at := first; at < size; at += block {
				f.Scope(func() {
					row := f.Loaded(from.At(at), block/2)
					for i, v := range row {
						f.FMLS(v, scaled[at/2+i], weight.Lane(0))
					}
					f.Store(to.At(at), row...)
				})
			}
			f.FMULD(weight, weight, factor)
			f.StoreScalar(element.At(0), weight)
		}

		scale(inverse)
		element := f.Sum(b, k.Left(3))
		update(b, b, element, element, 0)
		f.ADD(element, dst, k.Left(3))
		weights, newRow := f.Copy(pivotRow), f.Sum(dst, k.Left(8))
		for first := 0; first < size; first += block {
			f.CountDown(f.Copy(arm64.Imm(block)), 1, func() {
				update(dst, src, weights, element, first)
				f.Advance(size, dst, src, element)
				f.Advance(1, weights)
			})
		}
		scale(factor)
		f.Store(newRow.At(0), scaled...)
	})
}
