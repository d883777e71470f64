//go:build !(amd64 || arm64) || purego

package chol

func (f *Bordered) appendBlock(b []float64) (quad, det float64) { return f.appendGo(b) }

func (f *Bordered) drawBlocks(x, noise []float64) { f.drawGo(x, noise) }
