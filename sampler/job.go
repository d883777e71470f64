package sampler

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// job is the work for one pulse: one trace, or all that share it.
type job struct {
	*plan
	place  uint64 // in the survey
	traces []*trace
	flat   []*trace // those that open found to be all baseline
	epochs []epoch

	stage   stage
	epoch   int
	floor   float64 // raised under the noise variance, or 0
	rand    *rng.Stream
	chains  []*mcmc.Chain
	tallies []*tally
	verdict *verdict // on the last epoch
}

type trace struct {
	y       []float64
	missing bool
	signal  *mcmc.Signal
	outcome *Outcome
}

// stage is where a job stands. Checkpoints store these values.
type stage int

const (
	waiting   stage = iota // for its first state
	burningIn              // until its epoch begins
	recording              // until its epoch ends
	finished
)

func (j *job) samples() (n int64) {
	for _, t := range j.traces {
		n += int64(len(t.y))
	}
	return n
}

func (j *job) longestEpoch() int { return j.epochs[len(j.epochs)-1].draws() }

func (p *plan) drawsPerChain(j *job) int { return min((p.Draws+p.Chains-1)/p.Chains, j.longestEpoch()) }

// searches reports whether the chains take their first pulse from a search.
func (p *plan) searches() bool { return p.Pulse == nil && p.PulseGuess == nil }

// open prepares the data, and allocates all that the chains will need.
func (j *job) open() {
	j.openChains()
	for range j.chains {
		j.tallies = append(j.tallies, newTally(j))
	}
}

func (j *job) openChains() {
	all := j.traces
	j.traces = nil
	for _, t := range all {
		if t.signal = mcmc.NewSignal(j.model, t.y); t.signal.Unit > 0 {
			j.traces = append(j.traces, t)
		} else {
			j.flat = append(j.flat, t)
		}
	}
	if j.traces == nil {
		j.stage = finished
		return
	}
	j.rand = rng.New(j.model.Engine, 0)
	j.rand.Seed(j.Seed, j.place)
	for range j.Chains {
		j.chains = append(j.chains, mcmc.NewChain(j.model, j.signals(), j.rand.Split()))
	}
}

func (j *job) signals() (signals []*mcmc.Signal) {
	for _, t := range j.traces {
		signals = append(signals, t.signal)
	}
	return signals
}

// start gives each chain its first state, unless ctx ends the search for it.
func (j *job) start(ctx context.Context, pool *mcmc.Pool) {
	pulses := [][]float64{j.guess}
	if j.searches() {
		var floor float64
		if pulses, floor = pool.Search(ctx, j.signals(), j.rand); floor > 0 && j.choosesFloor {
			j.raiseFloor(floor)
			pulses, _ = pool.Search(ctx, j.signals(), j.rand)
		}
		if pulses == nil {
			return
		}
	}
	for i, c := range j.chains {
		c.Start(pulses[i%len(pulses)], j.epochs[0].from)
	}
	j.stage = burningIn
}

// raiseFloor puts a floor under the noise variance, as a share of each trace's own.
func (j *job) raiseFloor(floor float64) {
	j.floor = floor
	for _, t := range j.traces {
		t.signal.Floor = floor
	}
}

// attend begins and ends epochs as the chains reach them, and returns the
// iteration at which they are next wanted.
func (j *job) attend() (target int) {
	for j.stage != finished {
		e := j.epochs[j.epoch]
		if target = e.from; j.stage == recording {
			target = e.until
		}
		if slices.ContainsFunc(j.chains, func(c *mcmc.Chain) bool { return c.Iteration < target }) {
			return target
		}
		if j.stage == burningIn {
			j.beginEpoch()
			continue
		}
		if j.verdict = j.judge(); j.verdict.converged() || j.epoch == len(j.epochs)-1 {
			j.stage = finished
			break
		}
		j.stage, j.epoch = burningIn, j.epoch+1
		j.connect()
	}
	return 0
}

// beginEpoch empties the tallies. They all watch the strongest sites of the best chain.
func (j *job) beginEpoch() {
	leader := j.bestChain()
	sites := make([][]int, len(j.traces))
	for i, t := range leader.Traces {
		sites[i] = strongest(t.X(), j.visibleSites(t.Signal, peakIndex(leader.H)), j.watchedSites())
	}
	for i, t := range j.tallies {
		t.begin(j.chains[i].H, leader.H, sites, j.epochs[j.epoch].draws())
	}
	j.stage = recording
	j.connect()
}

// bestChain scores each chain once, as a score is a pass over all of x.
func (j *job) bestChain() *mcmc.Chain {
	if len(j.chains) == 1 {
		return j.chains[0]
	}
	scores := make([]float64, len(j.chains))
	for i, c := range j.chains {
		scores[i] = c.Score()
	}
	return j.chains[floats.MaxIdx(scores)]
}

// connect lets the tallies see the chains while the job is recording.
func (j *job) connect() {
	for i, c := range j.chains {
		if c.Observer = nil; j.stage == recording {
			c.Observer = j.tallies[i]
		}
	}
}

// watchedSites returns how many sites of each trace have their draws kept.
func (j *job) watchedSites() int { return max(8/len(j.traces), 2) }

// sites is the half-open range of sites [lo, hi).
type sites struct{ lo, hi int }

// visibleSites returns the sites that put a pulse's largest tap, peak, on y.
func (p *plan) visibleSites(s *mcmc.Signal, peak int) sites {
	if p.ClosedEdges {
		return sites{0, s.Sites}
	}
	lo := p.model.Margin() - peak
	return sites{lo, lo + s.Samples}
}
