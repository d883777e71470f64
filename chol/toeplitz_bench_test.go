package chol

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
)

// forBandSizes runs a benchmark on the paper's sizes and on stretches of a long
// signal. setUp returns the work, and the number of systems that it covers.
func forBandSizes(b *testing.B, setUp func(b *testing.B, e kernel.Engine, n, width int) (work func(), systems int)) {
	guard.Engines(b, func(b *testing.B, e kernel.Engine) {
		for _, size := range [][2]int{{300, 8}, {300, 21}, {300, 23}, {592, 37}, {1024, 64}, {4096, 256}} {
			n, width := size[0], size[1]
			b.Run(fmt.Sprintf("K=%d/T=%d", n, width), func(b *testing.B) {
				work, systems := setUp(b, e, n, width)
				b.ReportAllocs()
				for b.Loop() {
					work()
				}
				each := float64(b.Elapsed().Nanoseconds()) / float64(b.N*systems)
				b.ReportMetric(each, "ns/system")
				b.ReportMetric(float64(n*width*width)/2/each, "Gmadd/s")
			})
		}
	})
}

func BenchmarkToeplitz(b *testing.B) {
	forBandSizes(b, func(b *testing.B, e kernel.Engine, n, width int) (func(), int) {
		s, f := harshSystem(b, rand.New(rand.NewPCG(1, 1)), n, width), NewToeplitz(e, n, width)
		return func() {
			s.mustFactor(b, f)
			f.Draw(s.X, s.Noise)
		}, 1
	})
}

func BenchmarkBatch(b *testing.B) {
	forBandSizes(b, func(b *testing.B, e kernel.Engine, n, width int) (func(), int) {
		batch := NewBatch(e, n, width)
		systems := mildSystems(b, batch.Lanes(), n, width)
		return func() { batch.Draw(systems) }, len(systems)
	})
}

// A full matrix, of the size that a pulse has.
func BenchmarkToeplitzLogDet(b *testing.B) {
	guard.Engines(b, func(b *testing.B, e kernel.Engine) {
		b.Run("K=21/T=21", func(b *testing.B) {
			s, f := mildSystems(b, 1, 21, 21)[0], NewToeplitz(e, 21, 21)
			b.ReportAllocs()
			for b.Loop() {
				s.mustFactor(b, f)
				f.LogDet()
				f.Quad()
			}
		})
	})
}
