//go:build !(amd64 || arm64) || purego

package chol

func (s *Subset) sweep(k int, inverse, factor float64) { s.sweepGo(k, inverse, factor) }
