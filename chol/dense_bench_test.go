package chol_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
)

func timeFallible(b *testing.B, call func() error) {
	b.ReportAllocs()
	for b.Loop() {
		if err := call(); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkDense(b *testing.B) {
	guard.Engines(b, func(b *testing.B, e kernel.Engine) {
		for _, n := range []int{2, 4, 6, 8, 10, 12, 13, 21, 32, 64, 128, 256, 512, 1024} {
			b.Run(fmt.Sprintf("n=%d", n), func(b *testing.B) {
				c, d := dominantCase(b, rand.New(rand.NewPCG(1, 2)), n, n), chol.NewDense(e, n)
				a := upperOnly(b, c.p)
				timeFallible(b, func() error { return d.Factor(a, c.b) })
			})
		}
	})
}

// BenchmarkBand times a factorisation and a draw.
func BenchmarkBand(b *testing.B) {
	guard.Engines(b, func(b *testing.B, e kernel.Engine) {
		for _, width := range []int{4, 5, 21, 64, 128, 256, 512, 1024} {
			const n = 2000
			b.Run(fmt.Sprintf("K=%d/T=%d", n, width), func(b *testing.B) {
				r := rand.New(rand.NewPCG(3, 4))
				ab, noise, x := guard.Normal(b, r, n*width), guard.Normal(b, r, n), make([]float64, n)
				for j := range n {
					ab[j*width] = float64(10 * width)
				}
				band := chol.NewBand(e, n, width)
				timeFallible(b, func() error {
					if err := band.Factor(ab, noise); err != nil {
						return err
					}
					band.Draw(x, noise)
					return nil
				})
			})
		}
	})
}

// The window step visits each site, evaluates the log evidence at as many precisions
// as a slice sampler would, keeps the last, and draws the amplitudes.
const windowSites, windowEvaluations = 10, 6

func windowTrial(i int) float64 { return float64(1 + 100*i) }

// refactoringWindow runs the step with a function that factors P afresh and returns
// Quad - LogDet.
func refactoringWindow(c blockCase, p *mat.SymDense, refactor func() float64) (sum float64) {
	for k := range windowSites {
		for i := range windowEvaluations {
			p.SetSym(k, k, c.lags[0]+windowTrial(i))
			sum += (math.Log(windowTrial(i)) + refactor()) / 2
		}
	}
	return sum
}

func BenchmarkWindow(b *testing.B) {
	r := rand.New(rand.NewPCG(5, 6))
	c, noise, x := newBlockCase(b, r, windowSites, 21, 1e3), guard.Normal(b, r, windowSites), make([]float64, windowSites)
	p, sum := lagsPlusDiagonal(c.lags, c.precision), 0.0
	guard.Engines(b, func(b *testing.B, e kernel.Engine) {
		b.Run("by=update", func(b *testing.B) {
			block := chol.NewBlock(e, windowSites)
			timeFallible(b, func() error {
				if err := block.Reset(c.lags, c.precision, c.b); err != nil {
					return err
				}
				for k := range windowSites {
					s, q := block.Conditional(k)
					for i := range windowEvaluations {
						sum += siteEvidence(s, q, 1/windowTrial(i))
					}
					block.SetPrecision(k, windowTrial(windowEvaluations-1))
				}
				return block.Draw(x, noise)
			})
		})
		b.Run("by=refactor", func(b *testing.B) {
			d := chol.NewDense(e, windowSites)
			b.ReportAllocs()
			for b.Loop() {
				sum += refactoringWindow(c, p, func() float64 {
					if err := d.Factor(p.RawSymmetric().Data, c.b); err != nil {
						b.Fatal(err)
					}
					return d.Quad() - d.LogDet()
				})
				d.Draw(x, noise)
			}
		})
	})
	// The peer is spared the draw.
	b.Run("backend=gonum/by=refactor", func(b *testing.B) {
		var factor mat.Cholesky
		linear, mean := mat.NewVecDense(windowSites, c.b), mat.NewVecDense(windowSites, x)
		b.ReportAllocs()
		for b.Loop() {
			sum += refactoringWindow(c, p, func() float64 {
				if !factor.Factorize(p) {
					b.Fatal("gonum cannot factor the window")
				}
				_ = factor.SolveVecTo(mean, linear) // at worst a warning of a large condition number
				return mat.Dot(linear, mean) - factor.LogDet()
			})
		}
	})
	if math.IsNaN(sum) {
		b.Error("the evidence is NaN")
	}
}
