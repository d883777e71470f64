package chol

import (
	"fmt"
	"slices"

	"github.com/decon/decon/kernel"
)

// Block integrates out Q amplitudes with independent Gaussian priors, while their
// prior precisions p change one at a time. The likelihood is proportional to
// exp(bᵀx - xᵀGx/2) with G Toeplitz, so the posterior precision is P = G + diag(p),
// and the log evidence is (Σ log p - LogDet + Quad)/2 plus a constant.
//
// One site is current. Turning to another is a rank-1 update of the factor, in
// O(Q²); on the current site, [Block.Conditional] and [Block.SetPrecision] are O(1).
// The methods panic unless the last call of [Block.Reset] succeeded.
type Block struct {
	// The current site is last in the order of elimination. Its precision then
	// enters only the last pivot, so nothing has to subtract it again, which would
	// cancel when p is far above G.
	f       rowFactor
	order   []int     // order[j] is the site in row j
	work    []float64 // maxQ values
	energy  float64   // the diagonal of G
	current float64   // the last pivot without its site's precision
	err     error     // the first precision that SetPrecision refused
}

// NewBlock returns a workspace for up to maxQ amplitudes.
func NewBlock(e kernel.Engine, maxQ int) *Block {
	return &Block{f: newSquareFactor(e, maxQ), order: make([]int, maxQ), work: make([]float64, maxQ)}
}

// Reset factors P for Q = len(precision) amplitudes, where G[i][j] is band[|i-j|], or
// 0 past the end of band. b has Q values, or is nil for zero. It keeps none of the
// slices. A pivot that is not positive, finite and normal gives a [*PivotError].
func (w *Block) Reset(band, precision, b []float64) error {
	f := &w.f
	check.AtLeast("band", len(band), 1)
	check.AtMost("precision", len(precision), len(w.work))
	b = orZeros(b, w.work[:len(precision)])
	w.order, w.energy, w.err = w.order[:len(b)], band[0], nil
	u, stride, order := f.u, f.stride, w.order
	for j, p := range precision {
		row := u[j*stride+j : j*stride+len(b)]
		clear(row[copy(row, band):])
		row[0], order[j] = band[0]+p, j
	}
	if err := f.factorFrom(u, stride, b); err != nil {
		return err
	}
	w.measureCurrent()
	return nil
}

// LogDet returns log det P.
func (w *Block) LogDet() float64 { return w.f.logDet() }

// Quad returns bᵀP⁻¹b.
func (w *Block) Quad() float64 { return w.f.quad() }

// Conditional makes site k current, and returns the s ≥ 0 and q with which the log
// evidence, as a function of that site's variance v = 1/p[k], is
//
//	-log(1+v s)/2 + q² v/(2(1+v s)) + constant.
func (w *Block) Conditional(k int) (s, q float64) {
	w.turnTo(k)
	return w.current, w.f.z[w.f.n-1]
}

// SetPrecision makes site k current and sets p[k]. If P would not be positive
// definite and finite, it keeps the old value and [Block.Draw] reports that.
func (w *Block) SetPrecision(k int, p float64) {
	w.turnTo(k)
	last, pivot := w.f.n-1, w.current+p
	if usablePivot(pivot) {
		w.f.pivot[last], w.f.inverse[last] = pivot, 1/pivot
	} else if w.err == nil {
		w.err = &PivotError{Index: k}
	}
}

// Draw sets x to a draw from N(P⁻¹b, P⁻¹), given standard normal noise, which may
// be the same slice as x. If a precision was refused since the last Reset, it
// leaves x alone and returns a [*PivotError] whose index is that site.
func (w *Block) Draw(x, noise []float64) error {
	check.Equal("noise", len(noise), len(x))
	if w.err != nil {
		return w.err
	}
	check.Equal("x", len(x), w.f.size())
	w.f.backSubstitute(w.work[:len(x)], noise)
	for j, site := range w.order {
		x[site] = w.work[j]
	}
	return nil
}

func (w *Block) turnTo(k int) {
	n := w.f.size()
	if k < 0 || k >= n {
		panic(fmt.Sprintf("chol: site %d is outside the block of %d", k, n))
	}
	if w.order[n-1] == k {
		return
	}
	i := slices.Index(w.order, k)
	copy(w.order[i:], w.order[i+1:])
	w.order[n-1] = k
	w.f.moveLast(i, w.work[:n])
	w.measureCurrent()
}

// measureCurrent takes the other sites' share off the last site's energy. A
// negative result is rounding, as G is positive semidefinite.
func (w *Block) measureCurrent() {
	f, s := &w.f, w.energy
	for j := range f.n - 1 {
		u := f.u[j*f.stride+f.n-1]
		s -= u * f.inverse[j] * u
	}
	w.current = max(s, 0)
}

// moveLast moves variable i to the end of the order of elimination. w is scratch.
//
// The rows after i get back what row i took off them. That is addOuter with a
// positive sign, so it is stable and cannot fail; each result lands one row up and
// one column left, and the gains are the new last column.
func (f *rowFactor) moveLast(i int, w []float64) {
	n, stride := f.n, f.stride
	u, pivots, inverse, z := f.u, f.pivot[:n], f.inverse[:n], f.z[:n]
	for j := range i {
		row := u[j*stride+i : j*stride+n]
		moved := row[0]
		copy(row, row[1:])
		row[len(row)-1] = moved
	}
	t := inverse[i]
	wz := t * z[i]
	for c := i + 1; c < n; c++ {
		w[c] = t * u[i*stride+c]
	}
	for j := i + 1; j < n; j++ {
		wj := w[j]
		gain, m := wj/t, wj*inverse[j]
		t += wj * m
		rest := w[j+1 : n]
		from, to := u[j*stride+j+1:][:len(rest)], u[(j-1)*stride+j:][:len(rest)+1]
		for c, v := range from {
			to[c], rest[c] = v+gain*rest[c], rest[c]-m*v
		}
		to[len(rest)] = gain
		pivot := pivots[j] + gain*wj
		pivots[j-1], inverse[j-1] = pivot, 1/pivot
		z[j-1], wz = z[j]+gain*wz, wz-m*z[j]
	}
	pivots[n-1], inverse[n-1], z[n-1] = 1/t, t, wz/t
}
