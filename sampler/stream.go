package sampler

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler/internal/posterior"
	"github.com/decon/decon/sampler/internal/start"
)

// StreamOptions describe a [Stream]. The pulse's length must be given, by PulseLen
// or by one of the next three fields; every other zero value is a good default.
type StreamOptions struct {
	// These are as in [Options]. A baseline is estimated frame by frame, and MaxSNR
	// refers to the level of each frame.
	PulseLen   int
	Basis      mat.Matrix
	Pulse      []float64
	PulseGuess []float64
	Baseline   Baseline
	MaxSNR     float64
	Positive   bool
	MinGap     int
	Plain      bool
	Seed       uint64
	Backend    kernel.Backend

	// Frame is the number of samples that are decided at a time, from the pulse's
	// length to 2^20. The default is 16 pulse lengths, and at least 512.
	Frame int
	// Memory is the number of samples over which what was learned of the pulse fades
	// by 1/e. The default is 16 frames.
	Memory int
	// Draws is the number of draws behind a frame's spikes, up to 65,536 (default 32).
	Draws int
	// OnFrame, if set, is called with each frame as it is decided, inside Push or Flush. It must
	// not call those, change the Frame, or keep any of it.
	OnFrame func(*Frame)
}

const (
	maxFrame      = 1 << 20
	maxFrameDraws = 1 << 16
	// A frame has few iterations in which to untangle a dense train.
	streamMoveBudget = 80
)

// Stream deconvolves an endless signal with method [Auto], one frame at a time. Its
// memory is fixed, its work for a frame is bounded, and after NewStream it
// allocates nothing and starts no goroutine. The spikes do not depend on how the
// samples are cut into blocks.
//
// It is an approximation to [Deconvolve]. A frame sees two pulse lengths beyond each
// of its ends. Earlier frames count only through their atoms, and fade. One short
// chain is run, and its convergence is not checked.
type Stream struct {
	tracker *start.Tracker
	summary *posterior.Frame
	builder *frameBuilder
	onFrame func(*Frame)
	seed    uint64
	minGap  int

	frame, margin, draws int
	overlap              int       // the samples past its end in which a frame looks for spikes
	samples              []float64 // a frame between two margins, NaN where there is none
	filled               int

	start int64 // the index of the frame's first sample
	last  int64 // that of the last spike given out
}

// NewStream returns a stream that is at its first sample.
func NewStream(o StreamOptions) (*Stream, error) {
	if o.PulseLen == 0 && o.Pulse == nil && o.PulseGuess == nil && o.Basis == nil {
		return nil, fmt.Errorf("%w: a stream needs Options.PulseLen", ErrPulseLen)
	}
	p, err := newPlan(context.Background(), Options{
		PulseLen: o.PulseLen, Basis: o.Basis, Pulse: o.Pulse, PulseGuess: o.PulseGuess, Baseline: o.Baseline,
		MaxSNR: o.MaxSNR, Positive: o.Positive, MinGap: o.MinGap, Seed: o.Seed, Backend: o.Backend,
	}, nil)
	if err != nil {
		return nil, err
	}
	taps := p.model.Taps
	p.model.MoveBudget = streamMoveBudget
	s := &Stream{
		onFrame: o.OnFrame, overlap: taps / 4, seed: o.Seed, minGap: p.model.MinGap,
		frame: cmp.Or(o.Frame, max(16*taps, 512)), draws: cmp.Or(o.Draws, 32), margin: max(2*taps, o.MinGap),
	}
	switch {
	case s.frame < taps || s.frame > maxFrame:
		return nil, fmt.Errorf("%w: Options.Frame is %d, and must be %d to %d", ErrOptions, s.frame, taps, maxFrame)
	case s.draws < 1 || s.draws > maxFrameDraws:
		return nil, fmt.Errorf("%w: Options.Draws is %d, and for a stream must be 1 to %d", ErrOptions, s.draws, maxFrameDraws)
	case o.Memory < 0:
		return nil, fmt.Errorf("%w: Options.Memory is %d, and must be positive", ErrOptions, o.Memory)
	case o.MinGap > maxFrame:
		return nil, fmt.Errorf("%w: Options.MinGap is %d, and for a stream must be at most %d", ErrOptions, o.MinGap, maxFrame)
	}
	length := s.frame + 2*s.margin
	if _, err := p.checkMemory(start.TrackerBytes(p.model, length)+192*int64(length), "use a smaller Options.Frame"); err != nil {
		return nil, err
	}
	s.samples = make([]float64, length)
	s.tracker = start.NewTracker(p.model, length, s.frame, cmp.Or(o.Memory, 16*s.frame), p.start.Guess, o.Plain)
	if o.OnFrame != nil {
		s.builder = newFrameBuilder(p.model, s.frame+s.margin) // a Flush decides a margin too
	}
	s.summary = posterior.NewFrame(p.model, s.tracker.Signal(), s.draws)
	s.Reset()
	return s, nil
}

// Reset returns the stream to the state that NewStream gave it.
func (s *Stream) Reset() {
	s.tracker.Reset(s.seed)
	s.summary.Reset()
	s.filled, s.start, s.last = s.margin, 0, math.MinInt32
	markMissing(s.samples[:s.margin])
}

func markMissing(samples []float64) {
	for i := range samples {
		samples[i] = math.NaN()
	}
}

// Delay bounds the wait for a spike: it is given out by the time that Delay samples
// after its Index have been pushed.
func (s *Stream) Delay() int { return s.frame + s.margin }

// Push takes the next samples, and appends to dst the spikes that they settle, in
// order. An Index counts from the stream's first sample. NaN marks a missing sample.
// A block with a sample out of range is refused whole, and leaves the stream as it was.
func (s *Stream) Push(dst []Spike, samples []float64) ([]Spike, error) { return push(s, dst, samples) }

// PushFloat32 is [Stream.Push] for float32 samples.
func (s *Stream) PushFloat32(dst []Spike, samples []float32) ([]Spike, error) {
	return push(s, dst, samples)
}

// PushInt16 is [Stream.Push] for int16 samples. They are not scaled, so amplitudes
// are in their units.
func (s *Stream) PushInt16(dst []Spike, samples []int16) ([]Spike, error) {
	return push(s, dst, samples)
}

func push[T float64 | float32 | int16](s *Stream, dst []Spike, samples []T) ([]Spike, error) {
	for i, v := range samples {
		if math.Abs(float64(v)) > maxMagnitude {
			return dst, errOutOfRange(s.pushed()+int64(i), float64(v))
		}
	}
	for _, v := range samples {
		s.samples[s.filled] = float64(v)
		if s.filled++; s.filled == len(s.samples) {
			dst = s.decide(dst, s.start+int64(s.frame), s.overlap)
			s.filled = copy(s.samples, s.samples[s.frame:])
			s.start += int64(s.frame)
		}
	}
	return dst, nil
}

// pushed returns the number of samples taken so far.
func (s *Stream) pushed() int64 { return s.start + int64(s.filled-s.margin) }

// Flush appends the spikes of all samples that are still undecided. The stream can
// go on afterwards, with its pulse and its count of samples, but spikes just
// before a Flush are judged without the samples that follow.
func (s *Stream) Flush(dst []Spike) []Spike {
	end := s.pushed()
	if end == s.start {
		return dst
	}
	markMissing(s.samples[s.filled:])
	dst = s.decide(dst, end, 0)
	s.filled, s.start = copy(s.samples, s.samples[s.filled-s.margin:s.filled]), end
	return dst
}

// Pulse appends the pulse of the latest frame with events to dst, and returns it with the tap that a
// spike's Index and Amplitude refer to. That tap is 1, or ±1 under Positive. In white
// noise it is the largest when a pulse is found, and is kept while it is at least half the
// largest, so that indices do not jump. Before any frame with events, peak is -1 and nothing
// is appended.
func (s *Stream) Pulse(dst []float64) (h []float64, peak int) {
	if s.summary.Peak < 0 {
		return dst, -1
	}
	return append(dst, s.summary.Pulse...), s.summary.Peak
}

// NoiseVar returns the latest frame's noise variance, or 0 before any.
func (s *Stream) NoiseVar() float64 { return s.summary.NoiseVar }

// decide samples the buffer's posterior, and appends the spikes from s.start to end, and
// those in so many samples more that are likely.
func (s *Stream) decide(dst []Spike, end int64, ahead int) []Spike {
	chain, newPulse := s.tracker.Settle(s.samples)
	if chain != nil {
		s.tracker.Sample(s.draws, s.summary.Begin(chain))
		s.summary.End(newPulse)
		// Two frames may place an event differently, the more so if their atoms differ.
		same := 1
		if newPulse || chain.Pulse.Atoms.Rank > 1 {
			same = max(s.overlap, 1)
		}
		dst = s.appendSpikes(dst, end, ahead, same)
	}
	if s.onFrame != nil {
		s.onFrame(s.builder.build(chain, s.tracker.Signal(), s.samples[s.margin:][:end-s.start], s.margin, s.start))
	}
	if chain != nil {
		s.tracker.Remember()
	}
	return dst
}

// appendSpikes gives out a frame's spikes. An event near the boundary must be given once. So
// a frame looks ahead, and the next leaves out all up to same samples after the last one given.
// Of two spikes within the least gap, the likelier stands.
func (s *Stream) appendSpikes(dst []Spike, end int64, ahead, same int) []Spike {
	origin, given := s.start-int64(s.margin), len(dst)
	earliest := s.last + int64(max(same+1, s.minGap))
	s.summary.Spikes(int(max(s.start-1, 0)-origin), int(end-origin)+ahead, func(found posterior.Spike) {
		spike := Spike(found)
		spike.Index, spike.Position = spike.Index+origin, spike.Position+float64(origin)
		switch {
		case spike.Index < earliest:
		case !spike.confident() && spike.Index >= end-int64(s.minGap-1) && ahead > 0: // it could keep out a likelier one
		case len(dst) == given || spike.Index >= s.last+int64(s.minGap):
			dst, s.last = append(dst, spike), spike.Index
		case spike.Probability > dst[len(dst)-1].Probability:
			dst[len(dst)-1], s.last = spike, spike.Index
		}
	})
	return dst
}
