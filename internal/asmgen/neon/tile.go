package main

import "github.com/decon/decon/internal/asmgen/arm64"

// The register tile of every factorisation is 12 by 4, as on amd64.
const (
	panel       = 4 // columns of a band, or rows of a dense matrix, that are factored together
	tileVectors = 6
)

// tile holds a run of vectors for each column of a panel. A dense factor, which is
// stored by rows, uses it transposed.
type tile [panel][]arm64.V

func newTile(f *arm64.Func, vectors int) (t tile) {
	for col := range t {
		t[col] = f.Vs(vectors)
	}
	return t
}

// first returns the first vectors of each column.
func (t tile) first(vectors int) tile {
	for col := range t {
		t[col] = t[col][:vectors]
	}
	return t
}

// subtract takes the outer product of the vectors at p and the four values at
// multipliers from the tile.
func (t tile) subtract(f *arm64.Func, p arm64.X, multipliers arm64.Mem) {
	f.Scope(func() {
		m, vectors := f.Loaded(multipliers, panel/2), len(t[0])
		for at := 0; at < vectors; at += 2 {
			f.Scope(func() { t.subtractLoaded(f, at, f.Loaded(p.At(2*at), min(2, vectors-at)), m) })
		}
	})
}

// subtractLoaded is subtract for values in registers, from vector at on.
func (t tile) subtractLoaded(f *arm64.Func, at int, values, multipliers []arm64.V) {
	for i, v := range values {
		for col := range t {
			f.FMLS(t[col][at+i], v, arm64.Element(multipliers, col))
		}
	}
}

// columns returns p and the three pointers that follow it, a stride apart.
func columns(f *arm64.Func, p, stride arm64.X) [panel]arm64.X {
	second := f.Sum(p, stride)
	return [panel]arm64.X{p, second, f.Sum(p, stride.Left(1)), f.Sum(second, stride.Left(1))}
}
