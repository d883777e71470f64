//go:build !purego

package peak

import "github.com/decon/decon/kernel"

func loop(simd kernel.Backend, rounds int) float64 {
	if simd == kernel.NEON {
		return loopNEON(rounds)
	}
	return loopGo(rounds, 1)
}
