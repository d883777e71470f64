package start

import (
	"math"

	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// filter is a chain on a stream's frames, run as a recursive Bayesian filter: the
// sufficient statistics of one frame enter the conjugate priors of the next, and fade.
type filter struct {
	chains [1]*mcmc.Chain
	pulse  mcmc.PulsePrior // the chain's, once it remembers a frame
}

func newFilter(m *mcmc.Model, frame *mcmc.Signal) *filter {
	return &filter{
		chains: [1]*mcmc.Chain{newChain(m, []*mcmc.Signal{frame}, rng.New(m.Engine, 0))},
		pulse:  mcmc.PulsePrior{Precision: make([]float64, m.Taps), Linear: make([]float64, m.Taps)},
	}
}

func (f *filter) chain() *mcmc.Chain { return f.chains[0] }
func (f *filter) trace() *mcmc.Trace { return f.chains[0].Traces[0] }

// remember adds the last iteration's statistics to the priors, at a weight.
func (f *filter) remember(weight float64) {
	c, t := f.chain(), f.trace()
	e, factor := c.Model.Engine, c.Pulse.Rescaled // the statistics date from before the scale move
	xx, xy := t.Products()
	e.Axpy(weight*factor*factor/t.Noise.Var, xx, f.pulse.Precision)
	e.Axpy(weight*factor/t.Noise.Var, xy, f.pulse.Linear)
	c.Pulse.Prior = &f.pulse

	t.Noise.Prior.Samples += weight * float64(len(t.Y()))
	t.Noise.Prior.Misfit += weight * t.Noise.Misfit

	spikes, squares := t.CountedSpikes()
	t.Prior.Hyper.Sites += weight * float64(t.Signal.Sites)
	t.Prior.Hyper.Spikes += weight * spikes
	t.Prior.Hyper.Squares += weight * squares * factor * factor
}

// fade keeps a share of the noise's prior, and another of the rest.
func (f *filter) fade(keep, keepNoise float64) {
	e, noise, hyper := f.chain().Model.Engine, &f.trace().Noise.Prior, &f.trace().Prior.Hyper
	e.ScaleTo(f.pulse.Precision, keep, f.pulse.Precision)
	e.ScaleTo(f.pulse.Linear, keep, f.pulse.Linear)
	noise.Samples, noise.Misfit = keepNoise*noise.Samples, keepNoise*noise.Misfit
	hyper.Sites, hyper.Spikes, hyper.Squares = keep*hyper.Sites, keep*hyper.Spikes, keep*hyper.Squares
}

func (f *filter) forget() {
	f.fade(0, 0)
	f.chain().Pulse.Prior = nil
}

// changeUnit carries the chain over to data that are ratio times as large, and its
// pulse back to unit energy.
func (f *filter) changeUnit(ratio float64) {
	c, t := f.chain(), f.trace()
	e, energy, variance := c.Model.Engine, c.Pulse.Energy(), ratio*ratio
	c.Pulse.Set(c.Pulse.H)
	e.ScaleTo(f.pulse.Precision, energy, f.pulse.Precision)
	e.ScaleTo(f.pulse.Linear, math.Sqrt(energy), f.pulse.Linear)
	t.Noise.Prior.Misfit *= variance
	t.Noise.Var = c.Model.Bounds.NoiseVar.Clamp(variance * t.Noise.Var)
	t.Prior.Hyper.Squares *= variance * energy
	t.Prior.AmplitudeVar = t.SizeRange().Clamp(variance * energy * t.Prior.AmplitudeVar)
}
