package start

import (
	"math"
	"slices"

	"github.com/decon/decon/sampler/internal/mcmc"
)

// levelDofs are the choices of Levels.Dof. The first leaves little but the outliers. Under
// the last, levels would swallow true events.
var levelDofs = [...]float64{200, 32, 12, 6, 4}

const levelsCost = 8 // nats for having levels at all

// likeBlocks are some blocks of as many samples, and of about the same energy.
type likeBlocks struct {
	samples       int
	count, energy float64 // the second is their mean
}

// chooseLevels decides whether a trace's noise has levels, and how much they vary.
// DrawLevels must follow.
func (l *learner) chooseLevels(t *mcmc.Trace) {
	levels, bounds := &t.Noise.Levels, t.NoiseRange()
	blocks, median := l.groupBlocks(t)
	if len(blocks) == 0 {
		return
	}
	var samples, total float64
	for _, b := range blocks {
		samples, total = samples+b.count*float64(b.samples), total+b.count*b.energy
	}
	varied, first := levels.Dof > 0, median
	// Where most blocks are outliers, so is the median, and the quiet level is too far
	// below it for one fit to reach. So go on from the last fit.
	if varied && t.Noise.Var < median/100 {
		first = t.Noise.Var
	}
	levels.Dof, t.Noise.Var = 0, bounds.Clamp(total/samples)
	best := levelsCost - (samples*math.Log(t.Noise.Var)+total/t.Noise.Var)/2
	previous := math.Inf(-1)
	for _, dof := range levelDofs {
		logLikelihood, variance, outliers := l.fitLevels(t, blocks, dof, bounds.Clamp(first))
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

// groupBlocks returns a trace's blocks that have samples, and the median of their mean squares.
// Whole blocks whose energies lie within 4% are taken together.
func (l *learner) groupBlocks(t *mcmc.Trace) (blocks []likeBlocks, median float64) {
	length, whole := l.model.BlockLen(), l.energies[:0]
	blocks = l.blocks[:0]
	for b := range t.Noise.Levels.Weights {
		if energy, n := t.BlockEnergy(b, t.Whitened.Residual[b*length:]); n == length {
			whole = append(whole, energy)
		} else if n > 0 {
			blocks = append(blocks, likeBlocks{n, 1, energy})
		}
	}
	partial := blocks
	slices.Sort(whole)
	for lo := 0; lo < len(whole); {
		hi, _ := slices.BinarySearch(whole, 1.04*whole[lo])
		hi = max(hi, lo+1)
		blocks = append(blocks, likeBlocks{length, float64(hi - lo), l.engine.Sum(whole[lo:hi]) / float64(hi-lo)})
		lo = hi
	}
	if len(partial) > len(whole) { // otherwise the whole ones can speak for all
		for _, b := range partial {
			whole = append(whole, b.energy*float64(length)/float64(b.samples))
		}
		slices.Sort(whole)
	}
	if len(whole) == 0 {
		return nil, 0
	}
	return blocks, whole[len(whole)/2] / float64(length)
}

// fitLevels makes two steps of expectation maximisation, from a first variance.
func (l *learner) fitLevels(t *mcmc.Trace, blocks []likeBlocks, dof, variance float64) (logLikelihood, fitted, outliers float64) {
	outliers = 0.02
	for step := 0; ; step++ {
		l.law.Set(dof, outliers, l.model.BlockLen())
		var samples, expected, weighted, weights float64
		logLikelihood = 0
		for _, b := range blocks {
			logDensity, weight, outlier := l.law.Weigh(b.energy/variance, b.samples)
			n, weight := float64(b.samples), b.count*(1-outlier)*weight
			logLikelihood, samples, expected = logLikelihood+b.count*logDensity, samples+b.count*n, expected+b.count*outlier
			weighted, weights = weighted+weight*b.energy, weights+weight*n
		}
		if step == 2 || !(weights > 0) {
			return logLikelihood - samples/2*math.Log(variance), variance, outliers
		}
		variance, outliers = t.NoiseRange().Clamp(weighted/weights), (expected+0.5)/float64(len(t.Noise.Levels.Weights)+20)
	}
}
