package chol

import "fmt"

// Update adds Σ v vᵀ to P, over the Q vectors of n values that follow one another
// in vectors, in O(Q n²). The linear term stays. If a pivot overflows, the error
// is a [*PivotError] and the factor is as it was.
func (d *Dense) Update(vectors []float64) error { return d.modify(1, vectors) }

// Downdate is like [Dense.Update], but subtracts. If what is left is not positive
// definite, the error is a [*PivotError] and the factor is as it was.
func (d *Dense) Downdate(vectors []float64) error { return d.modify(-1, vectors) }

func (d *Dense) modify(sign float64, vectors []float64) error {
	n := d.f.size()
	if len(vectors) == 0 {
		return nil
	}
	if n == 0 || len(vectors)%n != 0 {
		panic(fmt.Sprintf("chol: vectors has length %d, want a multiple of %d", len(vectors), n))
	}
	d.withBackup(func(live, backup []float64) { copy(backup, live) })
	for ; len(vectors) > 0; vectors = vectors[n:] {
		copy(d.work, vectors[:n])
		if err := d.f.addOuter(sign, d.work[:n]); err != nil {
			d.withBackup(func(live, backup []float64) { copy(live, backup) })
			return err
		}
	}
	return nil
}

// withBackup pairs each part of the factor with spare room of its size. Row j fits
// exactly left of the diagonal of row n-1-j.
func (d *Dense) withBackup(pair func(live, backup []float64)) {
	f, n := &d.f, d.f.n
	for j := range n {
		pair(f.right(j), f.u[(n-1-j)*f.stride:][:n-1-j])
	}
	for i, live := range [...][]float64{f.pivot, f.inverse, f.z} {
		pair(live[:n], d.kept[i*n:][:n])
	}
}

// addOuter adds sign w wᵀ to P, and spoils w.
//
// Each row takes its share of the term, and passes (1/t) w wᵀ on with one more
// value of w eliminated. z is one more column, in which w starts as 0.
func (f *rowFactor) addOuter(sign float64, w []float64) error {
	t, wz := sign, 0.0
	for j, wj := range w {
		gain, m := wj/t, wj*f.inverse[j]
		pivot := f.pivot[j] + gain*wj
		t += wj * m
		if !usablePivot(pivot) || !usablePivot(sign*t) {
			return &PivotError{Index: j}
		}
		row, z := f.right(j), f.z[j]
		rest := w[j+1:][:len(row)]
		if sign > 0 {
			for c, u := range row {
				row[c], rest[c] = u+gain*rest[c], rest[c]-m*u
			}
			f.z[j], wz = z+gain*wz, wz-m*z
		} else {
			// The same in exact arithmetic, but only this order is stable when the pivot shrinks.
			shrink := pivot * f.inverse[j]
			for c, u := range row {
				rest[c] -= m * u
				row[c] = shrink*u + gain*rest[c]
			}
			wz -= m * z
			f.z[j] = shrink*z + gain*wz
		}
		f.pivot[j], f.inverse[j] = pivot, 1/pivot
	}
	return nil
}
