package posterior

import "math"

// Spike converts to sampler.Spike, which documents its fields.
type Spike struct {
	Index                       int64
	Amplitude, Std, Probability float64
}

// minProbability is the least that puts a spike on the list.
const minProbability = 0.1

// siteSums are a site's sums over all chains of the mode.
type siteSums struct{ sum, squares, hits, near, hitSum, hitSquares float64 }

func (m mode) sumSite(trace, k int) (total siteSums) {
	for i := range m {
		t, gain, k := &m[i].tally.traces[trace], m[i].align.gain, k-m[i].align.shift
		if k >= 0 && k < len(t.sum) {
			total.sum += gain * t.sum[k]
			total.squares += t.squares[k]
			total.hits += float64(t.hits[k])
			total.near += float64(t.near[k])
			total.hitSum += gain * t.hitSum[k]
			total.hitSquares += t.hitSquares[k]
		}
	}
	return total
}

// unit takes x from a pulse of unit norm to the units of y. It is the size of the
// pulse's largest tap, which is itself uncertain.
type unit struct{ size, relativeStd float64 }

func (u unit) meanAndStd(sum, squares, n float64) (mean, std float64) {
	mean = sum / n
	variance := max(squares/n-mean*mean, 0) + squares/n*u.relativeStd*u.relativeStd
	return u.size * mean, math.Abs(u.size) * math.Sqrt(variance)
}

// isSpike reports whether a site belongs on the list. A spike that wavers between
// neighbours is listed once, at the likeliest.
func (s siteSums) isSpike(before, after siteSums, draws float64) bool {
	likeliest := s.hits > before.hits && s.hits >= after.hits
	return s.near >= minProbability*draws && (likeliest || 2*s.hits > draws)
}

func (s siteSums) spike(index int64, draws float64, u unit) Spike {
	mean, std := u.meanAndStd(s.hitSum, s.hitSquares, s.hits)
	return Spike{Index: index, Amplitude: mean, Std: std, Probability: s.near / draws}
}
