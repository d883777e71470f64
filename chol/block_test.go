package chol_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
)

// blockCase is a window of the sampler: b = G x for a random x.
type blockCase struct{ lags, precision, b []float64 }

func newBlockCase(t guard.TB, r *rand.Rand, size, width int, energy float64) blockCase {
	c := blockCase{guard.Copy(t, bellLags(width, energy)), guard.Make(t, size), guard.Make(t, size)}
	g := lagsPlusDiagonal(c.lags, make([]float64, size))
	mat.NewVecDense(size, c.b).MulVec(g, mat.NewVecDense(size, guard.Normal(t, r, size)))
	for k := range size {
		c.precision[k] = widePrecision(r)
	}
	return c
}

func (c blockCase) block(t testing.TB, e kernel.Engine) *chol.Block {
	t.Helper()
	block := chol.NewBlock(e, len(c.b))
	if err := block.Reset(c.lags, c.precision, c.b); err != nil {
		t.Fatal(err)
	}
	return block
}

// exactConditional eliminates every site but k, in 200-bit arithmetic. With it come
// the changes in s and q that one rounding of each entry of G and b can make.
func (c blockCase) exactConditional(k int) (s, q, sNoise, qNoise float64) {
	n := len(c.b)
	exact := func(v float64) *big.Float { return big.NewFloat(v).SetPrec(200) }
	g := lagsPlusDiagonal(c.lags, make([]float64, n))
	// Gauss-Jordan on [P b] leaves the regression of site k and of b on the others.
	rows := make([][]*big.Float, n)
	for i := range rows {
		for j := range n {
			rows[i] = append(rows[i], exact(g.At(i, j)))
		}
		rows[i] = append(rows[i], exact(c.b[i]))
		if i != k {
			rows[i][i].Add(rows[i][i], exact(c.precision[i]))
		}
	}
	var m, term big.Float
	for j := range n {
		for i := range n {
			if j != k && i != j {
				m.Quo(rows[i][j], rows[j][j])
				for col, v := range rows[j] {
					rows[i][col].Sub(rows[i][col], term.Mul(&m, v))
				}
			}
		}
	}
	weights, means := 1.0, 0.0
	for j := range n {
		if j != k {
			weight, _ := m.Quo(rows[j][k], rows[j][j]).Float64()
			mean, _ := m.Quo(rows[j][n], rows[j][j]).Float64()
			weights, means = weights+math.Abs(weight), means+math.Abs(mean)
		}
	}
	s, _ = rows[k][k].Float64()
	q, _ = rows[k][n].Float64()
	const epsilon = 0x1p-53
	return s, q, epsilon * c.lags[0] * weights * weights, epsilon * weights * (c.lags[0]*means + floats.Norm(c.b, math.Inf(1)))
}

// The error must stay within a few roundings of G, however large or small the
// precisions are and were, in sweeps and in random order.
func TestBlockConditionalIsBackwardStable(t *testing.T) {
	const roundings = 32
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(15, 16))
		sizes := []int{1, 2, 5, 10, 17}
		if testing.Short() {
			sizes = []int{1, 7}
		}
		worst := 0.0
		for _, size := range sizes {
			for _, energy := range []float64{1e3, 1e8} {
				for _, width := range []int{3, 21, 64} {
					c := newBlockCase(t, r, size, width, energy)
					block := c.block(t, e)
					for step := range 3 * size {
						k := step
						if step >= size {
							k = r.IntN(size)
						}
						s, q := block.Conditional(k)
						wantS, wantQ, sNoise, qNoise := c.exactConditional(k)
						what := fmt.Sprintf("Q=%d, G=%g, T=%d, step %d", size, energy, width, step)
						guard.Near(t, what+": s", []float64{s}, []float64{wantS}, roundings*sNoise)
						guard.Near(t, what+": q", []float64{q}, []float64{wantQ}, roundings*qNoise)
						worst = max(worst, math.Abs(s-wantS)/sNoise, math.Abs(q-wantQ)/qNoise)
						c.precision[k] = []float64{1e-6, 1e16, widePrecision(r)}[r.IntN(3)]
						block.SetPrecision(k, c.precision[k])
					}
				}
			}
		}
		t.Logf("the worst error is %.1f roundings", worst)
	})
}

func TestBlockMatchesGonumAfterUpdates(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(17, 18))
		block := chol.NewBlock(e, 64)
		for _, size := range []int{64, 1, 3, 4, 10, 33} {
			c := newBlockCase(t, r, size, 21, 1e3)
			if err := block.Reset(c.lags, c.precision, c.b); err != nil {
				t.Fatal(err)
			}
			evidence := func() float64 { return (e.SumLog(c.precision) - block.LogDet() + block.Quad()) / 2 }
			for range 5 * size {
				k, before := r.IntN(size), evidence()
				s, q := block.Conditional(k)
				predicted := before - siteEvidence(s, q, 1/c.precision[k])
				c.precision[k] = 1e6 * widePrecision(r)
				block.SetPrecision(k, c.precision[k])
				guard.Near(t, "evidence", []float64{evidence()}, []float64{predicted + siteEvidence(s, q, 1/c.precision[k])}, 1e-6)
			}
			c.checkBlock(t, block)
		}
	})
}

func siteEvidence(s, q, v float64) float64 { return (q*q*v/(1+v*s) - math.Log(1+v*s)) / 2 }

// checkBlock finds the mean and covariance of Draw from unit vectors of noise, as
// the order in which it uses the noise is its own affair.
func (c blockCase) checkBlock(t *testing.T, block *chol.Block) {
	t.Helper()
	n, p := len(c.b), lagsPlusDiagonal(c.lags, c.precision)
	var want mat.Cholesky
	if !want.Factorize(p) {
		t.Fatal("gonum cannot factor the case")
	}
	draw := func(noise []float64) []float64 {
		x := guard.Copy(t, noise)
		if err := block.Draw(x, x); err != nil {
			t.Fatal(err)
		}
		return x
	}
	mean := draw(make([]float64, n))
	var b mat.VecDense
	b.MulVec(p, mat.NewVecDense(n, mean))
	guard.Near(t, "P times the mean", b.RawVector().Data, c.b, 1e-6)
	guard.Near(t, "LogDet and Quad", []float64{block.LogDet(), block.Quad()}, []float64{want.LogDet(), floats.Dot(mean, c.b)}, 1e-6)

	root, identity := mat.NewDense(n, n, nil), make([]float64, n*n)
	for j := range n {
		identity[j*n+j] = 1
		root.SetCol(j, floats.SubTo(make([]float64, n), draw(identity[j*n:][:n]), mean))
	}
	var whitened mat.Dense
	whitened.Product(root.T(), p, root)
	guard.Near(t, "the whitened covariance", whitened.RawMatrix().Data, identity, 1e-6)
}

func TestBlockReportsBadPrecisions(t *testing.T) {
	lags, precision, b := []float64{2, 1}, []float64{1, 1, 1}, []float64{1, 2, 3}
	c := blockCase{lags, precision, b}
	block := c.block(t, kernel.Best())
	for _, bad := range []float64{-5, math.NaN(), math.Inf(1)} {
		wantPivotAt(t, block.Reset(lags, []float64{1, bad, 1}, b), 1)
		guard.Panics(t, "Conditional after a failure", func() { block.Conditional(0) })
		if err := block.Reset(lags, precision, b); err != nil {
			t.Fatal(err)
		}
		c.checkBlock(t, block)
		block.SetPrecision(1, bad)
		block.SetPrecision(0, 1)
		x := slices.Clone(b)
		wantPivotAt(t, block.Draw(x, x), 1)
		guard.Near(t, "x after a failure", x, b, 0)
		guard.Near(t, "LogDet after a refusal", []float64{block.LogDet()}, []float64{math.Log(21)}, 1e-14)
	}
	guard.Panics(t, "a site past the end", func() { block.Conditional(3) })
	guard.Panics(t, "too few precisions", func() { _ = block.Reset(lags, precision[1:], b) })
}
