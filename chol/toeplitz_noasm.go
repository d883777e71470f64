//go:build !(amd64 || arm64) || purego

package chol

import "github.com/decon/decon/kernel"

func (p *panels) factor(_ kernel.Backend, from, to, rows int) { p.factorGo(from, to, rows) }

func (p *panels) strip(_ kernel.Backend, from, to, top, bottom int) { p.stripGo(from, to, top, bottom) }

func (p *panels) backward(_ kernel.Backend, rows int) { p.backwardGo(rows) }

func interleaveBlocks([]float64, int, *quartet) int { return 0 }

func deinterleaveBlocks([]float64, int, *quartet) int { return 0 }
