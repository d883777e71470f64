package chol_test

import (
	"errors"
	"fmt"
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

// gaussianFactor is what Dense and Band offer once they are factored.
type gaussianFactor interface {
	LogDet() float64
	Quad() float64
	Solve(x []float64)
	SolveTo(dst, rhs []float64)
	Draw(x, noise []float64)
}

// gaussianCase is a precision and a linear term, with the relative error that the
// precision's conditioning allows.
type gaussianCase struct {
	p         *mat.SymDense
	b         []float64
	tolerance float64
}

// dominantCase has no structure but its band, and is well conditioned.
func dominantCase(t guard.TB, r *rand.Rand, n, width int) gaussianCase {
	p := mat.NewSymDense(n, guard.Normal(t, r, n*n))
	for i := range n {
		p.SetSym(i, i, 6+3*math.Sqrt(float64(min(n, 2*width)))+r.Float64())
		for j := i + width; j < n; j++ {
			p.SetSym(i, j, 0)
		}
	}
	return gaussianCase{p, guard.Normal(t, r, n), 1e-12}
}

// bellLags returns the autocorrelation of a smooth pulse, whose Toeplitz matrix
// is nearly singular.
func bellLags(width int, energy float64) []float64 {
	h, lags := make([]float64, width), make([]float64, width)
	for i := range h {
		u := (float64(i) - float64(width-1)/2) / float64(width)
		h[i] = math.Exp(-50 * u * u)
	}
	for d := range lags {
		lags[d] = energy * floats.Dot(h[d:], h[:width-d]) / floats.Dot(h, h)
	}
	return lags
}

// widePrecision is log-uniform from 1e-6 to 1e16.
func widePrecision(r *rand.Rand) float64 { return math.Pow(10, 22*r.Float64()-6) }

func lagsPlusDiagonal(lags, diagonal []float64) *mat.SymDense {
	p := mat.NewSymDense(len(diagonal), nil)
	for i, v := range diagonal {
		for d, lag := range lags[:min(len(lags), len(diagonal)-i)] {
			p.SetSym(i, i+d, lag)
		}
		p.SetSym(i, i, lags[0]+v)
	}
	return p
}

// stiffCase is a precision as the sampler makes them.
func stiffCase(t guard.TB, r *rand.Rand, n, width int) gaussianCase {
	diagonal := make([]float64, n)
	for i := range diagonal {
		diagonal[i] = widePrecision(r)
	}
	return gaussianCase{lagsPlusDiagonal(bellLags(width, 1e3), diagonal), guard.Normal(t, r, n), 1e-5}
}

// check compares f with gonum's Cholesky factor of P scaled to a unit diagonal, so
// that small and large amplitudes count alike.
func (c gaussianCase) check(t guard.TB, r *rand.Rand, f gaussianFactor) {
	t.Helper()
	n := len(c.b)
	scale, b, unit := make([]float64, n), mat.NewVecDense(n, nil), mat.NewSymDense(n, nil)
	logDet := 0.0
	for i := range n {
		scale[i] = math.Sqrt(c.p.At(i, i))
		logDet += 2 * math.Log(scale[i])
		b.SetVec(i, c.b[i]/scale[i])
		for j := range i + 1 {
			unit.SetSym(j, i, c.p.At(j, i)/scale[i]/scale[j])
		}
	}
	var want mat.Cholesky
	var mean, draw mat.VecDense
	x := guard.Normal(t, r, n)
	if !want.Factorize(unit) || want.SolveVecTo(&mean, b) != nil || draw.SolveVec(want.RawU(), mat.NewVecDense(n, x)) != nil {
		t.Errorf("n=%d: gonum cannot factor the case", n)
		return
	}
	draw.AddVec(&draw, &mean)
	near := func(what string, got, want []float64) {
		t.Helper()
		guard.Near(t, fmt.Sprintf("n=%d: %s", n, what), got, want, c.tolerance*floats.Norm(want, 2))
	}
	guard.Near(t, "LogDet", []float64{f.LogDet()}, []float64{logDet + want.LogDet()}, c.tolerance*float64(n))
	other := guard.Copy(t, c.b)
	floats.Scale(-3, other)
	f.SolveTo(other, other)
	floats.Scale(-1.0/3, other)
	near("SolveTo", floats.MulTo(other, other, scale), mean.RawVector().Data)
	near("Quad", []float64{f.Quad()}, []float64{mat.Dot(b, &mean)})
	f.Draw(x, x)
	near("Draw", floats.MulTo(x, x, scale), draw.RawVector().Data)
	x = guard.Make(t, n)
	f.Solve(x)
	near("Solve", floats.MulTo(x, x, scale), mean.RawVector().Data)
}

// upperOnly returns p with NaNs under the diagonal.
func upperOnly(t guard.TB, p *mat.SymDense) []float64 {
	n := p.SymmetricDim()
	a := guard.Make(t, n*n)
	for i := range n {
		copy(a[i*n+i:], p.RawSymmetric().Data[i*n+i:(i+1)*n])
	}
	return a
}

func wantPivotAt(t *testing.T, err error, index int) {
	t.Helper()
	if pivot, ok := errors.AsType[*chol.PivotError](err); !ok || pivot.Index != index {
		t.Errorf("error is %v, want a failed pivot %d", err, index)
	}
}

var unusablePivots = []float64{0, -1, math.NaN(), math.Inf(1), math.Inf(-1)}

func TestDenseMatchesGonum(t *testing.T) {
	sizes := []int{67, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 16, 17, 21, 28, 31, 32, 33, 37, 63, 64, 65}
	if !testing.Short() {
		sizes = append(sizes, 128, 133, 270)
	}
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(1, 2))
		reused := chol.NewDense(e, slices.Max(sizes))
		for _, n := range sizes {
			for _, c := range []gaussianCase{dominantCase(t, r, n, n), stiffCase(t, r, n, 21)} {
				for _, d := range []*chol.Dense{reused, chol.NewDense(e, n)} {
					a, b := guard.Fenced(t, upperOnly(t, c.p)), guard.Fenced(t, c.b)
					if err := d.Factor(a, b); err != nil {
						t.Fatalf("n=%d: %v", n, err)
					}
					c.check(t, r, d)
					if !floats.Same(a, upperOnly(t, c.p)) || !slices.Equal(b, c.b) {
						t.Errorf("n=%d: Factor changed its input", n)
					}
				}
			}
		}
	})
}

func TestDenseInExtremeUnits(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(3, 4))
		for _, unit := range []float64{1e-290, 1e290} {
			c, d := dominantCase(t, r, 13, 13), chol.NewDense(e, 13)
			c.p.ScaleSym(unit, c.p)
			floats.Scale(math.Sqrt(unit), c.b)
			if err := d.Factor(upperOnly(t, c.p), c.b); err != nil {
				t.Fatal(err)
			}
			c.check(t, r, d)
		}
	})
}

func TestDenseReportsPivotAndRecovers(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r, d := rand.New(rand.NewPCG(5, 6)), chol.NewDense(e, 70)
		for _, n := range []int{70, 7, 14} {
			c := dominantCase(t, r, n, n)
			for _, index := range []int{0, 1, 2, 3, 4, n - 7, n - 6, n - 1} {
				for _, bad := range unusablePivots {
					a := upperOnly(t, c.p)
					a[index*n+index] = bad
					wantPivotAt(t, d.Factor(a, c.b), index)
				}
			}
			wantPivotAt(t, d.Factor([]float64{1e-310}, []float64{1}), 0)
			a := upperOnly(t, c.p)
			a[n-1] = math.NaN()
			wantPivotAt(t, d.Factor(a, c.b), n-1)
			guard.Panics(t, "LogDet after a failure", func() { d.LogDet() })
			if err := d.Factor(upperOnly(t, c.p), c.b); err != nil {
				t.Fatal(err)
			}
			c.check(t, r, d)
		}
	})
}

func TestDenseBandAndBlockDoNotAllocate(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(19, 20))
		for _, n := range []int{4, 40} {
			c, window := dominantCase(t, r, n, n), newBlockCase(t, r, n, 21, 1e3)
			a, ab, x := upperOnly(t, c.p), c.packed(t, n), make([]float64, n)
			d, band, block := chol.NewDense(e, n), chol.NewBand(e, n, n), window.block(t, e)
			if allocations := testing.AllocsPerRun(3, func() {
				block.SetPrecision(1, 1)
				err := errors.Join(d.Factor(a, c.b), d.Update(c.b), d.Downdate(c.b), band.Factor(ab, c.b),
					block.Draw(x, c.b), block.Reset(window.lags, window.precision, window.b))
				if err != nil {
					t.Fatal(err)
				}
				d.Draw(x, c.b)
				band.Draw(x, c.b)
			}); allocations != 0 {
				t.Errorf("n=%d: %v allocations", n, allocations)
			}
		}
	})
}

func TestDenseShapes(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		d, one := chol.NewDense(e, 1), []float64{1}
		guard.Panics(t, "Quad before Factor", func() { d.Quad() })
		if err := d.Factor(nil, nil); err != nil || d.LogDet() != 0 || d.Quad() != 0 {
			t.Errorf("an empty matrix gives error %v, LogDet %v, Quad %v", err, d.LogDet(), d.Quad())
		}
		guard.Panics(t, "too large a matrix", func() { _ = d.Factor(make([]float64, 4), make([]float64, 2)) })
		guard.Panics(t, "a matrix of the wrong size", func() { _ = d.Factor(make([]float64, 4), one) })
		if err := d.Factor(one, one); err != nil {
			t.Fatal(err)
		}
		guard.Panics(t, "a short x", func() { d.Solve(nil) })
		guard.Panics(t, "no noise", func() { d.Draw(one, nil) })
	})
}
