package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/decon/decon/sampler"
)

const (
	frameLen = 256
	// bitPrice is the squared error that a bit must save, in squared steps. For a fine
	// uniform quantiser it would be ln(2)/6.
	bitPrice = 0.13
)

type settings struct {
	taps   int
	depth  float64 // of the quantiser's error below the signal, in dB
	events string  // when to send them: "always", "never", or "auto" for where they earn their bits
}

// counts are of all frames, of those that were sent with events, and of those events.
type counts struct{ frames, withEvents, events int }

type encoder struct {
	format format
	writer *writer
	y      []float64
	counts counts
}

func encode(s sound, o settings) ([]byte, counts, error) {
	switch {
	case len(s.samples) < 1 || len(s.samples) > maxSamples:
		return nil, counts{}, fmt.Errorf("there are %d samples, and must be 1 to %d", len(s.samples), maxSamples)
	case s.rate < 1 || s.rate > maxRate:
		return nil, counts{}, fmt.Errorf("the rate is %d Hz, and must be 1 to %d", s.rate, maxRate)
	case o.taps < sampler.MinPulseLen || o.taps > maxTaps:
		return nil, counts{}, fmt.Errorf("-taps is %d, and must be %d to %d", o.taps, sampler.MinPulseLen, maxTaps)
	case !(o.depth >= 1 && o.depth <= 60):
		return nil, counts{}, fmt.Errorf("-depth is %g, and must be 1 to 60 dB", o.depth)
	case !slices.Contains([]string{"auto", "always", "never"}, o.events):
		return nil, counts{}, fmt.Errorf("-events is %q, and must be auto, always or never", o.events)
	}
	e := &encoder{writer: newWriter(append([]byte(magic), version)), y: make([]float64, len(s.samples))}
	for n, v := range s.samples {
		e.y[n] = float64(v)
	}
	// One step for the whole sound gives the best SNR. Its error is about step²/12.
	step := math.Sqrt(12*floats.Dot(e.y, e.y)/float64(len(e.y))) * math.Pow(10, -o.depth/20)
	h := header{s.rate, len(e.y), o.taps, max(int(math.Round(step)), 1)}
	h.transfer(e.writer)
	e.format = format{taps: h.taps, step: h.step}

	if o.events == "never" {
		for y := range slices.Chunk(e.y, frameLen) {
			e.send(e.plainCandidates(y))
		}
	} else if err := e.analyse(o.events == "auto"); err != nil {
		return nil, counts{}, err
	}
	return appendChecksum(e.writer.finish()), e.counts, nil
}

// analyse runs a stream, and sends each frame as soon as that is decided.
func (e *encoder) analyse(tryPlain bool) error {
	stream, err := sampler.NewStream(sampler.StreamOptions{
		PulseLen: e.format.taps, Frame: frameLen, Memory: 4 * frameLen, Baseline: sampler.NoBaseline,
		Draws: 8, // a Frame is one draw, and the spikes that need more are not used
		OnFrame: func(f *sampler.Frame) {
			y := e.y[f.Start:][:len(f.Residual)]
			candidates := e.streamCandidates(f, y)
			if tryPlain {
				candidates = append(candidates, e.plainCandidates(y)...)
			}
			e.send(candidates)
		},
	})
	if err != nil {
		return err
	}
	spikes, err := stream.Push(nil, e.y)
	stream.Flush(spikes)
	return err
}

// candidate is one way to code a frame. Its waveforms' levels are still to be chosen.
type candidate struct {
	frame frame
	want  targets
}

// plainCandidates are linear prediction alone, by the last filter or by a new one.
func (e *encoder) plainCandidates(y []float64) []candidate {
	return []candidate{
		{frame{reflections: e.format.filter}, targets{samples: y}},
		{frame{reflections: reflections(sampleLags(y), e.format.step)}, targets{samples: y}},
	}
}

// streamCandidates have the stream's events, made of the first atom, of the first two, and so on.
// Each comes with the stream's noise filter, and with the last filter, which costs no bits.
func (e *encoder) streamCandidates(f *sampler.Frame, y []float64) (candidates []candidate) {
	noise := stat.Mean(f.NoiseStd, nil)
	// Detail of the events that is finer than the noise would save the residual nothing. A step
	// of √12 times its deviation leaves an error as large.
	grain := int(min(max(math.Round(2*math.Log2(math.Sqrt(12)*noise/float64(e.format.step))), 0), maxGrain))
	for _, filter := range [][order]int{reflections(noiseLags(f.NoiseFilter, noise*noise), e.format.step), e.format.filter} {
		c := candidate{frame{reflections: filter, grain: grain}, targets{samples: y}}
		if len(f.Events) == 0 {
			candidates = append(candidates, c)
		}
		for _, event := range f.Events {
			c.frame.starts = append(c.frame.starts, int(event.Start-f.Start)+e.format.taps)
		}
		for r := range min(len(f.Atoms), maxAtoms) {
			e.addAtom(&c, f, r)
			candidates = append(candidates, c)
		}
	}
	return candidates
}

// addAtom scales atom r so that, once whitened, its norm is the events' step. Its coefficients
// can then be whole numbers.
func (e *encoder) addAtom(c *candidate, f *sampler.Frame, r int) {
	atom, p := f.Atoms[r], newPredictor(c.frame.reflections)
	var norm float64
	for t, tap := range atom {
		norm = math.Hypot(norm, tap-p.next(atom[:t]))
	}
	unit, sizes := e.format.eventStep(c.frame.grain)/max(norm, 1e-50), make([]int, len(f.Events))
	for i, event := range f.Events {
		sizes[i] = quantise(event.Coefficients[r] / unit)
	}
	c.frame.sizes = append(c.frame.sizes, sizes)
	c.want.atoms[r] = floats.ScaleTo(make([]float64, len(atom)), unit, atom)
}

// send codes each candidate on trial, and writes the one whose error and bits cost least.
func (e *encoder) send(candidates []candidate) {
	var best *frame
	var decoded []int16
	least, step := math.Inf(1), float64(e.format.step)
	for _, c := range candidates {
		f, trial, bits := &c.frame, e.format, price(0)
		f.residual = make([]int, len(c.want.samples))
		for range f.sizes {
			f.atoms = append(f.atoms, make([]int, trial.taps))
		}
		samples := trial.synthesise(f, c.want)
		trial.transfer(&bits, f)
		cost := bitPrice * step * step * float64(bits)
		for n, v := range c.want.samples {
			cost += (v - float64(samples[n])) * (v - float64(samples[n]))
		}
		if cost < least {
			best, decoded, least = f, samples, cost
		}
	}
	e.format.transfer(e.writer, best)
	e.format.remember(decoded)
	e.counts.frames++
	e.counts.withEvents += min(len(best.atoms), 1)
	e.counts.events += len(best.starts)
}
