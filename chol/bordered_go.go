package chol

import "math"

// appendRow is Append for blocks of one variable, which are too short for a call of assembly.
func (f *Bordered) appendRow(y float64) (quad, pivot float64) {
	m, row := f.count, 0
	own := f.start(m)
	pivot = f.panel[m]
	for j := range m {
		u := f.panel[j]
		for l := range j {
			u -= f.work[l] * f.lower[row+l][0]
		}
		v := u * f.inverse[j]
		f.work[j], f.lower[own+j][0], row = u, v, row+j+1
		pivot, y = pivot-u*v, y-u*f.z[j]
	}
	inverse := 1 / pivot
	f.inverse[m], f.z[m] = inverse, y*inverse
	return y * inverse * y, pivot
}

// drawRows is Draw for blocks of one variable.
func (f *Bordered) drawRows(x, noise []float64) {
	f.perturb(x, noise)
	for j := len(x) - 1; j > 0; j-- {
		substituteRow(x[:j], f.lower[f.start(j):], x[j])
	}
}

// appendGo makes the new rows' columns in turn, of U = L D and then of L:
//
//	U[·][j] = P[·][j] - Σ U[·][l] L[j][l],  l < j
func (f *Bordered) appendGo(b []float64) (quad, det float64) {
	size, own, j := f.size, f.lower[f.start(f.count):], 0
	det = 1
	for block := range f.count + 1 {
		owner := f.lower[f.start(block):]
		for r := range size {
			u, column, firstRow := &f.scaled[j], &own[j], 0
			if block == f.count {
				firstRow = r
			}
			f.reduce(u, (*blockColumn)(f.panel[j*size:]), owner[:j], r, firstRow)
			if block == f.count {
				y := b[r]
				for l, z := range f.z[:j] {
					y -= f.scaled[l][r] * z
				}
				if !(u[r] > 0) {
					return 0, 0
				}
				f.inverse[j] = 1 / u[r]
				f.z[j] = y * f.inverse[j]
				quad, det = quad+y*f.z[j], det*u[r]
			}
			for i, inverse := firstRow, f.inverse[j]; i < size; i++ {
				column[i] = u[i] * inverse
			}
			j++
		}
	}
	return quad, det
}

// reduce sets u = p - Σ U[·][l] owner[l][r], at least from a row on. It keeps the sums of
// four rows in registers, or of two at the end.
func (f *Bordered) reduce(u, p *blockColumn, owner []blockColumn, r, firstRow int) {
	scaled := f.scaled[:len(owner)]
	for i := firstRow &^ 3; i < f.size; i += 4 {
		i, r := i&4, r&7 // the same values, without bounds checks
		s0, s1, s2, s3 := p[i], p[i+1], p[i+2], p[i+3]
		if f.size-i <= 2 {
			for l := range owner {
				weight, v := owner[l][r], &scaled[l]
				s0, s1 = s0-weight*v[i], s1-weight*v[i+1]
			}
		} else {
			for l := range owner {
				weight, v := owner[l][r], &scaled[l]
				s0, s1, s2, s3 = s0-weight*v[i], s1-weight*v[i+1], s2-weight*v[i+2], s3-weight*v[i+3]
			}
		}
		u[i], u[i+1], u[i+2], u[i+3] = s0, s1, s2, s3
	}
}

// drawGo substitutes backwards, two rows of L at a time.
func (f *Bordered) drawGo(x, noise []float64) {
	f.perturb(x, noise)
	j := len(x)
	for block := f.count - 1; block >= 0; block-- {
		columns, r := f.lower[f.start(block):], f.size
		for ; r >= 2; r -= 2 {
			j -= 2
			upper, lower := (r-2)&7, (r-1)&7 // without bounds checks
			second := x[j+1]
			first := x[j] - columns[j][lower]*second
			x[j] = first
			for l, rows := 0, columns[:j]; l < len(rows); l++ {
				x[l] = x[l] - rows[l][lower]*second - rows[l][upper]*first
			}
		}
		if r == 1 {
			j--
			substituteRow(x[:j], columns, x[j])
		}
	}
}

// perturb sets x = z + noise/√D.
func (f *Bordered) perturb(x, noise []float64) {
	x, z, inverse := x[:len(noise)], f.z[:len(noise)], f.inverse[:len(noise)]
	for j, v := range noise {
		x[j] = z[j] + v*math.Sqrt(inverse[j])
	}
}

// substituteRow takes v times the first row of a block from x.
func substituteRow(x []float64, columns []blockColumn, v float64) {
	columns = columns[:len(x)]
	for l := range x {
		x[l] -= columns[l][0] * v
	}
}
