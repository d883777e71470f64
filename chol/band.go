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
	if maxN < 0 || width < 1 {
		panic(badShape)
	}
	p := &Band{maxN: maxN, width: width, blas: e.UsesBLAS(min(width, maxN) >= bandCrossover)}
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
// n = len(b) and len(ab) = n*width. It ignores entries with j+d ≥ n, and changes
// neither argument. A pivot that is not positive, finite and normal gives a
// [*PivotError].
func (p *Band) Factor(ab, b []float64) error {
	n, f := len(b), &p.wide
	if n > p.maxN || len(ab) != n*p.width {
		panic(badShape)
	}
	if p.narrow != nil {
		return p.narrow.factor(ab, p.width, b)
	}
	clear(f.u[:roundUp4(n)*(f.stride+1)])
	f.begin(b)
	for j := range n {
		copy(f.u[j*f.stride+j:], ab[j*p.width:][:min(p.width, n-j)])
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

// Solve sets x = P⁻¹b.
func (p *Band) Solve(x []float64) { p.backSubstitute(x, nil) }

// Draw sets x to a draw from N(P⁻¹b, P⁻¹), given standard normal noise, which may
// be the same slice as x.
func (p *Band) Draw(x, noise []float64) {
	checkNoise(x, noise)
	p.backSubstitute(x, noise)
}

func (p *Band) backSubstitute(x, noise []float64) {
	if p.narrow != nil {
		p.narrow.backSubstitute(x, noise)
	} else {
		p.wide.backSubstitute(x, noise)
	}
}
