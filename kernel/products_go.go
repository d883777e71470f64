package kernel

// The Go twins of the products. They take up to four rows at a time, which share the
// loads and stores of the other operand.

func mulToGo(dst, x, y []float64) {
	dst, y = dst[:len(x)], y[:len(x)]
	for i, v := range x {
		dst[i] = v * y[i]
	}
}

func dotsGo(dst, a, b []float64, rows, cols, stride, n int) {
	for i := range rows {
		x, out, j := a[i*stride:][:n], dst[i*cols:][:cols], 0
		for ; j < cols-3; j += 4 {
			out[j], out[j+1], out[j+2], out[j+3] = fourDots(x, b[j*stride:], stride)
		}
		for ; j < cols; j++ {
			out[j] = dotGo(x, b[j*stride:])
		}
	}
}

func fourDots(x, b []float64, stride int) (s0, s1, s2, s3 float64) {
	b0, b1, b2, b3 := b[:len(x)], b[stride:][:len(x)], b[2*stride:][:len(x)], b[3*stride:][:len(x)]
	for k, v := range x {
		s0 += v * b0[k]
		s1 += v * b1[k]
		s2 += v * b2[k]
		s3 += v * b3[k]
	}
	return s0, s1, s2, s3
}

func addRowsGo(alpha float64, c, a []float64, stride int, y []float64) {
	i := 0
	for ; i < len(c)-3; i += 4 {
		rows := a[i*stride:]
		a0, a1, a2, a3 := rows[:len(y)], rows[stride:][:len(y)], rows[2*stride:][:len(y)], rows[3*stride:][:len(y)]
		c0, c1, c2, c3 := alpha*c[i], alpha*c[i+1], alpha*c[i+2], alpha*c[i+3]
		for k, v := range y {
			y[k] = v + c0*a0[k] + c1*a1[k] + c2*a2[k] + c3*a3[k]
		}
	}
	if i < len(c)-1 {
		a0, a1, c0, c1 := a[i*stride:][:len(y)], a[(i+1)*stride:][:len(y)], alpha*c[i], alpha*c[i+1]
		for k, v := range y {
			y[k] = v + c0*a0[k] + c1*a1[k]
		}
		i += 2
	}
	if i < len(c) {
		axpyGo(alpha*c[i], a[i*stride:][:len(y)], y)
	}
}
