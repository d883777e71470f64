package sampler

import "math"

// minProbability is the least that puts a spike on the list.
const minProbability = 0.1

// siteSums are a site's sums over all chains of the mode.
type siteSums struct{ sum, squares, hits, near, hitSum, hitSquares float64 }

func sumSite(mode []member, trace, k int) (total siteSums) {
	for i := range mode {
		m := &mode[i]
		t, k := &m.traces[trace], k-m.shift
		if k >= 0 && k < len(t.sum) {
			total.sum += m.gain * t.sum[k]
			total.squares += t.squares[k]
			total.hits += float64(t.hits[k])
			total.near += float64(t.near[k])
			total.hitSum += m.gain * t.hitSum[k]
			total.hitSquares += t.hitSquares[k]
		}
	}
	return total
}

func meanAndStd(sum, squares, n, unit float64) (mean, std float64) {
	mean = sum / n
	return unit * mean, math.Abs(unit) * math.Sqrt(max(squares/n-mean*mean, 0))
}

// isSpike reports whether a site belongs on the list. A spike that wavers between
// neighbours is listed once, at the likeliest.
func (s siteSums) isSpike(before, after siteSums, draws float64) bool {
	likeliest := s.hits > before.hits && s.hits >= after.hits
	return s.near >= minProbability*draws && (likeliest || 2*s.hits > draws)
}

func (s siteSums) spike(index int64, draws, unit float64) Spike {
	mean, std := meanAndStd(s.hitSum, s.hitSquares, s.hits, unit)
	return Spike{Index: index, Amplitude: mean, Std: std, Probability: s.near / draws}
}
