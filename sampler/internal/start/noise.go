package start

import (
	"math"
	"slices"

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

// levelDofs are the choices of Levels.Dof. The first leaves little but the outliers. Under
// the last, levels would swallow true events.
var levelDofs = [...]float64{200, 32, 12, 6, 4}

const levelsCost = 8 // nats for having levels at all

// chooseLevels decides whether a trace's noise has levels, and how much they vary.
// DrawLevels must follow.
func (l *learner) chooseLevels(t *mcmc.Trace) {
	levels, bounds := &t.Noise.Levels, t.NoiseRange()
	energies, sorted := l.energies[:len(levels.Weights)], l.sorted[:0]
	var samples, total float64
	for b := range energies {
		energy, n := t.BlockEnergy(b, t.Whitened.Residual[b*l.model.BlockLen():])
		if energies[b], samples, total = energy, samples+float64(n), total+energy; n > 0 {
			sorted = append(sorted, energy/float64(n))
		}
	}
	if len(sorted) == 0 {
		return
	}
	slices.Sort(sorted)
	varied := levels.Dof > 0
	levels.Dof, t.Noise.Var = 0, bounds.Clamp(total/samples)
	best := levelsCost - (samples*math.Log(t.Noise.Var)+total/t.Noise.Var)/2
	previous := math.Inf(-1)
	for _, dof := range levelDofs {
		logLikelihood, variance, outliers := l.fitLevels(t, dof, bounds.Clamp(sorted[len(sorted)/2]))
		if logLikelihood > best {
			best, levels.Dof, levels.OutlierRate, t.Noise.Var = logLikelihood, dof, outliers, variance
		}
		if logLikelihood < previous {
			break
		}
		previous = logLikelihood
	}
	if varied && levels.Dof == 0 {
		for b := range levels.Weights {
			levels.Weights[b] = 1
		}
		t.WeightsChanged()
	}
}

// fitLevels makes two steps of expectation maximisation, from a first variance.
func (l *learner) fitLevels(t *mcmc.Trace, dof, variance float64) (logLikelihood, fitted, outliers float64) {
	energies := l.energies[:len(t.Noise.Levels.Weights)]
	outliers = 0.02
	for step := 0; ; step++ {
		l.law.Set(dof, outliers, l.model.BlockLen())
		var samples, expected, weighted, weights float64
		logLikelihood = 0
		for b, energy := range energies {
			n := t.BlockSamples(b)
			logDensity, weight, outlier := l.law.Weigh(energy/variance, n)
			logLikelihood, samples, expected = logLikelihood+logDensity, samples+float64(n), expected+outlier
			weighted, weights = weighted+(1-outlier)*weight*energy, weights+(1-outlier)*weight*float64(n)
		}
		if step == 2 || !(weights > 0) {
			return logLikelihood - samples/2*math.Log(variance), variance, outliers
		}
		variance, outliers = t.NoiseRange().Clamp(weighted/weights), (expected+0.5)/float64(len(energies)+20)
	}
}
