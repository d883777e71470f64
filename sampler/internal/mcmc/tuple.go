package mcmc

import (
	"math"
	"math/bits"
)

// MaxTuple is the most sites that BGTuple draws jointly.
const MaxTuple = 5

// pattern is one support of a tuple, with the last row of its factor P = LL'.
// Each pattern extends the one without its last site, whose rows it shares.
type pattern struct {
	row     [MaxTuple]float64 // L[last][j] for each member j before the last
	inverse float64           // 1 / L[last][last]
	z       float64           // the last element of L^-1 b
	log     float64           // the weight is exp(log) * factor
	factor  float64
}

// drawTuples draws each run of M sites jointly, given all others, by enumerating
// its 2^M supports with their amplitudes integrated out.
func (w *window) drawTuples() {
	size := min(w.model.Tuple, w.size)
	var patterns [1 << MaxTuple]pattern
	for first := range w.size - size + 1 {
		w.drawTuple(first, size, patterns[:1<<size])
	}
}

func (w *window) drawTuple(first, size int, patterns []pattern) {
	var b [MaxTuple]float64
	others := w.support &^ (below(size) << first)
	for i := range size {
		b[i] = w.pull(first+i, others)
	}
	patterns[0] = pattern{factor: 1}
	top, priorFactor := 0.0, 1/math.Sqrt(w.amplitudeVar)
	for set := 1; set < len(patterns); set++ {
		last := bits.Len(uint(set)) - 1
		parent, p, row := set&^(1<<last), &patterns[set], w.row(first + last)[first:]
		pivot, z := row[last], b[last]
		for rest := parent; rest != 0; rest &= rest - 1 {
			j := bits.TrailingZeros(uint(rest))
			earlier, l := &patterns[parent&(2<<j-1)], row[j]
			for before := parent & (1<<j - 1); before != 0; before &= before - 1 {
				i := bits.TrailingZeros(uint(before))
				l -= p.row[i] * earlier.row[i]
			}
			l *= earlier.inverse
			p.row[j], pivot, z = l, pivot-l*l, z-l*earlier.z
		}
		if !(pivot > 0) {
			return
		}
		p.inverse = 1 / math.Sqrt(pivot)
		p.z = z * p.inverse
		p.log = patterns[parent].log + w.logOdds + p.z*p.z/2
		p.factor = patterns[parent].factor * p.inverse * priorFactor
		top = max(top, p.log)
	}

	total := 0.0
	for set := range patterns {
		p := &patterns[set]
		total += p.factor * math.Exp(p.log-top)
		p.factor = total
	}
	chosen, u := 0, total*w.rand.Float64()
	for chosen < len(patterns)-1 && patterns[chosen].factor < u {
		chosen++
	}

	// x = L'^-1 (z + noise), from the last member back.
	var x [MaxTuple]float64
	for k := size - 1; k >= 0; k-- {
		v := 0.0
		if chosen&(1<<k) != 0 {
			p := &patterns[chosen&(2<<k-1)]
			v = (p.z + w.rand.Normal() + x[k]) * p.inverse
			for before := chosen & (1<<k - 1); before != 0; before &= before - 1 {
				j := bits.TrailingZeros(uint(before))
				x[j] -= p.row[j] * v
			}
		}
		w.set(first+k, v)
	}
}
