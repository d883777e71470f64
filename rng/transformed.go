package rng

import (
	"math"

	"github.com/decon/decon/kernel"
)

// Transformed rejection (Hörmann, 1993) draws gammas with no normal draw, and with a
// logarithm for only a few trials in a hundred.
//
// For a shape above 1/3, let d = shape - 1/3, c = 1/(3√d) and t = 1 + c·x. Then d·t³
// is a gamma draw if x has the density f(x) = exp(d·(3 log t - t³ + 1)), and Marsaglia
// and Tsang show that f(x) ≤ exp(-x²/2). A trial takes v uniform on (-1, 1), proposes
//
//	x(v) = v·(coreWeight + tailWeight/(1-v²))
//
// and accepts if a uniform u is under f(x)·x'(v)/x'(0). The weights keep that at most
// 1 even for the bell curve. From 73% to 87% of trials pass.
//
// A trial takes one word. Its low 52 bits are v, and its top 12 start u. These nearly
// always decide the test, in float32. If not, a hash of the word completes u.
const (
	tailWeight, coreWeight = 0.26, 1.17

	// Below the first shape few trials pass, and above the second float32 is too rough.
	minTransformedShape, maxTransformedShape = 0.5, 4
)

// FastGammas draws from the same distribution as [Stream.Gammas], under the same
// rules. For shapes from 0.5 to 4 it takes about 60% of the time with AVX2 or AVX-512,
// and has a kernel for NEON, which Gammas lacks. The price is that the values which
// a state gives may change between releases.
func (s *Stream) FastGammas(dst []float64, shape float64, rate []float64) {
	simd := s.engine.SIMD()
	if simd == kernel.Go || len(dst) < minBatch || !(shape >= minTransformedShape && shape <= maxTransformedShape) {
		s.Gammas(dst, shape, rate)
		return
	}
	const batch, longestBlock = 416, blockVectors * 8
	var (
		buffer [batch + longestBlock]float64
		key    [3]uint64
	)
	d := shape - 1.0/3
	c := 1 / (3 * math.Sqrt(d))
	for rate = parameters(dst, rate); len(dst) > 0; { //nolint:staticcheck // without assembly the kernels are stubs that never return
		draws := buffer[:min(len(dst), batch)]
		switch s.drawKey(&key); simd {
		case kernel.AVX512:
			transformedAVX512(&key, draws, d, c)
		case kernel.NEON:
			transformedNEON(&key, draws, d, c)
		default:
			transformedAVX2(&key, draws, d, c)
		}
		s.divide(dst[:len(draws)], draws, rate)
		dst, rate = dst[len(draws):], rate[len(draws):]
	}
}
