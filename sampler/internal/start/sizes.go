package start

import (
	"math"

	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/sampler/internal/small"
)

const (
	// leastSize is the least root mean square of the events' sizes, in standard errors of
	// one. A crowd of fainter events would explain noise as well as noise does.
	leastSize = 3
	// Events of one sign have a mean size of at least leastRatio standard deviations. Without
	// a typical size, no line could be drawn between the small ones and the noise.
	leastRatio = 2
	mostRatio  = 20
	// Real noise has small transients of its own, and real events leave some misfit. So where
	// the noise is coloured or has levels, an event under this share of the events' root mean
	// square size counts as faint.
	faintShare = 0.6
)

// fitCoefficients sets the coefficients' prior to the moments of the events, and of one more
// that is 0.
func fitCoefficients(t *mcmc.Trace) {
	p, share := &t.Prior.Coefficients, 1/float64(t.Events.Count()+1)
	p.Mean, p.Covariance = small.Vector{}, small.Matrix{}
	for k := range t.Events.All {
		for r, v := range t.Events.At(k) {
			p.Mean[r] += share * v
		}
		p.Covariance.AddOuter(share, t.Events.At(k))
	}
	for r := range p.Covariance {
		p.Covariance[r][r] += share*p.Covariance[r][r] + 1e-10
	}
	p.Covariance.AddOuter(-1, p.Mean[:])
	t.CoefficientsChanged()
}

// boundSizes sets the fixed parameters of the coefficients' prior, at a share of the warm-up.
func (l *learner) boundSizes(f *fit, t *mcmc.Trace, share float64) {
	m, p, atoms := l.model, &t.Prior.Coefficients, &f.chain.Pulse.Atoms
	squares := 0.0
	for r := range atoms.Rank {
		p.Typical[r] = p.Covariance[r][r] + p.Mean[r]*p.Mean[r]
		squares += p.Typical[r]
	}
	if p.Faint = 0; t.Noise.Levels.Dof > 0 || len(t.Noise.Filter) > 1 {
		p.Faint = l.faintShare * math.Sqrt(squares)
	}
	first := atoms.Atom(0)
	least := leastSize * math.Sqrt(t.Noise.Var/max(l.gain(t, first)*l.engine.Dot(first, first), 1e-100))
	p.Size, p.Ratio = mcmc.Range{Lo: min(least, 1e5), Hi: 1e6}, mcmc.Range{Lo: -mostRatio, Hi: mostRatio}
	switch {
	case m.FixedAmplitudeVar > 0:
		size := mcmc.Range{Lo: 1e-50, Hi: 1e50}.Clamp(math.Sqrt(m.FixedAmplitudeVar) / t.Signal.Unit)
		p.Size, p.Ratio = mcmc.Range{Lo: size, Hi: size}, mcmc.Range{}
	case f.plain:
		p.Ratio = mcmc.Range{}
	case m.Positive:
		p.Ratio.Lo = leastRatio * min(max(4*(share-typicalFrom), 0), 1)
	}
}

// rescaleSizes makes a trace's prior one for events that are ratio times as large.
func rescaleSizes(t *mcmc.Trace, ratio float64) {
	p := &t.Prior.Coefficients
	for r := range small.Max {
		p.Mean[r] *= ratio
		for q := range small.Max {
			p.Covariance[r][q] *= ratio * ratio
		}
	}
	if !t.CoefficientsChanged() {
		fitCoefficients(t)
	}
}
