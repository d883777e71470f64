package mcmc

import "math"

// Threshold returns the size above which an x[k] counts as a spike: 0 under the
// discrete prior, and otherwise three standard errors of a lone spike's estimate.
func (t *Trace) Threshold() float64 {
	if t.Prior.discrete {
		return 0
	}
	return 3 * math.Sqrt(t.Noise.Var/t.chain.Pulse.Energy())
}

// Score ranks modes: the log likelihood of the present state, less the nats that
// it takes to describe where its spikes are and how large.
func (c *Chain) Score() float64 {
	score := 0.0
	for _, t := range c.Traces {
		threshold, snr := t.Threshold(), c.Pulse.Energy()/t.Noise.Var
		spikes, sizes, product := 0.0, 0.0, 1.0
		for _, v := range t.X() {
			if math.Abs(v) > threshold {
				spikes++
			}
			if product *= 1 + snr*v*v; product > 1e100 {
				sizes, product = sizes+math.Log(product), 1
			}
		}
		sizes += math.Log(product)
		observed := float64(t.Signal.Observed)
		misfit := t.Noise.Misfit/t.Noise.Var - float64(len(t.Y())-t.Signal.Observed)
		score -= (observed*math.Log(t.Noise.Var) + misfit + sizes) / 2
		score -= spikes * (1 + math.Log(float64(t.Signal.Sites)/max(spikes, 1)))
	}
	return score
}
