package start

import (
	"cmp"
	"math"
	"slices"

	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/toeplitz"
)

// origin is how a fit came by its first events.
type origin int

const (
	fromWhite       origin = iota // a pulse, or a shape that recurs, in y as it is
	fromWhitened                  // the same, in y after the filter that whitens it
	fromInnovations               // the large innovations of that filter
	fromPlain                     // a chain of Auto
)

// finder looks for first events in the residual of a trace that has none. It owns its
// scratch memory, and allocates nothing.
type finder struct {
	*learner
	data, matched []float64
	taken         []bool
	peaks         []peak
	pulse         []float64
	shapes        [len(loudRanks)]shape
}

// peak is a possible event. gain is the nats by which it would lower the level around it.
type peak struct {
	site            int
	amplitude, gain float64
}

// shape is a loud stretch of the data, with a score for how well it recurs.
type shape struct {
	site  int
	score float64
}

const leastPeakGain = 8

// loudRanks are those of the loud stretches that are tried as a shape. The loudest may all
// be artefacts.
var loudRanks = [...]int{0, 1, 2, 3, 5, 7, 10, 14, 20, 28, 40, 56}

func newFinder(l *learner, maxSamples int) *finder {
	sites, length := l.model.Sites(maxSamples), l.model.Taps+mcmc.MaxOrder
	return &finder{
		learner: l, data: make([]float64, sites+length), matched: make([]float64, sites+length), taken: make([]bool, sites),
		peaks: make([]peak, 0, sites/2+1), pulse: make([]float64, length),
	}
}

func finderBytes(m *mcmc.Model, maxSamples int) int64 {
	return learnerBytes(m, maxSamples) + 32*int64(m.Sites(maxSamples)+2*m.Taps+mcmc.MaxOrder)
}

// fitNoise gives a chain without events its noise: white, or else of the best structure.
func (l *learner) fitNoise(c *mcmc.Chain, white bool) {
	c.SetRank(1)
	for _, t := range c.Traces {
		t.Noise.Filter, t.Noise.Levels.Dof, t.Noise.Tempering, t.Noise.Var = t.Noise.Filter[:1], 0, 0, t.NoiseRange().Clamp(1)
		t.Prior.Intervals.Excess, t.Prior.Rate = t.Prior.Intervals.Excess[:0], cmp.Or(l.model.FixedRate, 0.01)
		t.Prior.NoEvents, t.Noise.ColouredVar = false, 0
		t.Clear()
		fitCoefficients(t)
	}
	if white {
		l.settleNoise(c, true)
		for _, t := range c.Traces { // the quiet stretches say how large a peak must be
			t.Noise.Levels.Dof, t.Noise.Var = 0, t.NoiseRange().Clamp(min(t.Noise.Var, 0.03))
			t.Clear()
		}
		return
	}
	for round := 0; round < 2 || round < 6 && c.Traces[0].Noise.Levels.Dof > 0; round++ { // the filter and the levels settle each other
		l.chooseOrders(c)
		l.stepper.Whiten(c)
		l.stepper.Complete(c)
		l.settleNoise(c, true)
	}
	l.stepper.SumFilterGrams(c)
	for _, t := range c.Traces {
		t.FilterGram(&l.gram) // for Noise.ColouredVar
	}
}

// load takes in a chain's residual, and returns the length of a filtered pulse.
func (f *finder) load(c *mcmc.Chain) (t *mcmc.Trace, length int) {
	t = c.Traces[0]
	f.stepper.Whiten(c)
	length = f.model.Taps + len(t.Noise.Filter) - 1
	f.data = f.data[:t.Signal.Sites+length-1]
	for n := range f.data {
		if f.data[n] = t.Whitened.Residual[n]; t.Whitened.Weights[n] == 0 {
			f.data[n] = 0
		}
	}
	return t, length
}

// match finds the separate peaks where the data resemble a filtered pulse, largest first.
func (f *finder) match(t *mcmc.Trace, pulse []float64) []peak {
	e, sites, length := f.engine, t.Signal.Sites, len(pulse)
	matched, peaks, energy := f.matched[:sites], f.peaks[:0], e.Dot(pulse, pulse)
	toeplitz.Correlate(e, matched, f.data, pulse)
	for k := 1; k < sites-1; k++ {
		if v := matched[k]; v*v > 9*t.Noise.Var*energy && v*v >= matched[k-1]*matched[k-1] && v*v > matched[k+1]*matched[k+1] && (v > 0 || !f.model.Positive) {
			peaks = append(peaks, peak{site: k, amplitude: v / energy})
		}
	}
	sortPeaks(peaks)
	clear(f.taken)
	apart, kept := max(f.model.Taps/2, f.model.MinGap), peaks[:0]
	for _, p := range peaks {
		if f.taken[p.site] {
			continue
		}
		for k := max(p.site-apart+1, 0); k < min(p.site+apart, sites); k++ {
			f.taken[k] = true
		}
		local := f.data[p.site:][:length]
		explained := p.amplitude * p.amplitude * energy / (e.Dot(local, local) + 0.1*float64(length)*t.Noise.Var)
		if p.gain = -float64(length) / 2 * math.Log(max(1-explained, 1e-3)); p.gain > leastPeakGain {
			kept = append(kept, p)
		}
	}
	return kept
}

func sortPeaks(peaks []peak) {
	slices.SortFunc(peaks, func(a, b peak) int { return cmp.Compare(math.Abs(b.amplitude), math.Abs(a.amplitude)) })
}

// large returns the size of a large peak that is not likely to be an artefact.
func large(peaks []peak) float64 { return math.Abs(peaks[min(len(peaks)/2, 3)].amplitude) }

// recurrences returns the peaks that resemble the stretch at a site.
func (f *finder) recurrences(t *mcmc.Trace, site, length int) []peak {
	pulse := f.pulse[:length]
	for i := range pulse {
		pulse[i] = f.data[site+i] * min(1, 2*math.Sin(math.Pi*(float64(i)+0.5)/float64(length)))
	}
	return f.refine(t, pulse)
}

// refine returns the peaks that resemble the mean of those that resemble a filtered pulse.
func (f *finder) refine(t *mcmc.Trace, pulse []float64) (peaks []peak) {
	e, length := f.engine, len(pulse)
	for range 2 {
		e.ScaleTo(pulse, 1/math.Sqrt(max(e.Dot(pulse, pulse), 1e-300)), pulse)
		if peaks = f.match(t, pulse); len(peaks) < 2 {
			break
		}
		clear(pulse)
		for _, p := range peaks[:min(len(peaks), 16)] {
			e.Axpy(p.gain/p.amplitude, f.data[p.site:][:length], pulse)
		}
	}
	return peaks
}

// recurringShapes returns loud stretches of a chain's residual, those first that are large
// and recur well.
func (f *finder) recurringShapes(c *mcmc.Chain) []shape {
	t, length := f.load(c)
	taps, width := f.model.Taps, max(f.model.Taps/8, 2)
	power, shapes := f.matched[:len(f.data)-width], f.shapes[:0]
	sum := f.engine.Dot(f.data[:width], f.data[:width])
	for n := range power {
		power[n] = sum
		sum += f.data[n+width]*f.data[n+width] - f.data[n]*f.data[n]
	}
	for rank := 0; len(shapes) < len(loudRanks); rank++ {
		n := 0
		for i, v := range power {
			if v > power[n] {
				n = i
			}
		}
		if !(power[n] > 0) {
			break
		}
		if clear(power[max(n-taps, 0):min(n+taps, len(power))]); rank == loudRanks[len(shapes)] {
			shapes = append(shapes, shape{site: min(max(n+width/2-2*taps/5, 0), t.Signal.Sites-1)})
		}
	}
	for i := range shapes {
		peaks := f.recurrences(t, shapes[i].site, length)
		for _, p := range peaks {
			if size := large(peaks); math.Abs(p.amplitude) > size/4 {
				shapes[i].score += size * (p.gain - leastPeakGain)
			}
		}
	}
	slices.SortStableFunc(shapes, func(a, b shape) int { return cmp.Compare(b.score, a.score) })
	return slices.DeleteFunc(shapes, func(s shape) bool { return s.score == 0 })
}

// fromShape starts a fit at the recurrences of the stretch at a site.
func (f *finder) fromShape(fit *fit, site int) bool {
	t, length := f.load(fit.chain)
	return f.begin(fit, f.recurrences(t, site, length), nil)
}

// fromPulse starts a fit at the matches of a pulse of unit energy.
func (f *finder) fromPulse(fit *fit, pulse []float64) bool {
	t, length := f.load(fit.chain)
	toeplitz.Convolve(f.engine, f.pulse[:length], pulse, t.Noise.Filter)
	return f.begin(fit, f.match(t, f.pulse[:length]), pulse)
}

// fromInnovations starts a fit as if the filter of a chain without events were the inverse of
// the pulse, and its large innovations the events. That finds trains so dense that no event
// stands alone, if the pulse is struck and then decays.
func (f *finder) fromInnovations(fit *fit, coloured *mcmc.Chain) bool {
	t, _ := f.load(coloured)
	m, filter := f.model, t.Noise.Filter
	pulse, lead := f.pulse[:m.Taps], m.Taps/12
	clear(pulse)
	pulse[lead] = 1
	for i := lead + 1; i < m.Taps; i++ {
		for j := 1; j < min(len(filter), i+1); j++ {
			pulse[i] -= filter[j] * pulse[i-j]
		}
	}
	for i := range pulse {
		pulse[i] *= min(1, 2*float64(m.Taps-i)/float64(m.Taps))
	}
	skew := 0.0
	for n, v := range f.data {
		v *= math.Sqrt(t.Whitened.Weights[n])
		skew += v * v * v
	}
	norm := math.Copysign(math.Sqrt(f.engine.Dot(pulse, pulse)), skew)
	f.engine.ScaleTo(pulse, 1/norm, pulse)

	peaks, last, least := f.peaks[:0], -m.MinGap, 2*math.Sqrt(t.Noise.Var)*math.Abs(norm)
	for k := 1; k < t.Signal.Sites-1; k++ {
		if v := norm * f.data[k+lead]; v > least && v > norm*f.data[k+lead-1] && v >= norm*f.data[k+lead+1] && k-last >= m.MinGap {
			peaks, last = append(peaks, peak{site: k, amplitude: v}), k
		}
	}
	sortPeaks(peaks)
	started := len(peaks) > 2 && math.Abs(norm) < 1e6 && f.begin(fit, peaks[len(peaks)/4:], pulse)
	fit.size /= 2
	return started
}

// begin gives a fit the large ones of some sorted peaks as its events, and an atom: the
// given pulse, or for nil the one that suits those events. It reports whether it could.
func (f *finder) begin(fit *fit, peaks []peak, pulse []float64) bool {
	c, t, atoms := fit.chain, fit.chain.Traces[0], &fit.chain.Pulse.Atoms
	if len(peaks) == 0 && pulse == nil {
		return false
	}
	fit.done, fit.regularity = 0, 0
	atoms.Priors[0].Flatten()
	clear(atoms.Taps)
	if pulse != nil {
		f.model.Confine(atoms.Atom(0), pulse, f.row)
	}
	copy(atoms.Means, atoms.Taps)
	scale := 1.0
	if pulse == nil { // from the filtered pulse of unit energy to one that has it in y
		raw := t.Y()[peaks[min(len(peaks)/2, 3)].site:][:f.model.Taps]
		scale = max(math.Sqrt(f.engine.Dot(raw, raw))/large(peaks), 1)
	}
	for _, p := range peaks {
		if size := math.Abs(p.amplitude) / large(peaks); size >= 0.5 && size <= 4 {
			f.vector[0] = scale * p.amplitude
			t.Events.Put(p.site, f.vector[:1])
		}
	}
	if pulse == nil {
		for b := range t.Noise.Levels.Weights { // which the events themselves had raised
			t.Noise.Levels.Weights[b] = 1
		}
		t.WeightsChanged()
		f.stepper.DrawAtom(c, 0)
		copy(atoms.Taps, atoms.Means)
	}
	fitCoefficients(t)
	f.alignAtoms(c)
	f.measure(fit)
	return true
}

// measure sets a fit's size and rate from its events, or from its noise if it has none.
func (l *learner) measure(f *fit) {
	t, sizes := f.chain.Traces[0], l.intervals[:0]
	for k := range t.Events.All {
		if len(sizes) < cap(sizes) {
			sizes = append(sizes, math.Abs(t.Events.At(k)[0]))
		}
	}
	t.Prior.Rate = cmp.Or(l.model.FixedRate, l.model.Bounds.Rate.Clamp(float64(len(sizes)+1)/float64(t.Signal.Sites)))
	if slices.Sort(sizes); len(sizes) > 0 {
		f.size = sizes[len(sizes)/2]
		return
	}
	f.size = l.faintSize(f.chain)
	t.Prior.Coefficients.Covariance[0][0] = f.size * f.size
	t.CoefficientsChanged()
}

// faintSize returns that of an event of the first atom that just stands out of the noise.
func (l *learner) faintSize(c *mcmc.Chain) float64 {
	t := c.Traces[0]
	return 2 * leastSize * math.Sqrt(t.Noise.Var/max(l.gain(t, c.Pulse.Atoms.Atom(0)), 1e-100))
}
