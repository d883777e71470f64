package segy

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/decon/decon/internal/format"
)

// looksIEEE reports whether the samples of a few traces, said to be IBM floats, are IEEE floats.
//
// The first hexadecimal digit of an IBM fraction is 0 only if the number is unnormalised, and it is ever rarer as it
// grows. In an IEEE float those bits are the exponent's lowest and the mantissa's top three, so that 0 and 8 are
// about as common as each other, and in noise 8 and 9 are commoner than 6 and 7. A signal that is not noise is
// smoother when it is read the right way.
func (f *File) looksIEEE() bool {
	const enough = 4096
	var digits [16]int
	var asIBM, asIEEE []float64
	for i := f.traces / 2; i < min(f.traces, f.traces/2+64) && len(asIBM) < enough; i++ {
		offset, n := f.span(i)
		read := func(kind format.Kind) []float64 { // nil of a trace that cannot be read, which says so itself
			y, _ := format.Type{Kind: kind, Size: 4, BigEndian: f.typ.BigEndian}.ReadAt(f.r, offset+f.lead, min(n, enough))
			return y
		}
		asIBM, asIEEE = append(asIBM, read(format.IBM)...), append(asIEEE, read(format.Float)...)
		for _, word := range read(format.Unsigned) {
			if w := uint32(word); w&0xffffff != 0 {
				digits[w>>20&15]++
			}
		}
	}
	if digits[0] <= 2+len(asIBM)/50 || digits[0] >= 3*digits[8] {
		return false
	}
	smoothness := func(y []float64) float64 { return math.Abs(stat.Correlation(y[1:], y[:len(y)-1], nil)) }
	if ibm, ieee := smoothness(asIBM), smoothness(asIEEE); max(ibm, ieee) > 0.3 {
		return ieee > ibm
	}
	return digits[8]+digits[9] > digits[6]+digits[7]
}
