package rng_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
)

// benchFill times a function that fills n values.
func benchFill(b *testing.B, prefix string, n int, fill func(dst []float64)) {
	b.Run(fmt.Sprintf("%sn=%d", prefix, n), func(b *testing.B) {
		dst := make([]float64, n)
		b.ReportAllocs()
		for b.Loop() {
			fill(dst)
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(n), "ns/draw")
	})
}

var benchSizes = []int{21, 300, 16384}

func BenchmarkNormals(b *testing.B) {
	guard.Engines(b, func(b *testing.B, e kernel.Engine) {
		for _, n := range benchSizes {
			benchFill(b, "", n, rng.New(e, 1).Normals)
		}
	})
	peer := rand.New(rand.NewPCG(1, 2))
	benchFill(b, "peer=rand/", 300, func(dst []float64) {
		for i := range dst {
			dst[i] = peer.NormFloat64()
		}
	})
}

func BenchmarkInverseGammas(b *testing.B) {
	for _, shape := range []float64{0.01, 0.7, 1.5} {
		b.Run(fmt.Sprint("shape=", shape), func(b *testing.B) {
			guard.Engines(b, func(b *testing.B, e kernel.Engine) {
				for _, n := range benchSizes {
					s, scale := rng.New(e, 1), slices.Repeat([]float64{2}, n)
					benchFill(b, "", n, func(dst []float64) { s.InverseGammas(dst, shape, scale) })
				}
			})
			peer := distuv.InverseGamma{Alpha: shape, Beta: 2, Src: rand.NewPCG(1, 2)}
			benchFill(b, "peer=distuv/", 300, func(dst []float64) {
				for i := range dst {
					dst[i] = peer.Rand()
				}
			})
		})
	}
}

func BenchmarkGammas(b *testing.B) {
	guard.Engines(b, func(b *testing.B, e kernel.Engine) {
		s, rate := rng.New(e, 1), slices.Repeat([]float64{2}, 300)
		benchFill(b, "call=Gammas/", len(rate), func(dst []float64) { s.Gammas(dst, 0.7, rate) })
		benchFill(b, "call=FastGammas/", len(rate), func(dst []float64) { s.FastGammas(dst, 0.7, rate) })
	})
}

func BenchmarkScalar(b *testing.B) {
	s := rng.New(kernel.Best(), 1)
	for _, c := range []struct {
		name string
		draw func() float64
	}{
		{"Float64", s.Float64},
		{"Normal", s.Normal},
		{"Exp", s.Exp},
		{"IntN", func() float64 { return float64(s.IntN(300)) }},
		{"Gamma/shape=0.7", func() float64 { return s.Gamma(0.7) }},
		{"Gamma/shape=150", func() float64 { return s.Gamma(150) }},
		{"Seed", func() float64 { s.Seed(1, s.Uint64()); return 0 }},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				c.draw()
			}
		})
	}
}

func BenchmarkSlice(b *testing.B) {
	for _, width := range []float64{1, 3, 6, 20} {
		b.Run(fmt.Sprintf("width=%v", width), func(b *testing.B) {
			s := rng.New(kernel.Best(), 1)
			x, calls := 0.0, 0
			b.ReportAllocs()
			for b.Loop() {
				x = s.Slice(func(x float64) float64 { calls++; return -x * x / 2 }, x, width, math.Inf(-1), math.Inf(1))
			}
			b.ReportMetric(float64(calls)/float64(b.N), "evaluations/op")
		})
	}
}
