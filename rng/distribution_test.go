package rng_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
)

var (
	normal      = distuv.UnitNormal
	exponential = distuv.Exponential{Rate: 1}
	shapes      = []float64{1e-3, 0.02, 0.124, 0.125, 0.5, 0.7, 0.999, 1, 1.5, 4, 7, 150, 1e4, 1e9}
)

// inCalls returns n values, filled by calls of many lengths.
func inCalls(n int, fill func([]float64)) []float64 {
	x := make([]float64, n)
	for rest, i := x, 0; len(rest) > 0; i++ {
		size := min(len(rest), []int{300, 21, 1, 64, 1000, 9, 321, 65}[i%8])
		fill(rest[:size])
		rest = rest[size:]
	}
	return x
}

func TestUniformDistributions(t *testing.T) {
	s := rng.New(kernel.Engine{}, 1)
	u := sample(sampleSize(1<<20), s.Float64)
	wantDistribution(t, u, distuv.UnitUniform.Quantile)
	wantIndependent(t, u[1:], u)

	// Without rejection, multiples of 3 would be half as likely again as the
	// other remainders under the second bound, on a 64-bit machine.
	for _, bound := range []int{3, 3 * (math.MaxInt/4 + 1)} {
		counts := make([]float64, 3)
		for range 30000 {
			k := s.IntN(bound)
			if k < 0 || k >= bound {
				t.Fatalf("IntN(%d) = %d", bound, k)
			}
			counts[k%3]++
		}
		wantCounts(t, counts, []float64{1.0 / 3, 1.0 / 3, 1.0 / 3})
	}
}

func TestNormalDistribution(t *testing.T) {
	check := func(t *testing.T, x []float64) {
		wantDistribution(t, x, normal.Quantile)
		power := slices.Clone(x)
		for k, moment := range []float64{0, 1, 0, 3, 0, 15} {
			wantMean(t, fmt.Sprint("x^", k+1), power, moment)
			for i := range power {
				power[i] *= x[i]
			}
		}
	}
	n := sampleSize(1 << 20)
	check(t, sample(n, rng.New(kernel.Engine{}, 2).Normal))
	guard.Engines(t, func(t *testing.T, e kernel.Engine) { check(t, inCalls(n, rng.New(e, 3).Normals)) })
}

func TestExpDistribution(t *testing.T) {
	x := sample(sampleSize(1<<21), rng.New(kernel.Engine{}, 4).Exp)
	wantDistribution(t, x, exponential.Quantile)
	wantMean(t, "x", x, 1)
}

// wantTail makes many draws, and checks the number and the distribution of
// those beyond the quantile 1-p.
func wantTail(t *testing.T, p float64, quantile func(float64) float64, fill func([]float64)) {
	t.Helper()
	n, edge := sampleSize(1<<24), quantile(1-p)
	var tail []float64
	x := make([]float64, 1024)
	for range n / len(x) {
		fill(x)
		for _, v := range x {
			if v > edge {
				tail = append(tail, v)
			}
		}
	}
	wantCounts(t, []float64{float64(len(tail)), float64(n - len(tail))}, []float64{p, 1 - p})
	wantDistribution(t, tail, func(q float64) float64 { return quantile(1 - p + p*q) })
}

func TestTails(t *testing.T) {
	const p = 5e-4 // the ziggurats change method within this
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		s := rng.New(e, 5)
		wantTail(t, p, func(q float64) float64 { return normal.Quantile((1 + q) / 2) }, func(x []float64) {
			s.Normals(x)
			for i := range x {
				x[i] = math.Abs(x[i])
			}
		})
		law := distuv.Gamma{Alpha: 0.7, Beta: 1}
		wantTail(t, p, law.Quantile, func(x []float64) { s.Gammas(x, 0.7, nil) })
		wantTail(t, p, func(q float64) float64 { return 1 / law.Quantile(1-q) }, func(x []float64) { s.InverseGammas(x, 0.7, nil) })
		wantTail(t, p, law.Quantile, func(x []float64) { s.FastGammas(x, 0.7, nil) })
	})
	s := rng.New(kernel.Engine{}, 6)
	wantTail(t, p, exponential.Quantile, func(x []float64) {
		for i := range x {
			x[i] = s.Exp()
		}
	})
}

// logGammaQuantile returns the quantile function of the logarithm of a gamma
// draw, which stays in range at any shape.
func logGammaQuantile(shape float64) func(float64) float64 {
	return func(p float64) float64 {
		logGamma, _ := math.Lgamma(shape + 1)
		switch small := (math.Log(p) + logGamma) / shape; {
		case small < -16: // P(x) = x^shape/Γ(shape+1) to 1e-7; gonum loses accuracy here
			return small
		case shape > 1e6: // Wilson and Hilferty's formula, whose error in p is about 0.005/shape
			return math.Log(shape) + 3*math.Log1p(normal.Quantile(p)/math.Sqrt(9*shape)-1/(9*shape))
		}
		return math.Log(mathext.GammaIncRegInv(shape, p))
	}
}

// wantGamma checks the logarithms of gamma draws. Those at or below floor were
// out of range, and are spread over their true distribution first: below floor
// the logarithm falls off exponentially.
func wantGamma(t *testing.T, logs []float64, shape, floor float64) {
	t.Helper()
	spread := rng.New(kernel.Engine{}, 7)
	for i, v := range logs {
		if v < floor+1e-9 {
			logs[i] = floor - spread.Exp()/shape
		}
	}
	wantDistribution(t, logs, logGammaQuantile(shape))
	wantMean(t, "log x", logs, mathext.Digamma(shape))
	wantMean(t, "x", apply(logs, math.Exp), shape)
}

func TestGammaDistributions(t *testing.T) {
	n := sampleSize(1 << 17)
	logSmallest, logLargest := -1022*math.Ln2, 1024*math.Ln2
	for i, shape := range shapes {
		t.Run(fmt.Sprint("shape=", shape), func(t *testing.T) {
			s := rng.New(kernel.Engine{}, uint64(i))
			wantGamma(t, sample(n, func() float64 { return math.Log(s.Gamma(shape)) }), shape, logSmallest)

			// With these parameters a draw is in range where a draw of rate 1 is not.
			const tiny, logTiny = 0x1p-900, -900 * math.Ln2
			params := slices.Repeat([]float64{tiny}, 1000)
			guard.Engines(t, func(t *testing.T, e kernel.Engine) {
				s := rng.New(e, uint64(100+i))
				x := inCalls(n, func(x []float64) { s.Gammas(x, shape, params[:len(x)]) })
				wantGamma(t, apply(x, func(v float64) float64 { return math.Log(v) + logTiny }), shape, logSmallest+logTiny)
				if shape >= 0.5 && shape <= 4 {
					x = inCalls(n, func(x []float64) { s.FastGammas(x, shape, nil) })
					wantGamma(t, apply(x, math.Log), shape, logSmallest)
				}
				x = inCalls(n, func(x []float64) { s.InverseGammas(x, shape, params[:len(x)]) })
				wantGamma(t, apply(x, func(v float64) float64 { return logTiny - math.Log(v) }), shape, logTiny-logLargest)
			})
		})
	}
}

// Draws at every distance that the kernels' layout could link, within a call and
// from one call to the next, are independent.
func TestBulkDrawsAreIndependent(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		s := rng.New(e, 8)
		normals, gammas := make([]float64, sampleSize(1<<17)), make([]float64, sampleSize(1<<17))
		for start := 0; start < len(normals); start += 128 {
			s.Normals(normals[start : start+128])
			[]func([]float64, float64, []float64){s.Gammas, s.FastGammas}[start/128%2](gammas[start:start+128], 0.7, nil)
		}
		normals, gammas = apply(normals, normal.CDF), apply(gammas, distuv.Gamma{Alpha: 0.7, Beta: 1}.CDF)
		wantIndependent(t, normals, gammas)
		for _, lag := range []int{1, 2, 3, 4, 5, 6, 7, 8, 16, 32, 64, 128} {
			wantIndependent(t, normals[lag:], normals)
			wantIndependent(t, gammas[lag:], gammas)
		}
	})
}

// The first draws of streams with like seeds, where a weak seeding would show,
// are independent.
func TestStreamsAreIndependent(t *testing.T) {
	for name, pair := range map[string]func(a, b *rng.Stream, i uint64){
		"next index": func(a, b *rng.Stream, i uint64) { a.Seed(0, 2*i); b.Seed(0, 2*i+1) },
		"next seed":  func(a, b *rng.Stream, i uint64) { a.Seed(2*i, 0); b.Seed(2*i+1, 0) },
		"top bit":    func(a, b *rng.Stream, i uint64) { a.Seed(1, i); b.Seed(1, i|1<<63) },
		"exchanged":  func(a, b *rng.Stream, i uint64) { a.Seed(0, i+1); b.Seed(i+1, 0) },
		"equal sum":  func(a, b *rng.Stream, i uint64) { a.Seed(i, 1); b.Seed(i+1, 0) },
		"child":      func(a, b *rng.Stream, i uint64) { a.Seed(i, 0); *b = *a.Split() },
		"siblings":   func(a, b *rng.Stream, i uint64) { a.Seed(i, 0); *a, *b = *a.Split(), *a.Split() },
	} {
		t.Run(name, func(t *testing.T) {
			var a, b rng.Stream
			u, v := make([]float64, sampleSize(1<<16)), make([]float64, sampleSize(1<<16))
			for i := range u {
				pair(&a, &b, uint64(i))
				u[i], v[i] = a.Float64(), b.Float64()
			}
			wantIndependent(t, u, v)
		})
	}
}
