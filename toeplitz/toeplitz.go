// Package toeplitz applies and inverts Toeplitz operators without storing them.
//
// With H the matrix of a full convolution with h, [Convolve] gives H x,
// [Correlate] gives Hᵀy, and [Autocorrelate] gives the first row of HᵀH. Their
// sums are direct, so the cost is the product of the two lengths. A [Filter] is
// faster for a long pulse, and a [Train] for a sparse signal.
//
// [Schur] factors a positive definite Toeplitz matrix in O(n²), and gives
// solutions, the log determinant and Gaussian draws. [Levinson] solves one system
// in less memory, and [LevinsonDurbin] fits an autoregression.
//
// Only constructors, errors and [GramMatrix] allocate. The functions are safe for
// concurrent use. An output must not overlap an input, unless its function allows
// that. A result depends on the values and the engine, never on where the slices
// lie in memory. Inputs are taken to be finite: an infinity or a NaN may spoil more
// outputs than it enters. A wrong length panics, and the message gives it.
package toeplitz

import "github.com/decon/decon/kernel"

// piece is how many taps or lags are handled at once where a signal's end needs
// zeros beyond it. It sizes the copies on the stack that hold those zeros.
const piece = 32

// Correlate sets dst[k] = Σ h[t] y[k+t], where len(y) = len(dst)+len(h)-1 and h
// is not empty. With h reversed, that is the valid part of a convolution.
func Correlate(e kernel.Engine, dst, y, h []float64) {
	check.AtLeast("h", len(h), 1)
	check.Equal("y", len(y), len(dst)+len(h)-1)
	correlate(e, dst, y, h, false)
}

// Convolve sets dst[n] = Σ h[t] x[n-t], where len(dst) = len(x)+len(h)-1 and
// neither input is empty.
func Convolve(e kernel.Engine, dst, x, h []float64) {
	check.AtLeast("x", len(x), 1)
	check.AtLeast("h", len(h), 1)
	check.Equal("dst", len(dst), len(x)+len(h)-1)
	if len(h) > len(x) {
		x, h = h, x
	}
	clear(dst[len(x)+min(len(h), piece)-1:]) // what the first piece does not reach
	for t := 0; t < len(h); t += piece {
		convolvePiece(e, dst[t:], x, h[t:min(t+piece, len(h))], t > 0)
	}
}

// convolvePiece stores or adds the convolution with an h that is no longer than
// x or a piece.
func convolvePiece(e kernel.Engine, dst, x, h []float64, add bool) {
	var (
		taps [piece]float64
		ends [3 * (piece - 1)]float64 // the tail of x, zeros, the head of x
	)
	edge := len(h) - 1
	reversed := taps[:len(h)]
	for t, v := range h {
		reversed[edge-t] = v
	}
	copy(ends[:], x[len(x)-edge:])
	copy(ends[2*edge:], x[:edge])
	correlate(e, dst[edge:len(x)], x, reversed, add)
	correlate(e, dst[:edge], ends[edge:3*edge], reversed, add)
	correlate(e, dst[len(x):len(x)+edge], ends[:2*edge], reversed, add)
}

// Autocorrelate sets dst[d] = Σ x[k] x[k+d], which is 0 from d = len(x) on.
func Autocorrelate(e kernel.Engine, dst, x []float64) {
	if len(dst) > len(x) {
		clear(dst[len(x):])
		dst = dst[:len(x)]
	}
	for d := 0; d < len(dst); d += piece {
		lags, shifted := dst[d:min(d+piece, len(dst))], x[d:]
		edge := len(lags) - 1
		shared := len(shifted) - edge // terms that all these lags have
		var tail [2 * (piece - 1)]float64
		copy(tail[:], shifted[shared:])
		correlate(e, lags, shifted, x[:shared], false)
		if edge > 0 {
			correlate(e, lags[:edge], tail[:2*edge-1], x[shared:len(shifted)], true)
		}
	}
}
