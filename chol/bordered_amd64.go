//go:build !purego

package chol

import "github.com/decon/decon/kernel"

// appendBlock is appendGo on the engine's instructions. Up to four rows fit an AVX2 vector.
func (f *Bordered) appendBlock(b []float64) (quad, det float64) {
	own := &f.lower[f.start(f.count)][0]
	switch {
	case f.simd == kernel.Go:
		return f.appendGo(b)
	case f.simd == kernel.AVX512 && len(b) > 4:
		return appendBlockAVX512(&f.lower[0][0], own, &f.scaled[0][0], &f.inverse[0], &f.z[0], &f.panel[0], &b[0], len(b))
	}
	return appendBlockAVX2(&f.lower[0][0], own, &f.scaled[0][0], &f.inverse[0], &f.z[0], &f.panel[0], &b[0], len(b))
}

// drawBlocks is drawGo on the engine's instructions.
func (f *Bordered) drawBlocks(x, noise []float64) {
	if f.simd == kernel.Go {
		f.drawGo(x, noise)
		return
	}
	drawBlocksAVX2(&x[0], &noise[0], &f.lower[f.start(f.count-1)][0], &f.inverse[0], &f.z[0], &f.work[0], f.size, len(x))
}
