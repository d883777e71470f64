package start

import (
	"math"

	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/toeplitz"
)

// chooseOrders gives each trace the least-squares filter whose order is best by the Bayesian
// information criterion. Whiten must follow.
func (l *learner) chooseOrders(c *mcmc.Chain) {
	for _, t := range c.Traces {
		t.Noise.Filter = t.Noise.Filter[:1+min(mcmc.MaxOrder, t.Signal.Observed/20)]
		t.WeightsChanged()
	}
	l.stepper.SumFilterGrams(c)
	for _, t := range c.Traces {
		l.chooseOrder(t)
		t.WeightsChanged()
	}
}

func (l *learner) chooseOrder(t *mcmc.Trace) {
	size := len(t.Noise.Filter)
	if size == 1 {
		return
	}
	gram, samples := t.FilterGram(&l.gram), float64(t.Signal.Observed-size)
	// Having a filter at all costs a few nats, and must save 0.4% of the variance.
	least, colourCost := samples/2*math.Log(gram[0]), max(3, 0.002*samples)
	t.Noise.Filter = t.Noise.Filter[:1]
	for order := 1; order < size; order++ {
		matrix, linear := l.matrix[:order*order], l.vector[:order]
		for i := range order {
			linear[i] = -gram[i+1]
			copy(matrix[i*order:][:order], gram[(i+1)*size+1:])
		}
		if l.dense.Factor(matrix, linear) != nil {
			return
		}
		if cost := samples/2*math.Log(gram[0]-l.dense.Quad()) + float64(order)*math.Log(samples)/2 + colourCost; cost < least {
			least, t.Noise.Filter = cost, t.Noise.Filter[:order+1]
			l.dense.Solve(t.Noise.Filter[1:])
		}
	}
}

// gain returns the energy of a pulse after a trace's filter, over its energy before.
func (l *learner) gain(t *mcmc.Trace, pulse []float64) float64 {
	filtered := l.row[:len(pulse)+len(t.Noise.Filter)-1]
	toeplitz.Convolve(l.engine, filtered, pulse, t.Noise.Filter)
	return l.engine.Dot(filtered, filtered) / max(l.engine.Dot(pulse, pulse), 1e-100)
}
