//go:build !(amd64 || arm64) || purego

package chol

func (f *rowFactor) eliminate(j, first, end, reach int) { f.eliminateGo(j, first, end, reach) }

func (f *rowFactor) factorSmall(a []float64, aStride int, b []float64) {
	f.factorSmallGo(a, aStride, b)
}
