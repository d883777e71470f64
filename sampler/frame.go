package sampler

import (
	"math"

	"github.com/decon/decon/sampler/internal/mcmc"
)

// Frame is all that rebuilds one frame of a [Stream], as a codec needs it. Sample Start+n is
//
//	Baseline[n] + Residual[n] + Σ e.Coefficients[r] * Atoms[r][Start+n-e.Start]
//
// summed over the Events e and the atoms r. It is one draw from the posterior, so its events
// are those that the stream's spikes are sure of, and some that they doubt.
//
// The stream reuses a Frame's memory for the next.
type Frame struct {
	// Start is the frame's first sample, counted from the stream's.
	Start int64
	// Atoms are the waveforms that events are made of, each as long as the pulse. The first
	// is the strongest. A frame without events has none.
	Atoms [][]float64
	// Events lists, in order, all that reach the frame. One that straddles two frames is in
	// both, each time as that frame sees it.
	Events []Event
	// Baseline and Residual have a value for each sample of the frame. The second is 0 where
	// a sample is missing.
	Baseline, Residual []float64
	// NoiseFilter whitens the residual, and starts with 1: the sum over j of NoiseFilter[j] *
	// Residual[n-j] is independent noise, with the standard deviation NoiseStd[n]. The filter
	// is fitted by least squares, and its inverse need not be stable.
	NoiseFilter, NoiseStd []float64
}

// Event is a combination of a [Frame]'s atoms.
type Event struct {
	// Start is the sample of the stream under the atoms' first tap.
	Start int64
	// Coefficients has one value for each atom, in the units of the samples.
	Coefficients []float64
}

// frameBuilder fills a Frame in its own memory.
type frameBuilder struct {
	frame        Frame
	model        *mcmc.Model
	coefficients []float64
}

func newFrameBuilder(m *mcmc.Model, samples int) *frameBuilder {
	room := func(n int) []float64 { return make([]float64, 0, n) }
	sites := samples + m.Taps
	return &frameBuilder{model: m, coefficients: room(2*sites + mcmc.MaxRank), frame: Frame{
		Atoms: make([][]float64, 0, mcmc.MaxRank), Events: make([]Event, 0, sites),
		Baseline: room(samples), Residual: room(samples), NoiseFilter: room(mcmc.MaxOrder + 1), NoiseStd: room(samples),
	}}
}

// build describes samples y, which are those of a signal from first on, and of the stream from
// start on. The chain is nil if the signal has nothing to fit.
func (b *frameBuilder) build(c *mcmc.Chain, signal *mcmc.Signal, y []float64, first int, start int64) *Frame {
	f, e := &b.frame, b.model.Engine
	f.Start, f.Atoms, f.Events, f.NoiseFilter = start, f.Atoms[:0], f.Events[:0], append(f.NoiseFilter[:0], 1)
	f.Baseline, f.Residual, f.NoiseStd = f.Baseline[:len(y)], f.Residual[:len(y)], f.NoiseStd[:len(y)]
	clear(f.NoiseStd)
	var offsets []float64
	if c != nil {
		offsets = c.Traces[0].Baseline.Offsets
		b.takeDraw(c, b.model.Margin()+first)
	}
	signal.BaselineTo(f.Baseline, first, offsets)
	e.SubTo(f.Residual, y, f.Baseline)
	for _, event := range f.Events {
		at := int(event.Start - start)
		lo, hi := max(at, 0), min(at+b.model.Taps, len(y))
		e.AddRows(-1, event.Coefficients, c.Pulse.Atoms.Taps[lo-at:], b.model.Taps, f.Residual[lo:hi])
	}
	for n, v := range y {
		if math.IsNaN(v) {
			f.Residual[n] = 0
		}
	}
	return f
}

// takeDraw takes the noise and the events of a frame that starts at a sample of the chain's Y.
func (b *frameBuilder) takeDraw(c *mcmc.Chain, lo int) {
	f, t, m := &b.frame, c.Traces[0], b.model
	unit, block, hi := t.Signal.Unit, m.BlockLen(), lo+len(f.NoiseStd)
	f.NoiseFilter = append(f.NoiseFilter[:0], t.Noise.Filter...)
	for n := range f.NoiseStd {
		f.NoiseStd[n] = unit * math.Sqrt(t.Noise.Var/t.Noise.Levels.Weights[(lo+n)/block])
	}
	room := b.coefficients
	for k := t.Events.Next(lo-m.Taps+1, hi); k < hi; k = t.Events.Next(k+1, hi) {
		coefficients := append(room, t.Events.At(k)...)
		room = coefficients[len(coefficients):]
		m.Engine.ScaleTo(coefficients, unit, coefficients)
		f.Events = append(f.Events, Event{f.Start + int64(k-lo), coefficients[:len(coefficients):len(coefficients)]})
	}
	for r := 0; r < c.Pulse.Atoms.Rank && len(f.Events) > 0; r++ {
		f.Atoms = append(f.Atoms, c.Pulse.Atoms.Atom(r))
	}
}
