package main

import (
	"math"
	"slices"
)

// In this file, float64 around a product forbids a fused multiply-add, so all CPUs decode alike.

// predictor has the weights of the last samples, the latest first, that predict the next.
type predictor [order]float64

func newPredictor(reflections [order]int) (p predictor) {
	for i, level := range reflections {
		u, before := float64(level)/reflectionLevels, p
		p[i] = float64(u * (2 - math.Abs(u)))
		for j := range i {
			p[j] -= float64(p[i] * before[i-1-j])
		}
	}
	return p
}

// next predicts the sample that follows past.
func (p *predictor) next(past []float64) (sum float64) {
	for j, weight := range p[:min(order, len(past))] {
		sum += float64(weight * past[len(past)-1-j])
	}
	return sum
}

// extend appends to y a prediction plus step × level, for each level. Unless target is nil, it
// first sets that level to come near the target's sample. So the levels' errors do not add up.
func (p *predictor) extend(y []float64, levels []int, step float64, target []float64) []float64 {
	for n := range levels {
		predicted := p.next(y)
		if target != nil {
			levels[n] = quantise((target[n] - predicted) / step)
		}
		y = append(y, predicted+float64(step*float64(levels[n])))
	}
	return y
}

// quantise rounds a little towards 0, which saves more in bits than it costs in error.
func quantise(v float64) int {
	return int(math.Copysign(min(math.Abs(v)+0.4, 1<<maxDigits-1), v))
}

func (m *format) eventStep(grain int) float64 {
	return float64(m.step) * math.Sqrt(math.Ldexp(1, grain))
}

// targets are what a frame's atoms and samples should be. A decoder has none.
type targets struct {
	atoms   [maxAtoms][]float64
	samples []float64
}

// synthesise returns a frame's samples. With targets, it chooses the waveforms' levels as it goes.
func (m *format) synthesise(f *frame, want targets) []int16 {
	p := newPredictor(f.reflections)
	events := make([]float64, order+len(f.residual)) // from order samples before the frame
	for r, levels := range f.atoms {
		// An atom's error is heard in each event, so the more there are, the finer its step.
		var energy float64
		for _, size := range f.sizes[r] {
			energy += float64(float64(size) * float64(size))
		}
		atom := p.extend(nil, levels, m.eventStep(f.grain)/math.Sqrt(max(energy, 1)), want.atoms[r])
		for i, start := range f.starts {
			for t, tap := range atom {
				if n := order + start - m.taps + t; n >= 0 && n < len(events) {
					events[n] += float64(float64(f.sizes[r][i]) * tap)
				}
			}
		}
	}
	var past, rest []float64
	for n, v := range m.history {
		past = append(past, float64(v)-events[n])
	}
	for n, v := range want.samples {
		rest = append(rest, v-events[order+n])
	}
	samples := make([]int16, len(f.residual))
	for n, v := range p.extend(past, f.residual, float64(m.step), rest)[order:] {
		samples[n] = toInt16(events[order+n] + v)
	}
	return samples
}

// remember takes the samples of the frame that was sent.
func (m *format) remember(samples []int16) {
	copy(m.history[:], slices.Concat(m.history[:], samples)[len(samples):])
}
