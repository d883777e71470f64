package start

import (
	"cmp"
	"math"
	"slices"

	"github.com/decon/decon/sampler/internal/mcmc"
)

// ExcerptSamples returns the most samples on which the event model's structure is chosen.
func ExcerptSamples(m *mcmc.Model) int { return max(16384, 24*m.Taps) }

// stretch is samples lo to hi of a signal.
type stretch struct {
	signal *mcmc.Signal
	lo, hi int
	energy float64
}

// sample returns one signal that stands for all, and its model. That is the signal itself if
// there is only one and it is short. Otherwise it joins stretches of them, with a long gap
// between each two: half evenly spread, and half the loudest, in case events are rare.
func sample(m *mcmc.Model, signals []*mcmc.Signal) (*mcmc.Model, *mcmc.Signal) {
	budget := ExcerptSamples(m)
	if len(signals) == 1 && signals[0].Samples <= budget {
		return m, signals[0]
	}
	stretches := cut(m, signals, max(budget/8, 6*m.Taps))
	gap, total := m.Taps+mcmc.MaxOrder, 0
	for _, s := range stretches {
		total += s.hi - s.lo + gap
	}
	count := min(max(int(int64(budget)*int64(len(stretches))/int64(total)), 2), len(stretches))
	for i := range count / 2 {
		stretches[(2*i+1)*len(stretches)/count].energy = math.Inf(1)
	}
	slices.SortStableFunc(stretches, func(a, b stretch) int { return cmp.Compare(b.energy, a.energy) })
	var y []float64
	for _, s := range stretches[:count] {
		if y != nil {
			y = append(y, slices.Repeat([]float64{math.NaN()}, gap)...)
		}
		if y = append(y, s.signal.Excerpt(s.lo, s.hi)...); len(y) >= budget {
			break
		}
	}
	open := m.With(m.Method)
	open.ClosedEdges = false
	if open.FixedAmplitudeVar > 0 {
		open.FixedAmplitudeVar /= signals[0].Unit * signals[0].Unit
	}
	return open, mcmc.NewSignal(open, y[:min(len(y), excerptRoom(m))])
}

// excerptRoom bounds the length of what sample returns.
func excerptRoom(m *mcmc.Model) int { return ExcerptSamples(m) * 3 / 2 }

// cut divides signals into stretches of up to so many samples. Their energy is that of their
// steps from sample to sample and of their swings about their mean, so that neither a drift
// nor a hiss alone makes one loud.
func cut(m *mcmc.Model, signals []*mcmc.Signal, length int) (stretches []stretch) {
	e := m.Engine
	for _, s := range signals {
		parts := (s.Samples + length - 1) / length
		for i := range parts {
			lo, hi := int(int64(i)*int64(s.Samples)/int64(parts)), int(int64(i+1)*int64(s.Samples)/int64(parts))
			v := s.Data()[m.Margin()+lo : m.Margin()+hi]
			sum, squares := e.Sum(v), e.Dot(v, v)
			swings, steps := squares-sum*sum/float64(len(v)), 2*(squares-e.Dot(v[1:], v[:len(v)-1]))
			stretches = append(stretches, stretch{s, lo, hi, max(swings*steps, 0)})
		}
	}
	return stretches
}
