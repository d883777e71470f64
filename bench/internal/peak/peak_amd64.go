//go:build !purego

package peak

import "github.com/decon/decon/kernel"

func loop(simd kernel.Backend, rounds int) float64 {
	switch simd {
	case kernel.AVX512:
		return loopAVX512(rounds)
	case kernel.AVX2:
		return loopAVX2(rounds)
	}
	return loopGo(rounds, 1)
}
