package chol

import "github.com/decon/decon/kernel"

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
	if maxN < 0 {
		panic(badShape)
	}
	stride := roundUp4(maxN)
	if stride > maxPanel {
		stride = (stride+7)&^7 | 8 // an odd number of cache lines spreads a column over the cache
	}
	return newRowFactor(e, maxN, maxN, maxPanel, stride)
}

// Factor factors the symmetric n×n matrix a, where n = len(b). It uses only the
// upper triangle, a[i*n+j] with j ≥ i, and changes neither argument. A pivot that
// is not positive, finite and normal gives a [*PivotError].
func (d *Dense) Factor(a, b []float64) error {
	n := len(b)
	if n > len(d.work) || len(a) != n*n {
		panic(badShape)
	}
	return d.f.factorFrom(a, n, b)
}

// LogDet returns log det P.
func (d *Dense) LogDet() float64 { return d.f.logDet() }

// Quad returns bᵀP⁻¹b.
func (d *Dense) Quad() float64 { return d.f.quad() }

// Solve sets x = P⁻¹b.
func (d *Dense) Solve(x []float64) { d.f.backSubstitute(x, nil) }

// Draw sets x to a draw from N(P⁻¹b, P⁻¹), given standard normal noise, which may
// be the same slice as x.
func (d *Dense) Draw(x, noise []float64) {
	checkNoise(x, noise)
	d.f.backSubstitute(x, noise)
}
