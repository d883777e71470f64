package posterior

import (
	"math"
	"math/bits"

	"github.com/decon/decon/sampler/internal/mcmc"
)

// maxWatched is the most draws of one chain that the diagnostics see.
const maxWatched = 256

// tally accumulates one chain's draws over an epoch. Each is first aligned with
// the chain's pulse at the epoch's start, at unit norm.
type tally struct {
	model     *mcmc.Model
	aligner   aligner
	reference []float64
	toBest    alignment // from the reference to the best chain's pulse, by which the watched sites were chosen

	length, count int       // draws in the epoch, and so far
	scores        int       // how many of them are scored, to rank the chains
	score         float64   // the sum of those scores
	watchedPulses []float64 // thinned, one after another
	keptPulses    []float64 // to be given out
	atoms         []float64 // the sum of several
	traces        []traceTally

	present alignment // of the present draw
	keep    int       // its place among the kept ones, or -1
	seenBit uint32    // its bit among the seen ones, or 0
}

type traceTally struct {
	sum, squares []float64 // of x
	firstHalf    []float64 // sum, half way through the epoch
	// A hit is a draw with a spike at the site, and near counts those with one at
	// most a sample away. Under the discrete prior, hitSum is sum, and so for squares.
	hits, near         []uint32
	hitSum, hitSquares []float64

	noise   float64   // sum of the noise variances
	offsets []float64 // sum of the baseline's coefficients

	sites        []int     // watched, as the best chain numbers them
	watchedNoise []float64 // thinned like the pulses
	watchedX     []float64
	keptNoise    []float64
	keptX        []float64

	extra extraTally
}

func newTally(cfg Config, signals []*mcmc.Signal) *tally {
	m, watched, kept := cfg.Model, cfg.watched(), cfg.kept()
	t := &tally{
		model: m, aligner: newAligner(m), reference: make([]float64, m.Taps),
		watchedPulses: make([]float64, watched*m.Taps), keptPulses: make([]float64, kept*m.Taps),
	}
	if cfg.Chains > 1 {
		t.scores = 16
		if cfg.Extended {
			t.scores = 4
		}
	}
	for _, signal := range signals {
		k, sites := signal.Sites, watchedSites(len(signals))
		s := traceTally{
			sum: make([]float64, k), squares: make([]float64, k), firstHalf: make([]float64, k),
			hits: make([]uint32, k), near: make([]uint32, k),
			offsets: make([]float64, m.BaselineTerms(signal.Samples)), sites: make([]int, sites),
			watchedNoise: make([]float64, watched), watchedX: make([]float64, watched*sites),
			keptNoise: make([]float64, kept), keptX: make([]float64, kept*k),
		}
		if s.hitSum, s.hitSquares = s.sum, s.squares; !m.Method.Discrete() {
			s.hitSum, s.hitSquares = make([]float64, k), make([]float64, k)
		}
		t.traces = append(t.traces, s)
	}
	return t
}

func (t *tally) begin(pulse, best []float64, sites [][]int, length int) {
	copy(t.reference, pulse)
	t.toBest = t.aligner.match(pulse, best)
	fresh := t.length == 0 // and its memory not yet touched, which takes time
	t.length, t.count, t.score = length, 0, 0
	clear(t.atoms)
	for i := range t.traces {
		s := &t.traces[i]
		if copy(s.sites, sites[i]); fresh {
			continue
		}
		for _, v := range [][]float64{s.sum, s.squares, s.firstHalf, s.hitSum, s.hitSquares, s.offsets, s.keptX} {
			clear(v)
		}
		clear(s.hits)
		clear(s.near)
		s.noise = 0
		s.extra.reset()
	}
}

// watched and kept return how many draws the epoch leaves in each store.
func (t *tally) watched() int { return min(t.length, len(t.traces[0].watchedNoise)) }
func (t *tally) kept() int    { return min(t.length, len(t.traces[0].keptNoise)) }

// slot returns the present draw's place among n spread evenly over the epoch, or -1.
func (t *tally) slot(n int) int {
	place := func(count int) int { return int(int64(count) * int64(n) / int64(t.length)) }
	if place(t.count) == place(t.count+1) {
		return -1
	}
	return place(t.count)
}

// Observe aligns a draw, and takes all of it but the sums over x.
func (t *tally) Observe(c *mcmc.Chain) {
	taps := len(c.Pulse.H)
	t.present = t.aligner.match(c.Pulse.H, t.reference)
	t.present.gain *= math.Sqrt(c.Pulse.Energy())
	watch := t.slot(t.watched())
	if watch >= 0 {
		t.present.pulse(t.watchedPulses[watch*taps:][:taps], c.Pulse.H)
	}
	if t.keep = t.slot(t.kept()); t.keep >= 0 {
		t.present.pulse(t.keptPulses[t.keep*taps:][:taps], c.Pulse.H)
	}
	if t.slot(t.scores) >= 0 {
		t.score += c.Score()
	}
	t.seenBit = uint32(uint64(1) << (t.slot(min(t.length, seenDraws)) + 1) >> 1)
	t.model.Engine.Axpy(1, c.Pulse.Atoms.Taps[:len(t.atoms)], t.atoms)
	for i, trace := range c.Traces {
		s := &t.traces[i]
		s.noise += trace.Noise.Power()
		s.extra.observe(c, trace, watch)
		t.model.Engine.Axpy(1, trace.Baseline.Offsets, s.offsets)
		if t.keep >= 0 {
			s.keptNoise[t.keep] = trace.Noise.Power()
		}
		if watch >= 0 {
			s.watchedNoise[watch] = trace.Noise.Power()
			for n, k := range s.sites {
				s.watchedX[watch*len(s.sites)+n] = t.toBest.gain * t.present.gain * at(trace.X(), k-t.toBest.shift-t.present.shift)
			}
		}
		if t.count == t.length/2 {
			copy(s.firstHalf, s.sum)
		}
	}
	t.count++
}

// ObserveSites adds a range of x to the sums.
func (t *tally) ObserveSites(c *mcmc.Chain, trace, lo, hi int) {
	s, x := &t.traces[trace], c.Traces[trace].X()
	if s.extra.fit != nil {
		end := hi
		if hi == len(x) {
			end = len(s.extra.fit)
		}
		c.Traces[trace].AddFit(s.extra.fit, lo, end)
	}
	shift, gain := t.present.shift, t.present.gain
	if lo, hi = max(lo, -shift), min(hi, len(x)-shift); lo >= hi {
		return
	}
	e, to := t.model.Engine, sites{lo + shift, hi + shift}
	e.AddMoments(s.sum[to.lo:to.hi], s.squares[to.lo:to.hi], gain, x[lo:hi])
	if t.keep >= 0 {
		e.ScaleTo(s.keptX[t.keep*len(x):][to.lo:to.hi], gain, x[lo:hi])
	}

	// Spikes fall at random, so a test at each site would often be mispredicted. Bit
	// masks of 62 sites and their two neighbours avoid that.
	threshold, continuous := c.Traces[trace].Threshold(), !t.model.Method.Discrete()
	for ; lo < hi; lo += 62 {
		n := min(62, hi-lo)
		spikes := above(c.Traces[trace].Around(lo, lo+n), threshold)
		own := uint64(1)<<n - 1
		near, hits := s.near[lo+shift:][:n], s.hits[lo+shift:][:n]
		for set := (spikes | spikes>>1 | spikes>>2) & own; set != 0; set &= set - 1 {
			near[bits.TrailingZeros64(set)]++
		}
		for set := spikes >> 1 & own; set != 0; set &= set - 1 {
			i := bits.TrailingZeros64(set)
			if hits[i]++; continuous {
				v := gain * x[lo+i]
				s.hitSum[lo+shift+i] += v
				s.hitSquares[lo+shift+i] += v * v
			} else if s.extra.seen != nil {
				s.extra.observeHit(c.Traces[trace], lo+i, lo+shift+i, t.seenBit)
			}
		}
	}
}

// above returns the set of up to 64 values whose magnitude exceeds the threshold.
func above(x []float64, threshold float64) (set uint64) {
	limit := math.Float64bits(threshold)
	for i := len(x) - 1; i >= 0; i-- { // magnitudes are ordered as their bits are
		set = set<<1 | (limit-math.Float64bits(x[i])&^(1<<63))>>63
	}
	return set
}

// meanPulse returns the mean of the watched pulses, in dst.
func (t *tally) meanPulse(dst []float64) []float64 {
	clear(dst)
	for i := range t.watched() {
		t.model.Engine.Axpy(1/float64(t.watched()), t.watchedPulses[i*len(dst):][:len(dst)], dst)
	}
	return dst
}
