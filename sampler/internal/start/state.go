package start

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// initialise gives the chain its first state: no spikes, much noise, and the given
// pulse or, for nil, a loud stretch of the data chosen at random. Auto spends
// part of the burn-in warming up.
func initialise(c *mcmc.Chain, pulse []float64, burnIn int) {
	m, warmup := c.Model, 0
	if m.Method == mcmc.Auto {
		warmup = min(chainWarmup, 3*(burnIn/5))
	}
	restart(c, warmup, warmup/2)
	switch {
	case m.Known != nil:
		pulse = m.Known
	case pulse == nil:
		pulse = loudStretch(c)
	}
	c.Pulse.Set(pulse)
	for _, t := range c.Traces {
		t.Noise.Var = t.NoiseRange().Clamp(0.1)
		if m.Method.Discrete() {
			initialiseDiscrete(m, t)
			continue
		}
		t.Prior.Shape, t.Prior.Scale = m.Bounds.Shape.Clamp(0.5), m.Bounds.Scale.Clamp(0.01)
	}
}

// restart takes away the spikes and the baseline, and begins a new warm-up.
func restart(c *mcmc.Chain, warmup, hold int) {
	c.Iteration, c.Warmup, c.Pulse.Hold = 0, warmup, hold
	for _, t := range c.Traces {
		t.Clear()
	}
}

// initialiseSearch begins an annealed run that learns its pulse from a first one.
func initialiseSearch(c *mcmc.Chain, pulse []float64) {
	initialise(c, pulse, 0)
	c.Warmup, c.Pulse.Hold = searchWarmup, 2
}

func initialiseDiscrete(m *mcmc.Model, t *mcmc.Trace) {
	t.Prior.Rate, t.Prior.AmplitudeVar = m.Bounds.Rate.Clamp(0.03/float64(m.MinGap)), m.Bounds.AmplitudeVar.Clamp(30)
	if m.FixedRate > 0 {
		t.Prior.Rate = m.FixedRate
	}
	if m.FixedAmplitudeVar > 0 {
		t.Prior.AmplitudeVar = mcmc.Range{Lo: 1e-100, Hi: 1e100}.Clamp(m.FixedAmplitudeVar / t.Signal.Unit / t.Signal.Unit)
	}
}

// At puts a chain of one trace at a state given in the units of y, and returns it, or nil if
// the state is absurdly larger than y. A chain of the event model gives way to one of Auto.
func At(c *mcmc.Chain, x, h []float64, noiseVar float64) *mcmc.Chain {
	m, t := c.Model, c.Traces[0]
	if size := floats.Norm(x, 2) * floats.Norm(h, 2) / t.Signal.Unit; !(size < 1e6*math.Sqrt(float64(t.Signal.Sites))) {
		return nil
	}
	if m.Method == mcmc.Events {
		c = newChain(m.With(mcmc.Auto), []*mcmc.Signal{t.Signal}, c.Rand)
		m, t = c.Model, c.Traces[0]
	}
	initialise(c, h, 0)
	t.Noise.Var = m.Bounds.NoiseVar.Clamp(noiseVar / t.Signal.Unit / t.Signal.Unit)
	gain := m.Engine.Dot(h, c.Pulse.H)
	for k, v := range x {
		t.X()[k] = v * gain / t.Signal.Unit
	}
	t.PredictGaps()
	if !m.Method.Discrete() { // a prior that leaves the zeros well under the noise
		t.Prior.Shape, t.Prior.Scale = m.Bounds.Shape.Clamp(0.2), m.Bounds.Scale.Clamp(t.Noise.Var*1e-4)
	}
	return c
}

// loudStretch returns T tapered samples round a peak of the data, in the chain's H.
// Louder peaks are likelier, by a power that varies from chain to chain.
func loudStretch(c *mcmc.Chain) []float64 {
	t, n := c.Traces[c.Rand.IntN(len(c.Traces))], c.Model.Taps
	data, power := t.Signal.Data(), 1+c.Rand.IntN(3)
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
	near := max(chosen-n/4, 0)
	peak := near + taps.Peak(data[near:min(chosen+n/4+1, len(data))])
	if math.Abs(data[peak]) == math.Abs(data[chosen]) {
		peak = chosen
	}
	pulse := c.Pulse.H
	clear(pulse)
	for i := range pulse {
		if k := peak - n/2 + i; k >= 0 && k < len(data) {
			pulse[i] = data[k] * math.Sin(math.Pi*(float64(i)+0.5)/float64(n))
		}
	}
	return pulse
}
