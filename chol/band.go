package chol

import (
	"github.com/decon/decon/cgo"
	"github.com/decon/decon/kernel"
)

// Band factors the banded precision P of a Gaussian whose density is proportional
// to exp(bᵀx - xᵀPx/2), in O(n width²). Its other methods panic unless the last
// call of [Band.Factor] succeeded.
type Band struct {
	maxN, width int
	narrow      *narrowFactor // nil if wide is in use
	wide        rowFactor
	blas        bool // OpenBLAS factors wide
}

// NewBand returns a workspace for up to maxN rows, with P[i][j] = 0 from
// |i-j| = width on. A width up to 4 takes 40 bytes a row, unless the engine
// forces OpenBLAS.
func NewBand(e kernel.Engine, maxN, width int) *Band {
	checkWorkspace(maxN, width)
	p := &Band{maxN: maxN, width: width, blas: rowsUseBLAS(e, min(width, maxN), bandCrossover)}
	if width <= narrowWidth && !p.blas {
		p.narrow = newNarrowFactor(e, maxN)
		return p
	}
	width = min(width, max(maxN, 1))
	// A panel works on the zeros beside its rows too, so it stays well under the width.
	panel := min(roundUp4(width/8+1), maxPanel)
	if p.blas {
		panel = cgo.BandPadding
	}
	p.wide = newRowFactor(e, maxN, width, panel, panel+roundUp4(width))
	return p
}

// Factor factors the matrix with P[j+d][j] = P[j][j+d] = ab[j*width+d], where
// len(ab) = n*width, with the n values of the linear term b. A nil b is zero. It
// ignores entries with j+d ≥ n, and changes neither argument. A pivot that is not
// positive, finite and normal gives a [*PivotError].
func (p *Band) Factor(ab, b []float64) error {
	n := len(b)
	if b == nil {
		n = len(ab) / p.width
	}
	check.Equal("ab", len(ab), n*p.width)
	return p.factor(ab, n, p.width, p.width, b)
}

// factor takes the width values of column j from ab[j*stride] on.
func (p *Band) factor(ab []float64, n, width, stride int, b []float64) error {
	check.AtMost("the diagonal", n, p.maxN)
	if p.narrow != nil {
		return p.narrow.factor(ab, width, stride, orZeros(b, p.narrow.pivot[:n]))
	}
	f := &p.wide
	b = orZeros(b, f.z[:n])
	clear(f.u[:roundUp4(n)*(f.stride+1)])
	f.begin(b)
	for j := range n {
		copy(f.u[j*f.stride+j:], ab[j*stride:][:min(width, n-j)])
	}
	if p.blas {
		return f.factorBandBLAS()
	}
	return f.factor()
}

// LogDet returns log det P.
func (p *Band) LogDet() float64 {
	if p.narrow != nil {
		return p.narrow.logDet()
	}
	return p.wide.logDet()
}

// Quad returns bᵀP⁻¹b.
func (p *Band) Quad() float64 {
	if p.narrow != nil {
		return p.narrow.quad()
	}
	return p.wide.quad()
}

// Solve sets x = P⁻¹b, for the b that was given to [Band.Factor]. It does not read x:
// for another right-hand side, there is [Band.SolveTo].
func (p *Band) Solve(x []float64) { p.backSubstitute(x, nil) }

// SolveTo sets dst = P⁻¹rhs. The two may be the same slice. The linear term stays as
// it was.
func (p *Band) SolveTo(dst, rhs []float64) {
	if p.narrow != nil {
		p.narrow.solveTo(dst, rhs)
	} else {
		p.wide.solveTo(dst, rhs)
	}
}

// Draw sets x to a draw from N(P⁻¹b, P⁻¹), given standard normal noise, which may
// be the same slice as x.
func (p *Band) Draw(x, noise []float64) {
	check.Equal("noise", len(noise), len(x))
	p.backSubstitute(x, noise)
}

func (p *Band) backSubstitute(x, noise []float64) {
	if p.narrow != nil {
		p.narrow.backSubstitute(x, noise)
	} else {
		p.wide.backSubstitute(x, noise)
	}
}
