// Command bench generates the loop that measures a core's multiply-add peak.
package main

//go:generate go run . -out ../../../bench/internal/peak/loop_amd64.s -stubs ../../../bench/internal/peak/loop_amd64.go -pkg peak

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"

	"github.com/decon/decon/internal/asmgen/simd"
)

// sums independent accumulators keep two pipes full, at a latency of up to six cycles.
const sums = 12

func main() {
	build.ConstraintExpr("!purego")
	for _, isa := range simd.All {
		isa.Func("loop", "func(rounds int) float64")
		rounds, one := simd.Int("rounds"), isa.Bits(math.Float64bits(1))
		var sum [sums]reg.VecVirtual
		for i := range sum {
			sum[i] = isa.Zero()
		}
		simd.While(rounds, 1, func() {
			for _, s := range sum {
				build.VFMADD231PD(one, one, s)
			}
		})
		for _, s := range sum[1:] {
			build.VADDPD(s, sum[0], sum[0])
		}
		build.Store(isa.Reduce(sum[0], build.VADDPD), build.ReturnIndex(0))
		simd.Return()
	}
	build.Generate()
}
