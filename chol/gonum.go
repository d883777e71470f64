package chol

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// FactorMatrix is like [Dense.Factor] for a square gonum matrix, which may be a view
// into a larger one. It reads only the upper triangle.
func (d *Dense) FactorMatrix(a mat.Matrix, b []float64) error {
	n, columns := a.Dims()
	check.Equal("a row of a", columns, n)
	check.AtMost("a row of a", n, len(d.work))
	b = orZeros(b, d.work[:n])
	switch a := a.(type) {
	case *mat.SymDense:
		return d.f.factorFrom(a.RawSymmetric().Data, a.RawSymmetric().Stride, b)
	case *mat.Dense:
		return d.f.factorFrom(a.RawMatrix().Data, a.RawMatrix().Stride, b)
	}
	for i := range n {
		for j := i; j < n; j++ {
			d.f.u[i*d.f.stride+j] = a.At(i, j)
		}
	}
	return d.f.factorFrom(d.f.u, d.f.stride, b)
}

// FactorMatrix is like [Band.Factor] for a gonum band matrix, which may be narrower
// than the workspace, and may have any stride.
func (p *Band) FactorMatrix(a *mat.SymBandDense, b []float64) error {
	raw := a.RawSymBand()
	check.AtMost("the band of a", raw.K+1, p.width)
	return p.factor(raw.Data, raw.N, raw.K+1, raw.Stride, b)
}

// U returns a new upper triangular matrix with P = UᵀU. It is empty if P is.
func (d *Dense) U() *mat.TriDense {
	n := d.f.size()
	if n == 0 {
		return &mat.TriDense{}
	}
	u := mat.NewTriDense(n, mat.Upper, nil)
	for j := range n {
		d.f.choleskyRow(u.RawTriangular().Data[j*n+j:(j+1)*n], j)
	}
	return u
}

// U returns a new upper triangular band matrix with P = UᵀU. It is empty if P is.
func (p *Band) U() *mat.TriBandDense {
	if p.narrow != nil {
		return upperBand(len(p.narrow.pivots()), p.width, p.narrow.choleskyRow)
	}
	return upperBand(p.wide.size(), p.width, p.wide.choleskyRow)
}

// U returns a new upper triangular band matrix with P = UᵀU. It is empty if P is.
func (t *Toeplitz) U() *mat.TriBandDense { return upperBand(t.order(), t.width, t.choleskyRow) }

// upperBand collects rows, each from its diagonal to the end of the band.
func upperBand(n, width int, row func(dst []float64, j int)) *mat.TriBandDense {
	if n == 0 {
		return &mat.TriBandDense{}
	}
	width = min(width, n)
	data := make([]float64, n*width)
	for j := range n {
		row(data[j*width:][:min(width, n-j)], j)
	}
	return mat.NewTriBandDense(n, width-1, mat.Upper, data)
}

func (f *rowFactor) choleskyRow(dst []float64, j int) {
	dst[0] = math.Sqrt(f.pivot[j])
	f.e.ScaleTo(dst[1:], 1/dst[0], f.right(j))
}

func (f *narrowFactor) choleskyRow(dst []float64, j int) {
	row := f.rows[j]
	copy(dst, []float64{1, row.l1, row.l2, row.l3})
	f.e.ScaleTo(dst, math.Sqrt(f.pivot[j]), dst)
}

func (t *Toeplitz) choleskyRow(dst []float64, j int) {
	copy(dst, t.g[j*t.stride+j:])
	dst[0] = 1 / t.scale(j)
	for d := 1; d < len(dst) && (j+d)%panelWidth != 0; d++ { // the corner holds L
		if dst[d] != 0 { // which is 0 under an infinite diagonal
			dst[d] *= dst[0]
		}
	}
}
