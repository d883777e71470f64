package posterior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// Frame summarises one chain's draws on each frame of a stream, without allocating.
type Frame struct {
	Pulse    []float64 // the mean, scaled to make tap Peak ±1
	Peak     int       // the tap that a spike refers to, or -1 before the first pulse
	NoiseVar float64

	signal *mcmc.Signal
	chain  mode // one
	draws  int
	unit   unit
}

// NewFrame returns a summary of so many draws on each frame that signal will hold. Reset
// must come next.
func NewFrame(m *mcmc.Model, signal *mcmc.Signal, draws int) *Frame {
	t := newTally(Config{Model: m, Chains: 1, Longest: draws}, mcmc.NewChain(m, []*mcmc.Signal{signal}, nil))
	return &Frame{Pulse: make([]float64, m.Taps), signal: signal, chain: mode{{tally: t, align: unchanged}}, draws: draws}
}

// Reset forgets the last frame.
func (f *Frame) Reset() { f.Peak, f.NoiseVar = -1, 0 }

// Begin returns the observer of a chain's draws on a new frame.
func (f *Frame) Begin(c *mcmc.Chain) mcmc.Observer {
	t := f.chain[0].tally
	t.begin(c.Pulse.H, c.Pulse.H, [][]int{nil}, f.draws)
	return t
}

// End summarises those draws. Unless the pulse is a new one, Peak stays with the same
// tap of it while that is at least half the largest, so that indices do not jump.
func (f *Frame) End(newPulse bool) {
	t, size := f.chain[0].tally, f.signal.Unit
	f.NoiseVar = size * size * (t.traces[0].noise / float64(f.draws))
	f.Peak += t.aligner.match(t.reference, f.Pulse).shift // a new pulse may still slide
	t.meanPulse(f.Pulse)
	if largest := taps.Peak(f.Pulse); newPulse || 2*math.Abs(at(f.Pulse, f.Peak)) < math.Abs(f.Pulse[largest]) {
		f.Peak = largest
	}
	gain := display(t.model, f.Pulse, f.Peak).gain
	floats.Scale(1/gain, f.Pulse)
	f.Pulse[f.Peak] = math.Copysign(1, f.Pulse[f.Peak])
	f.unit = unit{size: size * gain}
}

// Spikes calls found with each spike on the frame's samples lo to hi, in order.
func (f *Frame) Spikes(lo, hi int, found func(Spike)) {
	toSite := f.chain[0].tally.model.Margin() - f.Peak
	l := lister{chains: f.chain, unit: f.unit, first: int64(-toSite)}
	l.list(sites{lo + toSite, hi + toSite}, nil, found)
}
