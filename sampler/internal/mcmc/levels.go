package mcmc

import (
	"math"

	"github.com/decon/decon/rng"
)

// Levels lets the noise change along a trace. The innovations of block b have the variance
// Noise.Var / Weights[b], where the weight is
//
//	Gamma(Dof/2, rate Dof/2)                 in an ordinary block
//	Gamma(outlierShape, rate outlierRate)    in an outlier, which has the chance OutlierRate
//
// So ordinary noise is Student's t, and an outlier may have any size.
type Levels struct {
	Dof         float64 // 0 holds every weight at 1
	OutlierRate float64 // Beta(1, ordinaryPrior)
	Weights     []float64
}

const (
	outlierShape, outlierRate = 0.5, 8
	ordinaryPrior             = 20
	longestBlock              = 64
)

// BlockLen returns the number of samples that share a noise level.
func (m *Model) BlockLen() int { return min(max(m.Taps/2, 8), longestBlock) }

// LevelLaw is the distribution of a block's innovations, with its weight integrated out.
type LevelLaw struct {
	shape, rate [2]float64                   // of an ordinary block, and of an outlier
	constant    [2][longestBlock + 1]float64 // for each number of samples
}

// Set gives the law its parameters, for blocks of up to so many samples.
func (l *LevelLaw) Set(dof, outliers float64, samples int) {
	l.shape, l.rate = [2]float64{dof / 2, outlierShape}, [2]float64{dof / 2, outlierRate}
	for class, chance := range [2]float64{1 - outliers, outliers} {
		shape, constant := l.shape[class], &l.constant[class]
		whole, _ := math.Lgamma(shape)
		half, _ := math.Lgamma(shape + 0.5)
		constant[0] = math.Log(chance) + shape*math.Log(l.rate[class])
		constant[1] = constant[0] + half - whole
		for n := 2; n <= samples; n++ {
			constant[n] = constant[n-2] + math.Log(shape+float64(n-2)/2)
		}
	}
}

// Weigh takes the energy of a block's n innovations, over Noise.Var. It returns their log
// density, but for the powers of 2 pi Noise.Var; the mean of the block's weight; and the
// chance that it is an outlier.
func (l *LevelLaw) Weigh(energy float64, n int) (logDensity, weight, outlier float64) {
	shape0, shape1 := l.shape[0]+float64(n)/2, l.shape[1]+float64(n)/2
	rate0, rate1 := l.rate[0]+energy/2, l.rate[1]+energy/2
	log0, log1 := l.constant[0][n]-shape0*math.Log(rate0), l.constant[1][n]-shape1*math.Log(rate1)
	if log1 > log0+30 {
		return log1, shape1 / rate1, 1
	}
	odds := math.Exp(-math.Abs(log0 - log1)) // of the less likely class
	if outlier = odds / (1 + odds); log1 > log0 {
		outlier = 1 - outlier
	}
	return max(log0, log1) + math.Log(1+odds), (1-outlier)*shape0/rate0 + outlier*shape1/rate1, outlier
}

// draw returns a block's class and weight.
func (l *LevelLaw) draw(r *rng.Stream, energy float64, n int) (class int, weight float64) {
	if _, _, outlier := l.Weigh(energy, n); r.Float64() < outlier {
		class = 1
	}
	return class, max(r.Gamma(l.shape[class]+float64(n)/2)/(l.rate[class]+energy/2), 1e-100)
}

// levelSums are what the parameters of the noise need to know of some blocks.
type levelSums struct {
	samples, misfit float64 // the second is weighted
	logWeights      float64 // over the samples
	classes         [2]float64
	shapes, rates   float64 // of the weights' priors; each rate is times its weight
}

func (s *levelSums) add(o *levelSums) {
	s.samples, s.misfit, s.logWeights = s.samples+o.samples, s.misfit+o.misfit, s.logWeights+o.logWeights
	s.classes[0], s.classes[1] = s.classes[0]+o.classes[0], s.classes[1]+o.classes[1]
	s.shapes, s.rates = s.shapes+o.shapes, s.rates+o.rates
}

// drawLevels draws each block's weight, and then the outliers' rate and the noise variance.
func drawLevels(g *group) {
	g.eachPiece(drawBlockWeights)
	g.eachChain(func(_ *workspace, c *Chain) {
		for _, t := range c.Traces {
			var sums levelSums
			for i := range t.pieces {
				sums.add(&t.pieces[i].levels)
			}
			t.drawNoiseVar(&sums)
		}
	})
	g.eachPiece(func(_ *workspace, p *piece) {
		if t := p.trace; t.Noise.Levels.Dof > 0 {
			for b := p.blocks.lo; b < p.blocks.hi; b++ {
				t.setWeight(b, t.Noise.Levels.Weights[b]*t.Noise.rescaled)
			}
		}
	})
}

func drawBlockWeights(w *workspace, p *piece) {
	t, sums, law := p.trace, &p.levels, &w.events.law
	levels, r, length := &t.Noise.Levels, w.stream(t, forLevels, p.number), t.chain.Model.BlockLen()
	if *sums = (levelSums{}); levels.Dof > 0 {
		law.Set(levels.Dof, levels.OutlierRate, length)
	}
	for b := p.blocks.lo; b < p.blocks.hi; b++ {
		energy, n := t.BlockEnergy(b, t.Whitened.Residual[b*length:])
		if levels.Dof > 0 {
			class, weight := law.draw(r, energy/t.Noise.Var, n)
			levels.Weights[b], energy = weight, weight*energy
			sums.classes[class]++
			sums.shapes, sums.rates = sums.shapes+law.shape[class], sums.rates+law.rate[class]*weight
			sums.logWeights += float64(n) * math.Log(weight)
		}
		sums.samples, sums.misfit = sums.samples+float64(n), sums.misfit+energy
	}
}

// drawNoiseVar draws the variance twice. Given the blocks' own variances it moves freely if
// the weights vary much, and given the weights if they vary little.
func (t *Trace) drawNoiseVar(sums *levelSums) {
	n, r, bounds := &t.Noise, t.chain.Rand, t.NoiseRange()
	if n.rescaled = 1; n.Levels.Dof > 0 {
		outliers := r.Gamma(sums.classes[1] + 1)
		n.Levels.OutlierRate = Range{1e-12, 1 - 1e-12}.Clamp(outliers / (outliers + r.Gamma(sums.classes[0]+ordinaryPrior)))
		drawn := boundedGamma(r, n.Var, sums.shapes, sums.rates/n.Var, bounds)
		n.Var, n.rescaled = drawn, drawn/n.Var
	}
	misfit := sums.misfit * n.rescaled
	n.Var = 1 / boundedGamma(r, 1/n.Var, sums.samples/2, misfit/2, bounds.inverse())
	n.Misfit = misfit - n.Var*(sums.logWeights+sums.samples*math.Log(n.rescaled))
}
