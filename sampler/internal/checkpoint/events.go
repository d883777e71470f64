package checkpoint

import (
	"math"

	"github.com/decon/decon/sampler/internal/mcmc"
)

// eventModel moves what the event model adds to a chain's state.
func (a *Archive) eventModel(c *mcmc.Chain) {
	atoms := &c.Pulse.Atoms
	rank := atoms.Rank
	if a.Int(&rank, 1, mcmc.MaxRank); a.r != nil {
		c.SetRank(rank)
	}
	a.Bool(&atoms.Held)
	a.Floats(atoms.Reference)
	for r := range rank {
		prior := &atoms.Priors[r]
		a.Floats(atoms.Atom(r), prior.Recursion[:], prior.Variances)
		a.positive(prior.Variances...)
	}
	for _, t := range c.Traces {
		a.noise(&t.Noise)
		a.eventPrior(&t.Prior, rank)
		a.events(t)
		if a.r != nil && !a.stopped() {
			a.Require(t.CoefficientsChanged())
			t.WeightsChanged()
		}
	}
}

func (a *Archive) positive(values ...float64) {
	for _, v := range values {
		a.Require(v > 0)
	}
}

// resized moves a vector whose length is not fixed, but lies between least and its capacity.
func (a *Archive) resized(v *[]float64, least int) {
	n := len(*v)
	if a.Int(&n, least, cap(*v)); a.r != nil {
		*v = (*v)[:n]
	}
	a.Floats(*v)
}

func (a *Archive) noise(n *mcmc.Noise) {
	a.resized(&n.Filter, 1)
	a.Float(&n.ColouredVar, &n.Levels.Dof, &n.Levels.OutlierRate)
	a.Floats(n.Levels.Weights)
	a.positive(n.Levels.Weights...)
	a.Require(n.Filter[0] == 1 && n.Levels.Dof >= 0 && n.Levels.OutlierRate >= 0 && n.Levels.OutlierRate < 1)
}

func (a *Archive) eventPrior(p *mcmc.Prior, rank int) {
	c := &p.Coefficients
	a.Bool(&p.NoEvents)
	a.Float(&p.Intervals.LogOdds, &c.Faint, &c.Size.Lo, &c.Size.Hi, &c.Ratio.Lo, &c.Ratio.Hi)
	a.resized(&p.Intervals.Excess, 0)
	a.Floats(c.Mean[:rank], c.Typical[:rank])
	for r := range rank {
		a.Floats(c.Covariance[r][:rank])
	}
	a.Require(p.Rate > 0 && p.Rate < 1 && c.Size.Lo <= c.Size.Hi && c.Ratio.Lo <= c.Ratio.Hi)
}

// events moves their number, and then each one's site and coefficients.
func (a *Archive) events(t *mcmc.Trace) {
	count, k, sites := t.Events.Count(), -t.MinGap(), t.Signal.Sites
	for a.Int(&count, 0, sites); count > 0 && !a.stopped(); count-- {
		earliest := max(k+t.MinGap(), 0)
		k = t.Events.Next(earliest, sites)
		if a.Int(&k, earliest, sites-1); a.stopped() {
			return
		}
		c := t.Events.At(k)
		a.Floats(c)
		for _, v := range c {
			a.Require(math.Abs(v) < 1e100)
		}
		if a.r != nil {
			t.Events.Put(k, c)
		}
	}
}
