package posterior

import (
	"math"

	"github.com/decon/decon/sampler/internal/mcmc"
)

// A parameter is a number of a trace that the test of convergence watches in method auto,
// beside the noise variance and the pulse.
type parameter struct {
	of func(t *mcmc.Trace, x *trainSize) float64
	// A parameter is settled, however its draws are correlated, if the half chains' means
	// deviate by less than the larger of these: a share of their mean, and an amount.
	share, amount float64
}

// trainSize is the number of spikes in a draw, and the energy of their pulses.
type trainSize struct{ count, energy float64 }

const settledShare = 0.02

var parameters = [...]parameter{
	{func(_ *mcmc.Trace, x *trainSize) float64 { return x.count }, settledShare, 0.5},
	{func(_ *mcmc.Trace, x *trainSize) float64 { return x.energy }, settledShare, 1e-12},
	{meanBaseline, 0, 0.05},
	{func(t *mcmc.Trace, _ *trainSize) float64 { return t.Noise.Var }, settledShare, 0},
	{func(t *mcmc.Trace, _ *trainSize) float64 { return at(t.Noise.Filter, 1) }, 0, 0.005},
	{func(t *mcmc.Trace, _ *trainSize) float64 { return t.Noise.Levels.OutlierRate }, 0, 0.005},
}

const baselineParameter = 2

// meanBaseline returns the mean of the baseline. Its tolerance is in deviations of the noise.
func meanBaseline(t *mcmc.Trace, _ *trainSize) (mean float64) {
	for _, v := range t.Baseline.Offsets {
		mean += v / float64(len(t.Baseline.Offsets))
	}
	return mean
}

// seenDraws is the most draws of a chain for which a site remembers whether it held a spike.
const seenDraws = 32

// extraTally is what method auto adds to a trace's tally. Each vector is nil unless the
// chain has what it describes.
type extraTally struct {
	watched []float64 // the parameters of each watched draw
	seen    []uint32  // bit i of a site is set if it held a spike in the i-th of seenDraws

	delays, delaySquares []float64 // sums over a site's hits
	fit                  []float64 // sum of the events' waveforms, for more than one atom

	filter     []float64 // sum of the noise's filters
	innovation float64   // and of its innovations' variances
	logWeights []float64 // and of each block's log weight
}

// extend adds what method auto keeps of a chain of the same structure as c.
func (t *tally) extend(cfg Config, c *mcmc.Chain) {
	rank := c.Pulse.Atoms.Rank
	if rank > 1 {
		t.atoms = make([]float64, rank*cfg.Model.Taps)
	}
	for i, trace := range c.Traces {
		t.traces[i].extra = newExtraTally(cfg, trace, rank)
	}
}

func newExtraTally(cfg Config, t *mcmc.Trace, rank int) (e extraTally) {
	sites := t.Signal.Sites
	e.watched, e.seen = make([]float64, cfg.watched()*len(parameters)), make([]uint32, sites)
	if rank > 1 {
		e.delays, e.delaySquares, e.fit = make([]float64, sites), make([]float64, sites), make([]float64, len(t.Y()))
	}
	if len(t.Noise.Filter) > 1 {
		e.filter = make([]float64, len(t.Noise.Filter))
	}
	if t.Noise.Levels.Dof > 0 {
		e.logWeights = make([]float64, len(t.Noise.Levels.Weights))
	}
	return e
}

// extraBytes bounds the memory of an extraTally.
func (cfg Config) extraBytes(sites int) int64 {
	bytes := 4*int64(sites) + 8*int64(cfg.watched()*len(parameters))
	if cfg.Model.Method == mcmc.Events {
		bytes += 25*int64(sites+cfg.Model.Taps) + 512
	}
	return bytes
}

func (e *extraTally) sums() [5][]float64 {
	return [...][]float64{e.delays, e.delaySquares, e.fit, e.filter, e.logWeights}
}

func (e *extraTally) reset() {
	for _, v := range e.sums() {
		clear(v)
	}
	clear(e.seen)
	e.innovation = 0
}

// observe takes a draw's noise and, if watch is its place among the watched, its parameters.
func (e *extraTally) observe(c *mcmc.Chain, t *mcmc.Trace, watch int) {
	if e.innovation += t.Noise.Var; e.filter != nil {
		c.Model.Engine.Axpy(1, t.Noise.Filter, e.filter)
	}
	for b := range e.logWeights {
		e.logWeights[b] += math.Log(t.Noise.Levels.Weights[b])
	}
	if watch < 0 || len(e.watched) == 0 {
		return
	}
	x := t.X()
	size := trainSize{float64(t.Spikes()), c.Pulse.Energy() * c.Model.Engine.Dot(x, x)}
	for i, p := range parameters {
		e.watched[watch*len(parameters)+i] = p.of(t, &size)
	}
}

// observeHit takes the spike at site k of a draw, which the tally has at site to. bit stands
// for the draw among the seen ones, or is 0.
func (e *extraTally) observeHit(t *mcmc.Trace, k, to int, bit uint32) {
	if e.seen[to] |= bit; e.delays != nil {
		delay := float64(t.Delays[k])
		e.delays[to] += delay
		e.delaySquares[to] += delay * delay
	}
}

func (e *extraTally) transfer(a Archive, watched int) {
	a.Float(&e.innovation)
	a.Floats(e.watched[:watched*len(parameters)])
	for _, v := range e.sums() {
		a.Floats(v)
	}
	half := len(e.seen) / 2
	a.Pairs(e.seen[:half], e.seen[half:2*half])
	a.Pairs(e.seen[2*half:], e.seen[2*half:])
}
