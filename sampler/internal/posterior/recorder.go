// Package posterior holds the statistics: it aligns the draws of chains, keeps running
// sums of them, tests whether the chains agree, and summarises them. It only reads a chain.
package posterior

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// Config says what is kept of some chains that share their signals.
type Config struct {
	Model *mcmc.Model // the run's; the chains of one of the event model may be of Auto
	// Extended is for method auto. It watches further parameters, lets those that hardly vary
	// count as settled, and lists an event that wavers once.
	Extended bool
	Chains   int
	Longest  int     // the most draws of one chain in an epoch
	Draws    int     // how many a summary gives out, of all chains together
	Level    float64 // the probability inside a credible interval
}

// watched and kept return how many draws of a chain there is room for: for the
// diagnostics, and to be given out.
func (cfg Config) watched() int { return min(cfg.Longest, maxWatched) }
func (cfg Config) kept() int    { return cfg.keptOf(cfg.Longest) }

func (cfg Config) keptOf(epoch int) int { return min((cfg.Draws+cfg.Chains-1)/cfg.Chains, epoch) }

// watchedSites returns how many sites of each trace have their draws watched.
func watchedSites(traces int) int { return max(8/traces, 2) }

// RecorderBytes bounds the memory of a Recorder for traces of the given lengths.
func (cfg Config) RecorderBytes(lengths []int) int64 {
	m, chains, watched, kept := cfg.Model, int64(cfg.Chains), int64(cfg.watched()), int64(cfg.kept())
	bytes := 8 * chains * (2*watched + kept + 16 + mcmc.MaxRank) * int64(m.Taps)
	perSite := 32 + 8*kept
	if !m.Method.Discrete() {
		perSite += 16
	}
	for _, n := range lengths {
		bytes += chains*(perSite*int64(m.Sites(n))+8*watched*int64(1+watchedSites(len(lengths)))) + 16*int64(n)
		if cfg.Extended {
			bytes += chains * cfg.extraBytes(m.Sites(n))
		}
		if m.Method == mcmc.Events { // for fitting the shapes
			bytes += 16 * int64(n)
		}
	}
	return bytes
}

// ResultBytes bounds the memory of all that a Summary gives out for a trace of n samples.
func (cfg Config) ResultBytes(n int) int64 {
	// Seven vectors, the spikes and the draws, which the allocator rounds up by at most an
	// eighth; then the noise's history, the warnings and the rest.
	values := int64(8+cfg.kept()*cfg.Chains) * int64(n+cfg.Model.Taps)
	if cfg.Model.Method == mcmc.Events { // the shapes and the levels, the atoms, the filter and the spectrum
		values += int64(n) + int64(mcmc.MaxRank*cfg.Model.Taps+mcmc.MaxOrder+spectrumPoints)
	}
	return 9*values + 600*int64(cfg.Chains) + 2048
}

// Recorder gathers the draws of chains that share their signals, an epoch at a time.
// It may have no chains, and then summarises only signals that are all baseline.
type Recorder struct {
	cfg     Config
	chains  []*mcmc.Chain
	signals []*mcmc.Signal
	tallies []*tally // one for each chain

	// These are worked out when first needed after an epoch.
	assessment *assessment
	pulse      *pulseSummary
}

// NewRecorder allocates all that the chains' statistics need. They have the structure that
// the first has now.
func NewRecorder(cfg Config, chains []*mcmc.Chain) *Recorder {
	r := &Recorder{cfg: cfg, chains: chains}
	if len(chains) == 0 {
		return r
	}
	for _, t := range chains[0].Traces {
		r.signals = append(r.signals, t.Signal)
	}
	for range chains {
		t := newTally(cfg, r.signals)
		if r.tallies = append(r.tallies, t); cfg.Extended {
			t.extend(cfg, chains[0])
		}
	}
	return r
}

// Begin empties the tallies, and records the next so many draws of each chain. All
// watch the strongest sites of the best chain.
func (r *Recorder) Begin(draws int) {
	best := r.bestChain()
	watch := make([][]int, len(r.signals))
	for i, t := range best.Traces {
		visible := visibleSites(r.cfg.Model, t.Signal, taps.Peak(best.Pulse.H))
		watch[i] = strongest(t.X(), visible, watchedSites(len(r.signals)))
	}
	for i, c := range r.chains {
		r.tallies[i].begin(c.Pulse.H, best.Pulse.H, watch, draws)
		c.Observer = r.tallies[i]
	}
	r.assessment, r.pulse = nil, nil
}

// bestChain scores each chain once, as a score is a pass over all of x.
func (r *Recorder) bestChain() *mcmc.Chain {
	if len(r.chains) == 1 {
		return r.chains[0]
	}
	scores := make([]float64, len(r.chains))
	for i, c := range r.chains {
		scores[i] = c.Score()
	}
	return r.chains[floats.MaxIdx(scores)]
}

// End stops recording, and reports whether the chains agreed on every trace.
func (r *Recorder) End() (converged bool) {
	for _, c := range r.chains {
		c.Observer = nil
	}
	return !slices.ContainsFunc(r.assess().traces, func(d Diagnostics) bool { return !d.Converged() })
}

// Archive writes the values that it is shown, or overwrites them with stored ones.
type Archive interface {
	Int(v *int, lo, hi int)
	Float(values ...*float64)
	Floats(vectors ...[]float64)
	Pairs(low, high []uint32)
	Skip(n int)
}

// Transfer shows an archive the statistics of one chain, which has made count of an
// epoch's draws. The archive has room for the kept draws of an epoch of length room. The
// order is part of the checkpoint format.
func (r *Recorder) Transfer(a Archive, chain, count, draws, room int) {
	t, m := r.tallies[chain], r.cfg.Model
	if t.count, t.length = count, draws; count < draws {
		r.chains[chain].Observer = t
	}
	kept, unused := t.kept(), r.cfg.keptOf(room)-t.kept()
	a.Int(&t.toBest.shift, -m.Taps, m.Taps)
	a.Float(&t.toBest.gain, &t.score)
	a.Floats(t.reference, t.watchedPulses[:t.watched()*m.Taps], t.keptPulses[:kept*m.Taps])
	a.Skip(unused * m.Taps)
	for i := range t.traces {
		s := &t.traces[i]
		a.Float(&s.noise)
		a.Floats(s.sum, s.squares, s.firstHalf, s.offsets, s.keptNoise[:kept])
		a.Skip(unused)
		a.Floats(s.keptX[:kept*len(s.sum)])
		a.Skip(unused * len(s.sum))
		a.Floats(s.watchedNoise[:t.watched()], s.watchedX[:t.watched()*len(s.sites)])
		if !m.Method.Discrete() {
			a.Floats(s.hitSum, s.hitSquares)
		}
		a.Pairs(s.hits, s.near)
		for n := range s.sites {
			a.Int(&s.sites[n], -1, len(s.sum))
		}
		if r.cfg.Extended {
			s.extra.transfer(a, t.watched())
		}
	}
	a.Floats(t.atoms)
}
