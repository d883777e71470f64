package chol

import (
	"math"
	"unsafe"
)

const (
	panelWidth = 4 // columns that are factored together
	cacheLine  = 8 // float64 values in a cache line
)

// overhang returns how far a panel's last tile of so many rows can reach beyond the
// band of the panel's first column.
func overhang(rows int) int { return panelWidth - 1 + rows - 1 }

// panels is the storage of a band factor, for one system or for several whose
// elements are interleaved. With P = L D L', it holds G = L D^1/2 and
// y = G^-1 b.
//
// Element (i, j) is g[j*stride+i]: LAPACK's lower band storage, addressed as a
// dense matrix, so that a row has the same alignment in every column. The 4×4
// corner of each panel of four columns holds what substitution needs instead of
// G, which is L below the diagonal and the scales s = D^-1/2 in its last
// column:
//
//	. . . s
//	L . . s
//	L L . s
//	L L L s
//	G G G G . . . s
//	0 G G G L . . s
//	0 0 G G L L . s
//
// One system's kernels read past the end of a column's band, and find zeros.
type panels struct {
	systems, width, stride int

	g, y []float64
	x    []float64 // the diagonal, then the noise, then the draw
	lags []float64 // the band from lag 1-panelWidth on, between zeros

	worst [cacheLine]uint64 // the greatest bits of the scales, by vector lane
}

// wholePanels rounds n up to a multiple of panelWidth.
func wholePanels[T int | int64](n T) T { return (n + panelWidth - 1) &^ (panelWidth - 1) }

// panelPlan gives the dimensions of [panels].
type panelPlan struct{ systems, maxN, width, stride int }

// lengths returns the lengths of g, y, x and lags.
func (p panelPlan) lengths() [4]int64 {
	m, rows := int64(p.systems), wholePanels(int64(p.maxN))
	vector := m * (rows + panelWidth) // a kernel may load the panel after the last
	return [4]int64{m * rows * int64(p.stride+1), vector, vector, m * int64(panelWidth+p.width+overhang(cacheLine))}
}

// size returns the number of values to allocate.
func (p panelPlan) size() (n int64) {
	for _, length := range p.lengths() {
		n += length + cacheLine
	}
	return n + cacheLine
}

// in lays the storage out in memory, which holds p.size() values.
func (p panelPlan) in(memory []float64) panels {
	var parts [4][]float64
	for i, length := range p.lengths() {
		skip := -uintptr(unsafe.Pointer(&memory[0])) / 8 % cacheLine
		parts[i], memory = memory[skip:][:length:length], memory[skip:][length:]
	}
	return panels{systems: p.systems, width: p.width, stride: p.stride, g: parts[0], y: parts[1], x: parts[2], lags: parts[3]}
}

// band returns the lags from 0 on.
func (p *panels) band() []float64 { return p.lags[(panelWidth-1)*p.systems:] }

// scale returns D^-1/2 at row j of a lone system.
func (p *panels) scale(j int) float64 { return p.g[(j|(panelWidth-1))*p.stride+j] }

// failedScale reports whether a scale with these bits came from a pivot that is
// not positive: it is then infinite, NaN or -0.
func failedScale(bits uint64) bool { return bits >= math.Float64bits(math.Inf(1)) }

// absentRow is the diagonal of the rows that pad a system. Their scale is zero, so
// they solve to zero and leave the other rows alone.
func absentRow() float64 { return math.Inf(1) }

// copyPadded copies src to the start of dst and fills the rest with pad.
func copyPadded(dst, src []float64, pad float64) {
	for i := copy(dst, src); i < len(dst); i++ {
		dst[i] = pad
	}
}
