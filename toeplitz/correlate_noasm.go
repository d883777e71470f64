//go:build !(amd64 || arm64) || purego

package toeplitz

import "github.com/decon/decon/kernel"

func correlate(e kernel.Engine, dst, y, h []float64, add bool) { correlateGo(e, dst, y, h, add) }
