package mcmc

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Start gives the chain its first state: no spikes, much noise, and the given
// pulse or, for nil, a loud stretch of the data chosen at random. Auto spends
// part of the burn-in warming up.
func (c *Chain) Start(pulse []float64, burnIn int) {
	m, warmup := c.model, 0
	if m.Method == Auto {
		warmup = min(chainWarmup, 3*(burnIn/5))
	}
	c.restart(warmup, warmup/2)
	switch {
	case m.Known != nil:
		pulse = m.Known
	case pulse == nil:
		pulse = c.loudStretch()
	}
	c.setPulse(pulse)
	for _, t := range c.Traces {
		t.NoiseVar = t.noiseRange().clamp(0.1)
		if m.Method.Discrete() {
			t.startDiscrete()
			continue
		}
		t.Shape, t.Scale = m.Shape.clamp(0.5), m.Scale.clamp(0.01)
	}
}

// restart takes away the spikes and the baseline, and begins a new warm-up.
func (c *Chain) restart(warmup, hold int) {
	c.Iteration, c.Warmup, c.Hold = 0, warmup, hold
	for _, t := range c.Traces {
		clear(t.X())
		clear(t.Offsets)
		if !t.Complete() {
			copy(t.y.all, t.data.all)
		}
	}
}

// startSearch starts an annealed run that learns its pulse from a first one, as in Start.
func (c *Chain) startSearch(pulse []float64) {
	c.Start(pulse, 0)
	c.Warmup, c.Hold = searchWarmup, 2
}

func (t *Trace) startDiscrete() {
	m := t.chain.model
	t.Rate, t.Scale = m.Rate.clamp(0.03/float64(m.MinGap)), m.Scale.clamp(30)
	if m.FixedRate > 0 {
		t.Rate = m.FixedRate
	}
	if m.FixedScale > 0 {
		t.Scale = Range{1e-100, 1e100}.clamp(m.FixedScale / t.Unit / t.Unit)
	}
}

// setPulse sets H to the pulse's part in the basis, at unit energy.
func (c *Chain) setPulse(pulse []float64) {
	m := c.model
	g := c.lags[:m.Dim()] // free until PulseChanged
	m.Project(g, pulse)
	norm := math.Sqrt(m.Engine.Dot(g, g))
	if norm < 1e-100 {
		g[len(g)/2], norm = 1, 1
	}
	m.Engine.ScaleTo(g, 1/norm, g)
	m.expand(c.H, g)
	c.PulseChanged()
}

// StartAt puts a chain of one trace at a state given in the units of y, unless
// that is absurdly larger than y.
func (c *Chain) StartAt(x, h []float64, noiseVar float64) bool {
	m, t := c.model, c.Traces[0]
	if size := floats.Norm(x, 2) * floats.Norm(h, 2) / t.Unit; !(size < 1e6*math.Sqrt(float64(t.Sites))) {
		return false
	}
	c.Start(h, 0)
	t.NoiseVar = m.NoiseVar.clamp(noiseVar / t.Unit / t.Unit)
	gain := m.Engine.Dot(h, c.H)
	for k, v := range x {
		t.X()[k] = v * gain / t.Unit
	}
	for _, gap := range t.gaps {
		t.convolve(t.y.at(gap.lo, gap.hi), gap)
	}
	if !m.Method.Discrete() { // a prior that leaves the zeros well under the noise
		t.Shape, t.Scale = m.Shape.clamp(0.2), m.Scale.clamp(t.NoiseVar*1e-4)
	}
	return true
}

// loudStretch returns T tapered samples round a peak of the data. Louder peaks are
// likelier, by a power that varies from chain to chain.
func (c *Chain) loudStretch() []float64 {
	t, taps := c.Traces[c.Rand.IntN(len(c.Traces))], c.model.Taps
	data, power := t.data.inner(), 1+c.Rand.IntN(3)
	weight := func(v float64) float64 {
		w := v * v
		for range power - 1 {
			w *= v * v
		}
		return w
	}
	total := 0.0
	for _, v := range data {
		total += weight(v)
	}
	chosen := 0
	for left := total * c.Rand.Float64(); chosen < len(data)-1 && left > weight(data[chosen]); chosen++ {
		left -= weight(data[chosen])
	}
	peak := chosen
	for n := max(chosen-taps/4, 0); n <= min(chosen+taps/4, len(data)-1); n++ {
		if math.Abs(data[n]) > math.Abs(data[peak]) {
			peak = n
		}
	}
	pulse := c.reversed // free until PulseChanged
	clear(pulse)
	for i := range pulse {
		if n := peak - taps/2 + i; n >= 0 && n < len(data) {
			pulse[i] = data[n] * math.Sin(math.Pi*(float64(i)+0.5)/float64(taps))
		}
	}
	return pulse
}
