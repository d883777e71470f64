package main

import "github.com/decon/decon/internal/asmgen/arm64"

// rotate emits rotateGo.
func rotate(file *arm64.File) {
	file.Func("rotate", "(uTo, vTo, u, v []float64, rho, shrink float64)", func(f *arm64.Func) {
		uTo, vTo, u, v := f.Base("uTo"), f.Base("vTo"), f.Base("u"), f.Base("v")
		rho, shrink := f.Float("rho"), f.Float("shrink")
		eachChunk(f, f.Len("uTo"), elementwiseChunk, []arm64.X{uTo, vTo, u, v}, func(c chunk) {
			us, vs := c.load(u), c.load(v)
			for i := range us {
				f.FMLS(vs[i], us[i], rho)
				f.FMUL(us[i], us[i], shrink)
				f.FMLS(us[i], vs[i], rho)
			}
			c.store(uTo, us)
			c.store(vTo, vs)
		})
	})
}

// correlateTrain emits correlateTrainGo. A chunk of outputs stays in registers while
// all spikes pass.
func correlateTrain(file *arm64.File) {
	file.Func("correlateTrain", "(dst, y []float64, sites []int, values []float64, add bool)", func(f *arm64.Func) {
		dst, y, add := f.Base("dst"), f.Base("y"), f.Bool("add")
		eachChunk(f, f.Len("dst"), 16, []arm64.X{dst, y}, func(c chunk) {
			sums, sites, values := f.Vs((c.values+1)/2), f.Base("sites"), f.Base("values")
			f.Zero(sums...)
			f.IfBit(add, 1, func() { c.loadTo(dst, sums) })
			f.CountDown(f.Len("sites"), 1, func() {
				from, value := f.Copy(sites.At(0)), f.Scalar(values.At(0))
				f.ADD(from, y, from.Left(3))
				for i, v := range c.load(from) {
					f.FMLA(sums[i], v, value.Lane(0))
				}
				f.Advance(1, sites, values)
			})
			c.store(dst, sums)
		})
	})
}
