package main

import (
	"fmt"
	"slices"

	"github.com/decon/decon/bench/internal/workload"
	"github.com/decon/decon/chol"
	"github.com/decon/decon/kernel"
)

// blockJobs has the calls that weigh an event of five atoms beside two others.
func blockJobs() []job {
	const rank, n = 5, 70
	return []job{
		onVectors("`MulTo`, 70", 0, func(e kernel.Engine, x, y, z []float64) { e.MulTo(z[:n], x[:n], y[:n]) }).withLoop(),
		onVectors("`Dots`, 5 by 1 of 70", rank*n, func(e kernel.Engine, x, y, z []float64) { e.Dots(z[:rank], 1, x, y, n, n) }),
		onVectors("`Dots`, 5 by 5 of 70", rank*rank*n, func(e kernel.Engine, x, y, z []float64) { e.Dots(z[:rank*rank], rank, x, y, n, n) }).withLoop(),
		onVectors("`AddRows`, 5 of 70", rank*n, func(e kernel.Engine, x, y, z []float64) { e.AddRows(0.5, y[:rank], x, n, z[:n]) }).withLoop(),
		bordered("Append", rank, func(f *chol.Bordered, x []float64) {
			f.Truncate(2)
			f.Append(x[:rank]) // the panel still holds the last block
		}).withLoop(),
		bordered("Draw", rank, func(f *chol.Bordered, x []float64) { f.Draw(x, x) }).withLoop(),
	}
}

// bordered is a call on a factor of three blocks, and a vector of its order.
func bordered(method string, size int, call func(f *chol.Bordered, x []float64)) job {
	const blocks = 3
	return job{name: fmt.Sprintf("`Bordered.%s`, %d blocks of %d", method, blocks, size), on: func(b kernel.Backend) workload.Workload {
		return workload.Kernel(b, func(e kernel.Engine) func() {
			f, x := chol.NewBordered(e), slices.Repeat([]float64{1}, blocks*size)
			f.Reset(size)
			for m := range blocks {
				panel := f.Panel()
				copy(panel, slices.Repeat([]float64{0.5}, len(panel)))
				for r := range size {
					panel[(m*size+r)*size+r] = 2
				}
				f.Append(x[:size])
			}
			return func() { call(f, x) }
		})
	}}
}
