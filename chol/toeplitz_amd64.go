//go:build !purego

package chol

import "github.com/decon/decon/kernel"

func (p *panels) factor(simd kernel.Backend, from, to, rows int) {
	g, band, diag, y := &p.g[0], &p.band()[0], &p.x[0], &p.y[0]
	switch {
	case p.systems == 8:
		factorLanesAVX512(g, band, diag, y, &p.worst, p.stride, p.width, from, to, rows)
	case p.systems == 4:
		factorLanesAVX2(g, band, diag, y, &p.worst, p.stride, p.width, from, to, rows)
	case simd == kernel.AVX512:
		factorAVX512(g, band, diag, y, &p.worst, p.stride, p.width, from, to, rows)
	case simd != kernel.Go:
		factorAVX2(g, band, diag, y, &p.worst, p.stride, p.width, from, to, rows)
	default:
		p.factorGo(from, to, rows)
	}
}

func (p *panels) strip(simd kernel.Backend, from, to, top, bottom int) {
	switch simd {
	case kernel.AVX512:
		stripAVX512(&p.g[0], &p.band()[0], p.stride, p.width, from, to, top, bottom)
	case kernel.AVX2:
		stripAVX2(&p.g[0], &p.band()[0], p.stride, p.width, from, to, top, bottom)
	default:
		p.stripGo(from, to, top, bottom)
	}
}

func (p *panels) backward(simd kernel.Backend, rows int) {
	switch {
	case p.systems == 8:
		backwardLanesAVX512(&p.g[0], &p.y[0], &p.x[0], p.stride, p.width, rows)
	case p.systems == 4:
		backwardLanesAVX2(&p.g[0], &p.y[0], &p.x[0], p.stride, p.width, rows)
	case simd != kernel.Go:
		backwardAVX2(&p.g[0], &p.y[0], &p.x[0], p.stride, p.width, rows)
	default:
		p.backwardGo(rows)
	}
}

// interleaveBlocks does the first rows of [interleave], and returns how many.
func interleaveBlocks(lanes []float64, stride int, v *quartet) int {
	n := v.commonRows()
	if n > 0 {
		interleaveAVX2(&lanes[0], stride, &v[0][0], &v[1][0], &v[2][0], &v[3][0], n)
	}
	return n
}

// deinterleaveBlocks does the first rows of [deinterleave], and returns how many.
func deinterleaveBlocks(lanes []float64, stride int, v *quartet) int {
	n := v.commonRows()
	if n > 0 {
		deinterleaveAVX2(&lanes[0], stride, &v[0][0], &v[1][0], &v[2][0], &v[3][0], n)
	}
	return n
}

// commonRows returns the rows, in whole blocks of four, that all four vectors have.
func (v *quartet) commonRows() int { return min(len(v[0]), len(v[1]), len(v[2]), len(v[3])) &^ 3 }
