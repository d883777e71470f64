package toeplitz

import "github.com/decon/decon/kernel"

// correlateGo stores Σ h[t] y[k+t] in dst[k], or adds it. The caller ensures that
// h is not empty and len(y) = len(dst)+len(h)-1.
func correlateGo(e kernel.Engine, dst, y, h []float64, add bool) {
	if !add {
		clear(dst)
	}
	k := 0
	for ; k+6 <= len(dst); k += 6 {
		addSix((*[6]float64)(dst[k:]), y[k:], h)
	}
	for ; k < len(dst); k++ {
		dst[k] += e.Dot(h, y[k:k+len(h)])
	}
}

// addSix adds to six outputs, which is as many as the compiler keeps in
// registers.
func addSix(dst *[6]float64, y, h []float64) {
	s0, s1, s2, s3, s4, s5 := dst[0], dst[1], dst[2], dst[3], dst[4], dst[5]
	n := len(h)
	y0, y1, y2, y3, y4, y5 := y[:n], y[1:][:n], y[2:][:n], y[3:][:n], y[4:][:n], y[5:][:n]
	for t, v := range h {
		s0 += v * y0[t]
		s1 += v * y1[t]
		s2 += v * y2[t]
		s3 += v * y3[t]
		s4 += v * y4[t]
		s5 += v * y5[t]
	}
	dst[0], dst[1], dst[2], dst[3], dst[4], dst[5] = s0, s1, s2, s3, s4, s5
}
