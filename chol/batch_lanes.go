package chol

// drawLanes draws a group of systems, padded to the same rows, in the lanes of p.
func (b *Batch) drawLanes(p *panels, group []System, rows int) {
	clear(p.lags) // other lane counts use this memory too
	p.gather(p.band(), p.width, 0, group, func(s *System) []float64 { return s.Band[:p.width] })
	p.gather(p.x, rows, absentRow(), group, func(s *System) []float64 { return orZeros(s.Diag, b.single.y[:len(s.X)]) })
	p.gather(p.y, rows, 0, group, func(s *System) []float64 { return s.B })
	clear(p.worst[:])
	p.factor(b.single.simd, 0, rows, rows)
	p.gather(p.x, rows, 0, group, func(s *System) []float64 { return s.Noise })
	p.backward(b.single.simd, rows)

	for first := 0; first < len(group); first += len(quartet{}) {
		var v quartet
		for i := range v {
			if lane := first + i; lane < len(group) && !failedScale(p.worst[lane]) {
				v[i], group[lane].Err = group[lane].X, nil
			} else {
				v[i] = b.single.x[:len(group[first].X)] // thrown away
			}
		}
		deinterleave(p.x[first:], p.systems, &v)
	}
	for lane := range group {
		if failedScale(p.worst[lane]) {
			b.drawAlone(&group[lane]) // to find the pivot
		}
	}
}

// gather interleaves one field of each system into the first rows of dst. Spare
// lanes repeat the last system.
func (p *panels) gather(dst []float64, rows int, pad float64, group []System, field func(*System) []float64) {
	for first := 0; first < p.systems; first += len(quartet{}) {
		var v quartet
		for i := range v {
			v[i] = field(&group[min(first+i, len(group)-1)])
		}
		interleave(dst[first:rows*p.systems], p.systems, &v, pad)
	}
}

// quartet is the vectors of four neighbouring lanes.
type quartet [4][]float64

// interleave sets lanes[i*stride+l] = v[l][i], or pad past the end of v[l].
func interleave(lanes []float64, stride int, v *quartet, pad float64) {
	done := interleaveBlocks(lanes, stride, v)
	for l, vector := range v {
		at := done*stride + l
		for _, value := range vector[done:] {
			lanes[at] = value
			at += stride
		}
		for ; at < len(lanes); at += stride {
			lanes[at] = pad
		}
	}
}

// deinterleave sets v[l][i] = lanes[i*stride+l].
func deinterleave(lanes []float64, stride int, v *quartet) {
	done := deinterleaveBlocks(lanes, stride, v)
	for l, vector := range v {
		for i := done; i < len(vector); i++ {
			vector[i] = lanes[i*stride+l]
		}
	}
}
