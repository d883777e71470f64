//go:build !purego

package chol

import "github.com/decon/decon/kernel"

func (p *panels) factor(simd kernel.Backend, from, to, rows int) {
	if simd == kernel.NEON {
		factorNEON(&p.g[0], &p.band()[0], &p.x[0], &p.y[0], &p.worst, p.stride, p.width, from, to, rows)
	} else {
		p.factorGo(from, to, rows)
	}
}

func (p *panels) strip(simd kernel.Backend, from, to, top, bottom int) {
	if simd == kernel.NEON {
		stripNEON(&p.g[0], &p.band()[0], p.stride, p.width, from, to, top, bottom)
	} else {
		p.stripGo(from, to, top, bottom)
	}
}

func (p *panels) backward(simd kernel.Backend, rows int) {
	if simd == kernel.NEON {
		backwardNEON(&p.g[0], &p.y[0], &p.x[0], p.stride, p.width, rows)
	} else {
		p.backwardGo(rows)
	}
}

// NEON takes one system at a time, so nothing is interleaved.

func interleaveBlocks([]float64, int, *quartet) int { return 0 }

func deinterleaveBlocks([]float64, int, *quartet) int { return 0 }
