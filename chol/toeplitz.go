package chol

import (
	"math"

	"github.com/decon/decon/cgo"
	"github.com/decon/decon/kernel"
)

// Toeplitz factors a symmetric Toeplitz band plus a diagonal,
//
//	P[i][j] = band[|i-j|], plus diag[i] where i = j,
//
// as P = L D L', and solves L z = b in the same pass. For n rows and T lags that
// takes about n T²/2 multiply-adds. The other methods use the last factorisation,
// and panic if there is none or it failed.
type Toeplitz struct {
	panels
	engine      kernel.Engine
	simd        kernel.Backend
	blas        bool
	maxN, given int // given is the width of the caller's band
	n           int // of the factorisation held, or -1
}

// NewToeplitz returns a workspace for matrices of up to maxN rows, whose bands
// have the lags 0 to width-1. The width is at least 1, and may exceed maxN.
func NewToeplitz(e kernel.Engine, maxN, width int) *Toeplitz {
	plan := singlePlan(e, maxN, width)
	return &Toeplitz{
		panels: plan.in(make([]float64, plan.size())),
		engine: e, simd: e.SIMD(), blas: bandUsesBLAS(e, width),
		maxN: maxN, given: width, n: -1,
	}
}

func singlePlan(e kernel.Engine, maxN, width int) panelPlan {
	checkWorkspace(maxN, width)
	held := max(1, min(width, maxN))
	vector, padding := panelWidth, overhang(panelWidth)
	if bandUsesBLAS(e, width) {
		vector, padding = cacheLine, cgo.BandPadding
	} else if _, height := blocking(e.SIMD(), held); height > 0 {
		vector, padding = cacheLine, overhang(cacheLine)
	}
	// An odd number of vectors spreads a row over all the cache's sets.
	vectors := (held+padding+vector-1)/vector | 1
	return panelPlan{systems: 1, maxN: maxN, width: held, stride: vectors * vector}
}

// checkSystem panics unless a system of order n fits the workspace.
func (t *Toeplitz) checkSystem(n int, band, diag, b []float64) {
	check.Equal("band", len(band), t.given)
	check.AtMost("the diagonal", n, t.maxN)
	check.EqualOrNil("diag", diag, n)
	check.EqualOrNil("b", b, n)
}

// Factor factors the matrix, with the linear term b. Either diag or b may be nil for
// zero, and the other gives the order: if both are nil, the matrix is empty.
//
// It changes and keeps none of its arguments. An element of diag may be +Inf, which
// holds that element of every solution at zero. The error is a [*PivotError].
func (t *Toeplitz) Factor(band, diag, b []float64) error {
	n := len(diag)
	if diag == nil {
		n = len(b)
	}
	t.checkSystem(n, band, diag, b)
	return t.factorOrder(n, band, diag, b)
}

func (t *Toeplitz) factorOrder(n int, band, diag, b []float64) error {
	rows := wholePanels(n)
	copyPadded(t.band()[:t.width], band[:min(n, t.width)], 0)
	copyPadded(t.x[:n], diag, 0)
	copyPadded(t.x[n:rows], nil, absentRow())
	copyPadded(t.y[:rows], b, 0)
	var failed int
	if t.blas {
		failed = t.factorBLAS(n)
	} else {
		failed = t.factorBlocks(rows)
	}
	if failed >= 0 {
		t.n = -1
		return &PivotError{Index: min(failed, n-1)}
	}
	t.n = n
	return nil
}

// factorBlocks runs the kernels over blocks of columns, and returns the first
// failed pivot, or -1.
//
// A panel reads the whole triangle of band to its left. Once that outgrows the
// cache, a block's panels stop at the block's end, and the rows below follow in
// strips, each of which stays in cache for all of those panels. The order of one
// element's operations is the same either way.
func (t *Toeplitz) factorBlocks(rows int) (failed int) {
	block, height := blocking(t.simd, t.width)
	clear(t.worst[:])
	for from := 0; from < rows; from += block {
		to := min(from+block, rows)
		bottom := rows
		if height > 0 {
			bottom = to
		}
		t.factor(t.simd, from, to, bottom)
		if failedScale(max(t.worst[0], t.worst[1], t.worst[2], t.worst[3])) {
			for failed = from; !failedScale(math.Float64bits(t.scale(failed))); {
				failed++
			}
			return failed
		}
		for top := bottom; top < min(rows, to+t.width-1); top += height {
			t.strip(t.simd, from, to, top, min(rows, top+height))
		}
	}
	return -1
}

// factorBLAS is factorBlocks for OpenBLAS, which needs the band written out, and
// leaves G in the corners.
func (t *Toeplitz) factorBLAS(n int) (failed int) {
	if n == 0 {
		return -1
	}
	rows, width, step := wholePanels(n), min(n, t.width), t.stride+1
	for j := range rows {
		column := t.g[j*step:][:t.width]
		copyPadded(column, t.band()[:max(0, min(width, n-j))], 0)
		if j < n {
			column[0] += t.x[j]
		}
	}
	if failed := cgo.BandCholesky(n, width, t.g, t.stride, t.y[:n]); failed >= 0 {
		clear(t.g[:rows*step]) // NaNs may have spread to the zeros round the band
		return failed
	}
	for j := range rows {
		last, scale := j|(panelWidth-1), 0.0
		if j < n {
			scale = 1 / t.g[j*step]
		}
		for i := j + 1; i <= last; i++ {
			t.g[j*t.stride+i] *= scale
		}
		t.g[last*t.stride+j] = scale
	}
	return -1
}

// order returns the order of the factorisation held.
func (t *Toeplitz) order() int {
	if t.n < 0 {
		panic(noFactor)
	}
	return t.n
}

// LogDet returns log det P.
func (t *Toeplitz) LogDet() float64 {
	// A scale is within 1e±155, so one more cannot take the product out of range.
	sum, product := 0.0, 1.0
	for j := range t.order() {
		if product *= t.scale(j); product < 1e-150 || product > 1e150 {
			sum, product = sum+math.Log(product), 1
		}
	}
	return -2 * (sum + math.Log(product))
}

// Quad returns b' P^-1 b.
func (t *Toeplitz) Quad() (sum float64) {
	for _, y := range t.y[:t.order()] {
		sum += y * y
	}
	return sum
}
