package posterior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/toeplitz"
)

// Frame summarises one chain's draws on each frame of a stream, without allocating.
type Frame struct {
	Pulse    []float64 // the mean in the last frame that had events, scaled to make tap Peak ±1
	Peak     int       // the tap that a spike refers to, or -1 before the first pulse
	NoiseVar float64

	chain    *mcmc.Chain
	tallied  mode // one
	draws    int
	unit     unit
	filtered []float64
}

// NewFrame returns a summary of so many draws on each frame that signal will hold. Reset
// must come next.
func NewFrame(m *mcmc.Model, signal *mcmc.Signal, draws int) *Frame {
	t := newTally(Config{Model: m, Chains: 1, Longest: draws}, []*mcmc.Signal{signal})
	sites := signal.Sites
	t.traces[0].extra = extraTally{seen: make([]uint32, sites), delays: make([]float64, sites), delaySquares: make([]float64, sites)}
	return &Frame{Pulse: make([]float64, m.Taps), tallied: mode{{tally: t, align: unchanged}}, draws: draws, filtered: make([]float64, m.Taps+mcmc.MaxOrder)}
}

// Reset forgets the last frame.
func (f *Frame) Reset() { f.Peak, f.NoiseVar = -1, 0 }

// Begin returns the observer of a chain's draws on a new frame.
func (f *Frame) Begin(c *mcmc.Chain) mcmc.Observer {
	t := f.tallied[0].tally
	t.begin(c.Pulse.H, c.Pulse.H, noSites[:], f.draws)
	f.chain = c
	return t
}

var noSites [1][]int

// End summarises those draws. Unless the pulse is a new one, Peak stays with the same
// tap of it while that is at least half the largest, so that indices do not jump.
func (f *Frame) End(newPulse bool) {
	t, trace := f.tallied[0].tally, f.chain.Traces[0]
	size := trace.Signal.Unit
	if f.NoiseVar = size * size * (t.traces[0].noise / float64(f.draws)); trace.Prior.NoEvents {
		return
	}
	f.Peak += t.aligner.match(t.reference, f.Pulse).shift // the pulse may have slid
	t.meanPulse(f.Pulse)
	least := math.Abs(f.Pulse[taps.Peak(f.Pulse)]) / 2
	if newPulse || math.Abs(at(f.Pulse, f.Peak)) < least {
		f.Peak = f.strikingTap(trace.Noise.Filter, least)
	}
	gain := display(t.model, f.Pulse, f.Peak).gain
	floats.Scale(1/gain, f.Pulse)
	f.Pulse[f.Peak] = math.Copysign(1, f.Pulse[f.Peak])
	f.unit = unit{size: size * gain}
}

// strikingTap returns the tap of at least some size that is nearest to the largest tap of the
// filtered pulse. Where a changing resonance is struck, that follows the stroke, and the
// pulse's own largest tap does not. In white noise the two are the same.
func (f *Frame) strikingTap(filter []float64, least float64) (nearest int) {
	filtered := f.filtered[:len(f.Pulse)+len(filter)-1]
	toeplitz.Convolve(f.chain.Model.Engine, filtered, f.Pulse, filter)
	stroke := taps.Peak(filtered[:len(f.Pulse)])
	nearest = taps.Peak(f.Pulse)
	for t, v := range f.Pulse {
		if math.Abs(v) >= least && max(t-stroke, stroke-t) < max(nearest-stroke, stroke-nearest) {
			nearest = t
		}
	}
	return nearest
}

// Spikes calls found with each spike on the frame's samples lo to hi, in order.
func (f *Frame) Spikes(lo, hi int, found func(Spike)) {
	c := f.chain
	if c.Traces[0].Prior.NoEvents {
		return
	}
	toSite := c.Model.Margin() - f.Peak
	l := lister{chains: f.tallied, unit: f.unit, first: int64(-toSite), spread: spreadOf(c.Model.Engine, f.Pulse, c.Pulse.Atoms.Rank)}
	l.list(sites{lo + toSite - l.spread, hi + toSite + l.spread}, nil, func(s Spike) {
		if s.Index >= int64(lo) && s.Index < int64(hi) {
			found(s)
		}
	})
}
