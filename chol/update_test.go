package chol_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
)

func (c gaussianCase) dense(t *testing.T, e kernel.Engine) *chol.Dense {
	t.Helper()
	d := chol.NewDense(e, len(c.b))
	if err := d.Factor(upperOnly(t, c.p), c.b); err != nil {
		t.Fatal(err)
	}
	return d
}

func TestUpdateAndDowndateMatchGonum(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(11, 12))
		for _, n := range []int{1, 2, 4, 7, 10, 33, 66} {
			for _, rank := range []int{1, 3, 10} {
				for _, before := range []gaussianCase{dominantCase(t, r, n, n), stiffCase(t, r, n, 21)} {
					vectors := guard.Normal(t, r, rank*n)
					after := gaussianCase{mat.NewSymDense(n, nil), before.b, before.tolerance}
					after.p.SymRankK(before.p, 1, mat.NewDense(rank, n, vectors).T())

					up, down := before.dense(t, e), after.dense(t, e)
					if err := up.Update(vectors); err != nil {
						t.Fatal(err)
					}
					after.check(t, r, up)
					if err := down.Downdate(vectors); err != nil {
						t.Fatal(err)
					}
					before.check(t, r, down)
				}
			}
		}
	})
}

func TestFailedUpdateLeavesTheFactor(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		const n = 11
		r := rand.New(rand.NewPCG(13, 14))
		c := dominantCase(t, r, n, n)
		d := c.dense(t, e)
		state := func() []float64 {
			x := slices.Clone(c.b)
			d.Draw(x, x)
			return append(x, d.LogDet(), d.Quad())
		}
		want := state()
		for index := range n {
			vectors := guard.Normal(t, r, 3*n)
			floats.Scale(0.1, vectors)
			vectors[2*n+index] = 100
			wantPivotAt(t, d.Downdate(vectors), index)
			guard.Near(t, "after a failed downdate", state(), want, 0)
			vectors[2*n+index] = math.MaxFloat64
			wantPivotAt(t, d.Update(vectors), index)
			guard.Near(t, "after a failed update", state(), want, 0)
		}
		guard.Panics(t, "part of a vector", func() { _ = d.Update(make([]float64, n+1)) })
	})
}
