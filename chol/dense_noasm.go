//go:build !amd64 || purego

package chol

func (f *rowFactor) eliminate(j, first, end, reach int) { f.eliminateGo(j, first, end, reach) }
