package chol

import (
	"math"

	"github.com/decon/decon/kernel"
)

// Dense factors the dense precision P of a Gaussian whose density is
// proportional to exp(bᵀx - xᵀPx/2). Its other methods panic unless the last
// call of [Dense.Factor] succeeded.
type Dense struct {
	f    rowFactor
	work []float64 // maxN values
	kept []float64 // pivot, inverse and z from before an update that may fail
}

// NewDense returns a workspace for matrices of up to maxN rows.
func NewDense(e kernel.Engine, maxN int) *Dense {
	return &Dense{f: newSquareFactor(e, maxN), work: make([]float64, maxN), kept: make([]float64, 3*maxN)}
}

func newSquareFactor(e kernel.Engine, maxN int) rowFactor {
	checkWorkspace(maxN, 1)
	stride := roundUp4(maxN)
	if stride > maxPanel {
		stride = (stride+7)&^7 | 8 // an odd number of cache lines spreads a column over the cache
	}
	return newRowFactor(e, maxN, maxN, maxPanel, stride)
}

// Factor factors the symmetric n×n matrix a, with the n values of the linear term b.
// A nil b is zero. It uses only the upper triangle, a[i*n+j] with j ≥ i, and changes
// neither argument. A pivot that is not positive, finite and normal gives a
// [*PivotError].
func (d *Dense) Factor(a, b []float64) error {
	n := len(b)
	if b == nil {
		n = int(math.Sqrt(float64(len(a))))
	}
	check.AtMost("a row of a", n, len(d.work))
	check.Equal("a", len(a), n*n)
	return d.f.factorFrom(a, n, orZeros(b, d.work[:n]))
}

// LogDet returns log det P.
func (d *Dense) LogDet() float64 { return d.f.logDet() }

// Quad returns bᵀP⁻¹b.
func (d *Dense) Quad() float64 { return d.f.quad() }

// Solve sets x = P⁻¹b, for the b that was given to [Dense.Factor]. It does not read
// x: for another right-hand side, there is [Dense.SolveTo].
func (d *Dense) Solve(x []float64) { d.f.backSubstitute(x, nil) }

// SolveTo sets dst = P⁻¹rhs. The two may be the same slice. The linear term stays as
// it was.
func (d *Dense) SolveTo(dst, rhs []float64) { d.f.solveTo(dst, rhs) }

// Draw sets x to a draw from N(P⁻¹b, P⁻¹), given standard normal noise, which may
// be the same slice as x.
func (d *Dense) Draw(x, noise []float64) {
	check.Equal("noise", len(noise), len(x))
	d.f.backSubstitute(x, noise)
}
