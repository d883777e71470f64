package mcmc

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// span is the half-open range of indices [lo, hi).
type span struct{ lo, hi int }

func (s span) len() int           { return s.hi - s.lo }
func (s span) holds(i int) bool   { return s.lo <= i && i < s.hi }
func (s span) within(o span) span { return span{max(s.lo, o.lo), min(s.hi, o.hi)} }

// Signal is one recording, prepared for sampling: y = trend + Unit * data. Chains
// share it, and only read it.
type Signal struct {
	Samples  int     // len(y)
	Observed int     // samples of y that are not NaN
	Sites    int     // K
	Unit     float64 // 0 if nothing is left of y but its trend
	Floor    float64 // under the noise variance, beside the model's
	Loudness float64 // the power of data over a pulse's length, averaged by energy
	Wild     []int   // samples of y that the event model treats as missing: see findWild and findClipped

	margin int       // unobserved samples on each side of y
	data   bordered  // K+T-1 samples, margins included, 0 where missing
	gaps   []span    // the missing samples of data, in order
	spline *spline   // nil without a baseline
	trend  []float64 // its first estimate, in the units of y

	clipped  []clip // in the event model
	reloaded bool   // it belongs to a SignalBuffer
}

// bordered is a vector with zeros on both sides, so that convolutions need no
// special case at its ends.
type bordered struct {
	all    []float64
	border int
}

func newBordered(n, border int) bordered { return bordered{make([]float64, n+2*border), border} }

// at returns elements lo to hi, which may reach into the border.
func (b bordered) at(lo, hi int) []float64 { return b.all[lo+b.border : hi+b.border] }
func (b bordered) inner() []float64        { return b.all[b.border : len(b.all)-b.border] }

// NewSignal prepares y, which has at least one finite sample and no infinite one.
func NewSignal(m *Model, y []float64) *Signal {
	s, solver := allocateSignal(m, len(y)), newBaselineSolver(m, len(y))
	s.load(m, y, &solver)
	return s
}

// SignalBuffer prepares one recording after another in the same memory.
type SignalBuffer struct {
	Signal *Signal
	model  *Model
	solver baselineSolver
}

// NewSignalBuffer returns a buffer for recordings of exactly so many samples.
func NewSignalBuffer(m *Model, samples int) *SignalBuffer {
	b := &SignalBuffer{allocateSignal(m, samples), m, newBaselineSolver(m, samples)}
	s := b.Signal
	s.gaps, s.clipped, s.Wild, s.reloaded = make([]span, 0, samples/2+2), make([]clip, 0, samples), make([]int, 0, samples), true
	return b
}

// Load prepares y.
func (b *SignalBuffer) Load(y []float64) { b.Signal.load(b.model, y, &b.solver) }

func allocateSignal(m *Model, samples int) *Signal {
	s := &Signal{Samples: samples, Sites: m.Sites(samples), margin: m.Margin()}
	s.data = newBordered(samples+2*s.margin, 1)
	if m.Baseline != NoBaseline {
		s.spline = newSpline(m, span{s.margin, s.margin + samples})
		s.trend = make([]float64, s.spline.count)
	}
	return s
}

// load takes in a recording.
func (s *Signal) load(m *Model, y []float64, solver *baselineSolver) {
	if s.Wild, s.clipped = s.Wild[:0], s.clipped[:0]; m.Method == Events {
		s.findWild(y, m.Taps)
		inner := s.data.inner()[s.margin:][:len(y)]
		copy(inner, y)
		y = inner
		for _, n := range s.Wild {
			y[n] = math.NaN()
		}
		s.findClipped(y, m.Taps)
	}
	s.findGaps(y)
	lowest, highest := math.Inf(1), math.Inf(-1)
	for _, v := range y {
		if !math.IsNaN(v) {
			lowest, highest = min(lowest, v), max(highest, v)
		}
	}
	centre, size := 0.0, max(highest, -lowest)
	if s.spline != nil {
		centre, size = (lowest+highest)/2, highest-lowest
	}
	s.Unit = 0
	clear(s.trend)
	if lowest < highest {
		data := s.data.inner()
		for i, v := range y {
			data[s.margin+i] = (v - centre) / size
		}
		s.detrend(m, solver)
		s.normalise(m, size)
	}
	for j := range s.trend {
		s.trend[j] = centre + size*s.trend[j]
	}
}

func (s *Signal) findGaps(y []float64) {
	s.gaps, s.Observed = s.gaps[:0], 0
	for n := range len(y) + 2*s.margin {
		switch i, last := n-s.margin, len(s.gaps)-1; {
		case i >= 0 && i < len(y) && !math.IsNaN(y[i]):
			s.Observed++
		case last >= 0 && s.gaps[last].hi == n:
			s.gaps[last].hi++
		default:
			s.gaps = append(s.gaps, span{n, n + 1})
		}
	}
}

// detrend fits the trend to data, takes it off, and clears the missing samples.
//
// A least-squares drift would rise under each burst of pulses and dip beside it,
// and a chain started there fills the dips with false spikes. So further passes fit
// the clipped residual, which leads toward the least absolute deviations. Pulses of
// one sign all lie on one side of the baseline, so their side is clipped harder.
func (s *Signal) detrend(m *Model, solver *baselineSolver) {
	data, whole := s.data.inner(), span{0, len(s.data.inner())}
	s.zeroGaps(data, whole)
	if s.spline == nil {
		return
	}
	s.spline.observe(s.gaps)
	clip, passes := Range{math.Inf(-1), math.Inf(1)}, 1
	if len(s.trend) > 1 {
		passes = 16
	}
	for range passes {
		change := s.spline.fit(data, clip, solver)
		floats.Add(s.trend, change)
		s.spline.add(data, whole, -1, change)
		s.zeroGaps(data, whole)
		size, skew := 0.0, 0.0
		for _, v := range data {
			size, skew = size+math.Abs(v), skew+v*v*v
		}
		switch clip = (Range{-1, 1}).times(size / float64(s.Observed) / 2); {
		case m.Positive && skew > 0:
			clip.Hi /= 5
		case m.Positive:
			clip.Lo /= 5
		}
	}
}

// normalise brings data, which is y divided by size, to unit variance.
func (s *Signal) normalise(m *Model, size float64) {
	data, mean := s.data.inner(), 0.0
	if s.spline != nil {
		mean = m.Engine.Sum(data) / float64(s.Observed)
	}
	rms := math.Sqrt(max(m.Engine.Dot(data, data)/float64(s.Observed)-mean*mean, 0))
	if rms < 1e-7 {
		return
	}
	s.Unit = size * rms
	// Rounding far below any noise (-167 dB) removes the last-bit differences
	// between copies of y in other units, which a chain would amplify.
	const grid = 1 << 26
	for i, v := range data {
		data[i] = math.RoundToEven(v/rms*grid) / grid
	}
	var sum, squares float64
	for block := range slices.Chunk(data, m.Taps) {
		energy := m.Engine.Dot(block, block)
		sum, squares = sum+energy, squares+energy*energy
	}
	s.Loudness = squares / max(sum, 1) / float64(m.Taps)
}

// Data returns the K+T-1 normalised samples, margins included, with 0 where one is missing.
func (s *Signal) Data() []float64 { return s.data.inner() }

// Complete reports whether there is no baseline and no missing sample, so that a
// trace's Y never changes.
func (s *Signal) Complete() bool { return s.spline == nil && s.margin == 0 && len(s.gaps) == 0 }

// gapsIn returns the gaps that meet the given samples. They may reach past them.
func (s *Signal) gapsIn(samples span) []span {
	first := sort.Search(len(s.gaps), func(i int) bool { return s.gaps[i].hi > samples.lo })
	end := first
	for end < len(s.gaps) && s.gaps[end].lo < samples.hi {
		end++
	}
	return s.gaps[first:end]
}

// zeroGaps clears the missing ones among v, which holds the given samples.
func (s *Signal) zeroGaps(v []float64, samples span) {
	for _, gap := range s.gapsIn(samples) {
		gap = gap.within(samples)
		clear(v[gap.lo-samples.lo : gap.hi-samples.lo])
	}
}

// Excerpt returns the normalised samples lo to hi of y, with NaN where missing.
func (s *Signal) Excerpt(lo, hi int) []float64 {
	samples := span{lo + s.margin, hi + s.margin}
	y := append([]float64(nil), s.data.at(samples.lo, samples.hi)...)
	for _, gap := range s.gapsIn(samples) {
		gap = gap.within(samples)
		for n := gap.lo; n < gap.hi; n++ {
			y[n-samples.lo] = math.NaN()
		}
	}
	return y
}

// Baseline returns the trend plus a chain's offsets from it, which may be nil, in
// the units of y. It returns nil for a model without a baseline.
func (s *Signal) Baseline(offsets []float64) []float64 {
	if s.spline == nil {
		return nil
	}
	baseline := make([]float64, s.Samples)
	s.BaselineTo(baseline, 0, offsets)
	return baseline
}

// BaselineTo is Baseline for the samples of y from first on. Without a baseline it gives zeros.
func (s *Signal) BaselineTo(dst []float64, first int, offsets []float64) {
	if clear(dst); s.spline == nil || s.Observed == 0 {
		return
	}
	samples := span{s.margin + first, s.margin + first + len(dst)}
	if s.spline.add(dst, samples, 1, s.trend); offsets != nil {
		s.spline.add(dst, samples, s.Unit, offsets)
	}
}
