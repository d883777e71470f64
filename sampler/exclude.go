package sampler

import (
	"math"
	"slices"
)

func (r Range) invalid() bool { return r.From < 0 || r.To <= r.From }

// excluding returns copies of the traces with some ranges marked as missing, or the traces
// themselves if there are none. A range may reach past the end of a trace.
func excluding(ys [][]float64, ranges []Range) [][]float64 {
	if len(ranges) == 0 {
		return ys
	}
	copies := make([][]float64, len(ys))
	for i, y := range ys {
		copies[i] = slices.Clone(y)
		for _, r := range ranges {
			for n := r.From; n < min(r.To, len(y)); n++ {
				copies[i][n] = math.NaN()
			}
		}
	}
	return copies
}

// copiedBytes returns the memory that excluding has taken.
func (p *plan) copiedBytes() (bytes int64) {
	if len(p.options.Exclude) > 0 {
		for _, y := range p.traces {
			bytes += 8 * int64(cap(y))
		}
	}
	return bytes
}
