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

// Bordered marginalises Gaussian variables that come and go in blocks of R, as a search
// over models with grouped coefficients needs. For a precision P and a linear term b, it
// keeps P = L L' and z = L⁻¹b while blocks are appended at the end, or cut from it.
//
// The rows of a block are stored as a panel, in which element j*R+r is column j of the
// block's row r. Appending to m blocks takes about R³ (m+1)²/2 multiply-adds.
type Bordered struct {
	engine      kernel.Engine
	size, count int
	panels      [MaxBlocks][]float64
	inverse, z  [MaxBlocks * MaxBlockSize]float64 // inverse holds 1/L[j][j]
}

// NewBordered returns a factor of no blocks, each of one variable.
func NewBordered(e kernel.Engine) *Bordered {
	f := &Bordered{engine: e, size: 1}
	for i := range f.panels {
		f.panels[i] = make([]float64, (i+1)*MaxBlockSize*MaxBlockSize)
	}
	return f
}

// Reset removes all blocks, and sets the size R of those to come.
func (f *Bordered) Reset(size int) {
	if size < 1 || size > MaxBlockSize {
		panic(fmt.Sprintf("chol: a block of %d variables, where 1 to %d fit", size, MaxBlockSize))
	}
	f.size, f.count = size, 0
}

// Truncate keeps the first n blocks.
func (f *Bordered) Truncate(n int) {
	if n < 0 || n > f.count {
		panic(fmt.Sprintf("chol: keeping %d of %d blocks", n, f.count))
	}
	f.count = n
}

// Panel returns the storage of the next block's rows of P, for the caller to fill before
// [Bordered.Append]. With m blocks so far, that is m+1 row-major R×R matrices: the
// products of each earlier block with the new one, and then the new one's own.
func (f *Bordered) Panel() []float64 { return f.panels[f.count][:(f.count+1)*f.size*f.size] }

// Append adds the block in [Bordered.Panel], whose part of the linear term is b. It returns
// what that adds to b'P⁻¹b, and the factor by which it multiplies det P. If P would not be
// positive definite, both are 0 and the block is not added.
func (f *Bordered) Append(b []float64) (quad, det float64) {
	if len(b) != f.size {
		panic(fmt.Sprintf("chol: %d linear terms for a block of %d", len(b), f.size))
	}
	if f.size == 1 {
		quad, det = f.appendRow(b[0])
	} else {
		quad, det = f.appendGo(b)
	}
	if !(det > 0 && det <= math.MaxFloat64) {
		return 0, 0
	}
	f.count++
	return quad, det
}

func (f *Bordered) appendRow(z float64) (quad, pivot float64) {
	m := f.count
	row := f.panels[m][:m+1]
	pivot = row[m]
	for j := range m {
		v := row[j]
		for l, x := range f.panels[j][:j] {
			v -= x * row[l]
		}
		v *= f.inverse[j]
		row[j], pivot, z = v, pivot-v*v, z-v*f.z[j]
	}
	f.inverse[m] = 1 / math.Sqrt(pivot)
	f.z[m] = z * f.inverse[m]
	return f.z[m] * f.z[m], pivot
}

// appendGo makes the panel's columns in turn, each for all R rows at once:
//
//	L[·][j] = (P[·][j] - Σ L[·][l] L[j][l]) / L[j][j],  l < j
func (f *Bordered) appendGo(b []float64) (quad, det float64) {
	size, first := f.size, f.count*f.size
	panel := f.Panel()
	det = 1
	for j := range first + size {
		owner, r, column := f.panels[j/size], j%size, panel[j*size:][:size]
		for l := range j {
			weight := owner[l*size+r]
			for i, v := range panel[l*size:][:size] {
				column[i] -= weight * v
			}
		}
		if j >= first {
			pivot, z := column[r], b[r]
			if !(pivot > 0) {
				return 0, 0
			}
			for l, v := range f.z[:j] {
				z -= panel[l*size+r] * v
			}
			f.inverse[j] = 1 / math.Sqrt(pivot)
			f.z[j] = z * f.inverse[j]
			quad, det = quad+f.z[j]*f.z[j], det*pivot
		}
		for i := range column {
			column[i] *= f.inverse[j]
		}
	}
	return quad, det
}

// Draw sets x to a draw from N(P⁻¹b, P⁻¹), given standard normal noise, which may be the
// same slice as x.
func (f *Bordered) Draw(x, noise []float64) {
	size := f.size
	if n := f.count * size; len(x) != n || len(noise) != n {
		panic(fmt.Sprintf("chol: x has %d values and the noise %d, for %d variables", len(x), len(noise), n))
	}
	for j, v := range noise {
		x[j] = v + f.z[j]
	}
	for block := f.count - 1; block >= 0; block-- {
		for r := size - 1; r >= 0; r-- {
			j, panel := block*size+r, f.panels[block][r:]
			v := x[j] * f.inverse[j]
			x[j] = v
			for l := range j {
				x[l] -= panel[l*size] * v
			}
		}
	}
}
