//go:build !purego

package chol

import "github.com/decon/decon/kernel"

// appendBlock is appendGo on the engine's instructions.
func (f *Bordered) appendBlock(b []float64) (quad, det float64) {
	if f.simd != kernel.NEON {
		return f.appendGo(b)
	}
	return appendBlockNEON(&f.lower[0][0], &f.lower[f.start(f.count)][0], &f.scaled[0][0], &f.inverse[0], &f.z[0], &f.panel[0], &b[0], len(b))
}

// drawBlocks is drawGo on the engine's instructions.
func (f *Bordered) drawBlocks(x, noise []float64) {
	if f.simd != kernel.NEON {
		f.drawGo(x, noise)
		return
	}
	drawBlocksNEON(&x[0], &noise[0], &f.lower[f.start(f.count-1)][0], &f.inverse[0], &f.z[0], f.size, len(x))
}
