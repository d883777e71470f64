package main

import (
	"fmt"
	"math"

	"github.com/decon/decon/sampler"
)

const (
	// memory is the number of samples over which the analysis forgets a pulse.
	memory = 4 * frameLen
	// bitPrice is the squared error that a bit must save, in squared steps. For a fine
	// uniform quantiser it would be ln(2)/6; a little more thins out the small spikes.
	bitPrice = 0.15
	passes   = 3 // over a frame's spikes
)

// proposal is what the analysis found in the frame from start on.
type proposal struct {
	start  int
	shape  shape
	spikes []sampler.Spike
}

// synthesise adds the unquantised sound to y, times sign.
func (p *proposal) synthesise(y []float64, sign float64) {
	for _, s := range p.spikes {
		p.shape.add(y, int(s.Index), sign*s.Amplitude)
	}
}

// analyse pushes the samples that make the stream decide this frame, and no later one.
// Past the signal's end they are silence: Flush would decide the last frames as one.
func (p *proposal) analyse(stream *sampler.Stream, samples []int16) (err error) {
	from, to := p.start+stream.Delay()-frameLen, p.start+stream.Delay()
	if p.start == 0 {
		from = 0
	}
	block := make([]int16, to-from)
	copy(block, samples[min(from, len(samples)):])
	p.spikes, err = stream.PushInt16(nil, block)
	p.shape.taps, p.shape.peak = stream.Pulse(nil)
	return err
}

type counts struct{ proposed, spikes, frames, pulses int }

type encoder struct {
	step     int
	residual []float64 // the signal, less the frames that are coded and those that are proposed
	shape    shape     // the pulse that the decoder holds
}

// encode ignores detail that is depth dB below the signal's mean power.
func encode(s sound, taps int, depth float64) (data []byte, n counts, err error) {
	switch {
	case len(s.samples) < 1 || len(s.samples) > maxSamples:
		return nil, n, fmt.Errorf("there are %d samples, and must be 1 to %d", len(s.samples), maxSamples)
	case s.rate < 1 || s.rate > maxRate:
		return nil, n, fmt.Errorf("the rate is %d Hz, and must be 1 to %d", s.rate, maxRate)
	case taps < sampler.MinPulseLen || taps > maxTaps:
		return nil, n, fmt.Errorf("-taps is %d, and must be %d to %d", taps, sampler.MinPulseLen, maxTaps)
	case !(depth >= 1 && depth <= 60):
		return nil, n, fmt.Errorf("-depth is %g, and must be 1 to 60 dB", depth)
	}
	stream, err := sampler.NewStream(sampler.StreamOptions{
		PulseLen: taps, Frame: frameLen, Memory: memory, MaxSNR: depth, Baseline: sampler.NoBaseline,
	})
	if err != nil {
		return nil, n, err
	}
	e := newEncoder(s.samples, depth)
	w := writeHeader(s, e.step)

	// The analysis keeps one frame ahead, so that the last spikes of a frame are not
	// fitted to the first pulses of the next.
	var present proposal
	for start := 0; start < len(s.samples)+frameLen; start += frameLen {
		next := proposal{start: start}
		if start < len(s.samples) {
			if err := next.analyse(stream, s.samples); err != nil {
				return nil, n, err
			}
			next.synthesise(e.residual, -1)
		}
		if start > 0 {
			f := e.code(&present)
			f.write(w)
			n.add(&present, f)
		}
		present = next
	}
	return appendChecksum(w.data), n, nil
}

func (n *counts) add(p *proposal, f *frame) {
	n.frames, n.proposed = n.frames+1, n.proposed+len(p.spikes)
	if f.newTaps != nil {
		n.pulses++
	}
	for _, s := range f.spikes {
		if s.level != 0 {
			n.spikes++
		}
	}
}

func newEncoder(samples []int16, depth float64) *encoder {
	e, power := &encoder{residual: make([]float64, len(samples))}, 0.0
	for i, v := range samples {
		e.residual[i] = float64(v)
		power += float64(v) * float64(v) / float64(len(samples))
	}
	// A step of three times the ignored noise is about the least spike that stands out of it.
	e.step = max(1, int(3*math.Sqrt(power)*math.Pow(10, -depth/20)))
	return e
}

// code tries a frame with no spikes, with the decoder's pulse, and with the proposed
// pulse at several precisions. It takes the cheapest out of the residual.
func (e *encoder) code(p *proposal) *frame {
	p.synthesise(e.residual, 1)
	best := &frame{start: p.start, shape: e.shape}
	least := e.cost(best)
	try := func(f *frame) {
		e.fit(f, p)
		if cost := e.cost(f); cost < least {
			best, least = f, cost
		}
		f.synthesise(e.residual, 1)
	}
	if len(p.spikes) > 0 {
		if e.shape.taps != nil {
			try(&frame{start: p.start, shape: e.shape})
		}
		for size := 4.0; size <= maxTap/4; size *= 2 {
			taps := make([]int, len(p.shape.taps))
			for i, tap := range p.shape.taps {
				taps[i] = int(math.Round(size * tap)) // the peak is 1, and no tap is over 2
			}
			try(&frame{start: p.start, newTaps: taps, shape: newShape(taps, p.shape.peak, e.step)})
		}
	}
	best.synthesise(e.residual, -1)
	e.shape = best.shape
	return best
}

// cost is the residual's energy wherever the frame can reach, plus the price of its bits.
func (e *encoder) cost(f *frame) float64 {
	near := e.residual[max(f.start-maxTaps, 0):min(f.start+frameLen+maxTaps, len(e.residual))]
	return dot(near, near) + e.price(f.write)
}

func (e *encoder) price(write func(*bitWriter)) float64 {
	var w bitWriter
	write(&w)
	return bitPrice * float64(e.step) * float64(e.step) * float64(w.n)
}

// fit gives f the proposed spikes, and takes them out of the residual. Each in turn gets
// the level that fits best beside the others, or 0 if that saves less than its bits cost.
func (e *encoder) fit(f *frame, p *proposal) {
	energy := float64(e.step) * float64(e.step)
	gain := dot(f.shape.overlap(p.shape.taps, p.shape.peak)) / energy
	for _, s := range p.spikes {
		if index := int(s.Index); index >= f.start-1 && index < f.start+frameLen {
			f.spikes = append(f.spikes, spike{index, toLevel(gain * s.Amplitude)})
		}
	}
	f.synthesise(e.residual, -1)
	for range passes {
		for i := range f.spikes {
			s := &f.spikes[i]
			f.shape.add(e.residual, s.index, float64(s.level))
			part, taps := f.shape.overlap(e.residual, s.index)
			match, energy := dot(part, taps), max(dot(taps, taps), 1e-9)
			level := toLevel(match / energy)
			saved := float64(level) * (2*match - float64(level)*energy)
			s.level = 0
			without := e.price(f.writeSpikes)
			if s.level = level; saved <= e.price(f.writeSpikes)-without {
				s.level = 0
			}
			f.shape.add(e.residual, s.index, -float64(s.level))
		}
	}
}

func toLevel(v float64) int { return int(min(max(math.Round(v), -maxLevel), maxLevel)) }

func dot(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}
