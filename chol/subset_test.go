package chol_test

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
)

const subsetSize = chol.SubsetSize

// subsetProblem returns the Gram matrix of a Gaussian pulse at a signal-to-noise
// ratio, plus the identity. The wider the pulse, the nearer to singular it is.
func subsetProblem(t testing.TB, r *rand.Rand, width, snr float64) (p, b []float64) {
	p, b = guard.Make(t, subsetSize*subsetSize), guard.Normal(t, r, subsetSize)
	for i := range p {
		lag := float64(i/subsetSize-i%subsetSize) / width
		if p[i] = snr * math.Exp(-lag*lag); lag == 0 {
			p[i]++
		}
	}
	return p, b
}

func denseMarginal(t *testing.T, p, b []float64, members uint32) (quad, logDet float64) {
	var index []int
	for ; members != 0; members &= members - 1 {
		index = append(index, bits.TrailingZeros32(members))
	}
	if index == nil {
		return 0, 0
	}
	var block mat.SymDense
	block.SubsetSym(mat.NewSymDense(subsetSize, p), index)
	rhs := mat.NewVecDense(len(index), nil)
	for i, k := range index {
		rhs.SetVec(i, b[k])
	}
	var factor mat.Cholesky
	var mean mat.VecDense
	if !factor.Factorize(&block) || factor.SolveVecTo(&mean, rhs) != nil {
		t.Fatal("gonum cannot solve the block")
	}
	return mat.Dot(rhs, &mean), factor.LogDet()
}

func TestSubsetFollowsDenseMarginals(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r, s := rand.New(rand.NewPCG(5, 6)), chol.NewSubset(e)
		for _, c := range []struct{ width, snr, tolerance float64 }{{0.7, 10, 1e-11}, {4, 1e3, 1e-8}, {4, 1e8, 1e-3}} {
			p, b := subsetProblem(t, r, c.width, c.snr)
			original := slices.Clone(p)
			for _, members := range []uint32{0, 1 << 31, r.Uint32() & r.Uint32(), math.MaxUint32} {
				if err := s.Reset(p, b, members); err != nil {
					t.Fatal(err)
				}
				for move := range 40 {
					next, k := members, 0
					for range 1 + move%6 {
						k = r.IntN(subsetSize)
						next ^= 1 << k
					}
					quad, det := s.Change(next)
					if move%6 == 0 {
						oneQuad, oneDet := s.Toggle(k)
						guard.Near(t, "Toggle", []float64{oneQuad / quad, oneDet / det}, []float64{1, 1}, 1e-14)
					}
					oldQuad, oldLog := denseMarginal(t, p, b, members)
					newQuad, newLog := denseMarginal(t, p, b, next)
					guard.Near(t, "Change", []float64{quad, math.Log(det)}, []float64{newQuad - oldQuad, newLog - oldLog}, c.tolerance)
					if members = next; !s.Move(next) {
						t.Fatal("Move failed")
					}
				}
			}
			guard.Near(t, "p", p, original, 0)
		}
	})
}

func TestSubsetReportsAFailedPivot(t *testing.T) {
	p, b := subsetProblem(t, rand.New(rand.NewPCG(1, 1)), 2, 10)
	p[3*subsetSize+7], p[7*subsetSize+3] = 20, 20
	s := chol.NewSubset(kernel.Best())
	var pivot *chol.PivotError
	if err := s.Reset(p, b, 1<<3|1<<7); !errors.As(err, &pivot) || pivot.Index != 7 {
		t.Errorf("got %v, want a failure at 7", err)
	}
	if err := s.Reset(p, b, 1<<3); err != nil {
		t.Fatal(err)
	}
	if _, det := s.Change(1<<3 | 1<<7 | 1<<20); det > 0 || s.Move(1<<3|1<<7) {
		t.Error("an indefinite subset was accepted")
	}
	guard.Panics(t, "a short b", func() { _ = s.Reset(p, b[1:], 0) })
}

func BenchmarkSubsetMove(b *testing.B) {
	guard.Engines(b, func(b *testing.B, e kernel.Engine) {
		p, linear := subsetProblem(b, rand.New(rand.NewPCG(1, 1)), 2, 100)
		s, members := chol.NewSubset(e), uint32(0x1041041)
		if err := s.Reset(p, linear, members); err != nil {
			b.Fatal(err)
		}
		b.ReportAllocs()
		for b.Loop() {
			members ^= 3
			s.Change(members)
			s.Move(members)
		}
	})
}

func ExampleSubset() {
	// Independent variables of precision 2, of which only number 5 has any pull.
	p, b := make([]float64, 32*32), make([]float64, 32)
	for k := range 32 {
		p[k*32+k] = 2
	}
	b[5] = 4
	s := chol.NewSubset(kernel.Best())
	if err := s.Reset(p, b, 1<<4); err != nil {
		panic(err)
	}
	fmt.Println(s.Change(1 << 5))
	// Output: 8 1
}
