package diagnostics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

const (
	// A dimension whose range is under this share of its size differs by rounding alone.
	roundingRange = 0x1p-50
	// With each dimension scaled to unit variance, chains stand still in a direction
	// whose variance is under stillVariance, and differ in it if a chain's mean is
	// more than stillOffset from the mean of all.
	stillVariance = 1e-12
	stillOffset   = 1e-5
	// blockDraws are transposed at a time, so that the products run in cache.
	blockDraws = 256
)

// PSRF returns the multivariate potential scale reduction factor of Brooks and
// Gelman, as Civek and Ertin (arXiv 2108.12398) use it. For q >= 2 chains, each an
// n x d matrix with one draw in each row, it is
//
//	(n-1)/n + (q+1)/q * (the largest eigenvalue of W^-1 B)
//
// where W is the mean of the chains' covariances and B the covariance of their
// means. The paper declares convergence below 1.2. R's coda reports the square root,
// and has d in place of q.
//
// Dimensions and directions that are constant, and equal in all chains, are ignored.
// One in which the chains differ but do not move gives +Inf. So do more varying
// dimensions than q(n-1), since W cannot then be estimated; finding that takes O(d)
// memory. Otherwise m varying dimensions take O(q n m^2) time and O(m^2) memory.
func PSRF(chains []*mat.Dense) float64 {
	columns, ok := varyingColumns(chains)
	if !ok {
		return math.Inf(1)
	}
	within, offsets := moments(chains, columns)
	white, ok := whiten(within, offsets)
	if !ok {
		return math.Inf(1)
	}
	// B = offsets' offsets / (q-1).
	q, n := float64(len(chains)), float64(chains[0].RawMatrix().Rows)
	return (n-1)/n + (q+1)/q*topEigenvalue(white)/(q-1)
}

// topEigenvalue returns the largest eigenvalue of z z', or +Inf if it overflows.
func topEigenvalue(z *mat.Dense) float64 {
	var gram mat.SymDense
	gram.SymOuterK(1, z)
	values, trace := gram.RawSymmetric().Data, gram.Trace()
	if trace == 0 {
		return 0
	}
	// I + z z'/trace has no tiny or huge block, on which gonum's Dsterf would panic.
	for i := range values {
		values[i] /= trace
	}
	for i := range gram.SymmetricDim() {
		gram.SetSym(i, i, 1+gram.At(i, i))
	}
	var eigen mat.EigenSym
	if !finite(values) || !eigen.Factorize(&gram, false) {
		return math.Inf(1)
	}
	return (floats.Max(eigen.Values(nil)) - 1) * trace
}

// column is a dimension that varies. Times scale, a power of two, it is at most 1.
type column struct {
	index int
	scale float64
}

// varyingColumns lists the dimensions that count, or reports that the chains
// cannot be judged.
func varyingColumns(chains []*mat.Dense) ([]column, bool) {
	if len(chains) < 2 || slices.Contains(chains, nil) || chains[0].IsEmpty() {
		return nil, false
	}
	n, d := chains[0].Dims()
	low, high := slices.Clone(chains[0].RawRowView(0)), slices.Clone(chains[0].RawRowView(0))
	for _, chain := range chains {
		if rows, cols := chain.Dims(); rows != n || cols != d {
			return nil, false
		}
		moved := false
		for i := range n {
			row := chain.RawRowView(i)
			moved = moved || !slices.Equal(row, chain.RawRowView(0))
			for j, v := range row {
				switch {
				case v < low[j]:
					low[j] = v
				case v > high[j]:
					high[j] = v
				case math.IsNaN(v):
					return nil, false
				}
			}
		}
		if !moved {
			return nil, false
		}
	}
	if !finite(low) || !finite(high) {
		return nil, false
	}

	var columns []column
	for j := range d {
		if size := max(-low[j], high[j]); high[j]-low[j] > roundingRange*size {
			if len(columns) == len(chains)*(n-1) {
				return nil, false
			}
			_, exponent := math.Frexp(size)
			columns = append(columns, column{j, math.Ldexp(1, min(-exponent, 1023))})
		}
	}
	return columns, len(columns) > 0
}

// moments returns W, and in each row of offsets a chain's mean less the mean of all.
func moments(chains []*mat.Dense, columns []column) (within blas64.Symmetric, offsets *mat.Dense) {
	q, n, m := len(chains), chains[0].RawMatrix().Rows, len(columns)
	within = mat.NewSymDense(m, nil).RawSymmetric()
	offsets = mat.NewDense(q, m, nil)
	// An odd stride keeps the transposing stores from sharing a few cache sets.
	stride := min(n, blockDraws) | 1
	block := blas64.General{Rows: m, Stride: stride, Data: make([]float64, m*stride)}
	origin, grand := make([]float64, m), make([]float64, m)

	for c, chain := range chains {
		// Measured from the chain's first draw, a constant dimension is exactly zero.
		mean := offsets.RawRowView(c)
		for j, col := range columns {
			origin[j] = chain.At(0, col.index) * col.scale
		}
		for i := range n {
			row := chain.RawRowView(i)
			for j, col := range columns {
				mean[j] += row[col.index]*col.scale - origin[j]
			}
		}
		floats.Scale(1/float64(n), mean)

		for start := 0; start < n; start += blockDraws {
			block.Cols = min(blockDraws, n-start)
			for i := range block.Cols {
				row := chain.RawRowView(start + i)
				for j, col := range columns {
					block.Data[j*stride+i] = row[col.index]*col.scale - origin[j] - mean[j]
				}
			}
			blas64.Syrk(blas.NoTrans, 1/float64(q*(n-1)), block, 1, within)
		}

		for j, col := range columns {
			mean[j] += origin[j] - chains[0].At(0, col.index)*col.scale
		}
		floats.AddScaled(grand, 1/float64(q), mean)
	}
	for c := range q {
		floats.Sub(offsets.RawRowView(c), grand)
	}
	return within, offsets
}

// whiten returns the offsets in coordinates where W is the identity, through a
// pivoted Cholesky factor that stops at W's rank. It overwrites w, and reports
// false if an offset lies outside W's range.
func whiten(w blas64.Symmetric, offsets *mat.Dense) (*mat.Dense, bool) {
	q, m := offsets.Dims()
	std := make([]float64, m)
	for j := range std {
		std[j] = math.Sqrt(w.Data[j*w.Stride+j])
		if std[j] == 0 {
			return nil, false
		}
	}
	for i := range m {
		for j := i; j < m; j++ {
			w.Data[i*w.Stride+j] /= std[i] * std[j]
		}
	}
	pivots := make([]int, m)
	u, rank, _ := lapack64.Pstrf(w, pivots, stillVariance, make([]float64, 2*m))

	white, b := mat.NewDense(q, rank, nil), make([]float64, m)
	for c := range q {
		for j, p := range pivots {
			b[j] = offsets.At(c, p) / std[p]
		}
		// Solve U' z = b. What remains past the rank is what no movement explains.
		for i := range rank {
			row := u.Data[i*u.Stride : i*u.Stride+m]
			b[i] /= row[i]
			floats.AddScaled(b[i+1:], -b[i], row[i+1:])
		}
		if floats.Norm(b[rank:], math.Inf(1)) > stillOffset {
			return nil, false
		}
		white.SetRow(c, b[:rank])
	}
	return white, true
}
