package chol

import (
	"fmt"
	"math"

	"github.com/decon/decon/kernel"
)

// A Bordered holds up to MaxBlocks blocks of up to MaxBlockSize variables.
const (
	MaxBlocks    = 8
	MaxBlockSize = 8
)

const maxBordered = MaxBlocks * MaxBlockSize

// blockColumn is one column of a block's rows. Values past the block's size, or on and
// above the diagonal, mean nothing.
type blockColumn [MaxBlockSize]float64

// Bordered marginalises Gaussian variables that come and go in blocks of R, as a search
// over models with grouped coefficients needs. For a precision P and a linear term b, it
// keeps P = L D L' and z = (L D)⁻¹b while blocks are appended at the end, or cut from it.
// Appending to m blocks takes about R³ (m+1)²/2 multiply-adds.
type Bordered struct {
	// lower holds the rows of L block after block: R (m+1) columns for block m.
	lower  [maxBordered * (MaxBlocks + 1) / 2]blockColumn
	scaled [maxBordered]blockColumn // the new block's rows of L D
	// panel has room for a whole vector to be loaded from its last column.
	panel            [(maxBordered + 1) * MaxBlockSize]float64
	inverse, z, work [maxBordered]float64 // inverse holds 1/D

	simd        kernel.Backend
	size, count int
}

// NewBordered returns a factor of no blocks, each of one variable.
func NewBordered(e kernel.Engine) *Bordered { return &Bordered{simd: e.SIMD(), size: 1} }

// Reset removes all blocks, and sets the size R of those to come.
func (f *Bordered) Reset(size int) {
	if size < 1 || size > MaxBlockSize {
		panic(rangeError{"a block's size", size, 1, MaxBlockSize})
	}
	f.size, f.count = size, 0
}

// Truncate keeps the first n blocks.
func (f *Bordered) Truncate(n int) {
	if n < 0 || n > f.count {
		panic(rangeError{"the number of blocks to keep", n, 0, f.count})
	}
	f.count = n
}

// Panel returns the storage of the next block's rows of P, for the caller to fill before
// [Bordered.Append]. With m blocks so far, that is m+1 row-major R×R matrices: the
// products of each earlier block with the new one, and then the new one's own, of which
// the upper triangle counts.
func (f *Bordered) Panel() []float64 {
	f.checkRoom()
	return f.panel[:(f.count+1)*f.size*f.size]
}

func (f *Bordered) checkRoom() {
	if f.count == MaxBlocks {
		panic(rangeError{"the number of blocks", MaxBlocks + 1, 0, MaxBlocks})
	}
}

// rangeError is worded only when it is printed, so a function that panics with it can
// still be inlined.
type rangeError struct {
	what             string
	got, least, most int
}

func (e rangeError) Error() string {
	return fmt.Sprintf("chol: %s is %d, want %d to %d", e.what, e.got, e.least, e.most)
}

// start returns where a block's columns begin in lower.
func (f *Bordered) start(block int) int { return f.size * block * (block + 1) >> 1 }

// Append adds the block in [Bordered.Panel], whose part of the linear term is b. It returns
// what that adds to b'P⁻¹b, and the factor by which it multiplies det P. If P would not be
// positive definite, or a result is out of float64's range, both are 0 and the block is not
// added.
func (f *Bordered) Append(b []float64) (quad, det float64) {
	f.checkRoom()
	switch {
	case len(b) != f.size:
		panic(fmt.Sprintf("chol: %d linear terms for a block of %d", len(b), f.size))
	case len(b) == 1:
		quad, det = f.appendRow(b[0])
	default:
		quad, det = f.appendBlock(b)
	}
	if !(det > 0 && quad+det <= math.MaxFloat64) {
		return 0, 0
	}
	f.count++
	return quad, det
}

// Draw sets x to a draw from N(P⁻¹b, P⁻¹), given standard normal noise, which may be the
// same slice as x. That is L'⁻¹ (z + noise/√D).
func (f *Bordered) Draw(x, noise []float64) {
	switch n := f.count * f.size; {
	case len(x) != n || len(noise) != n:
		panic(fmt.Sprintf("chol: x has %d values and the noise %d, for %d variables", len(x), len(noise), n))
	case n == f.count:
		f.drawRows(x, noise)
	default:
		f.drawBlocks(x, noise)
	}
}
