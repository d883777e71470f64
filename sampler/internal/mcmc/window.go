package mcmc

import (
	"math"
	"math/bits"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/rng"
	"github.com/decon/decon/toeplitz"
)

const windowSites = chol.SubsetSize

// window is the conditional of up to 32 neighbouring sites, given all others,
// under the discrete prior. Their amplitudes have the log density
//
//	b'x - x'Px/2,  P = H'H/NoiseVar + I/AmplitudeVar
//
// where H keeps only the rows of observed samples: a window integrates the missing
// ones out. Sets of its sites are bit masks.
type window struct {
	model *Model
	rand  *rng.Stream

	size      int
	x, b      [windowSites]float64
	precision []float64 // P: whole, or holed where the window meets a gap
	support   uint32    // sites with a spike
	loaded    uint32    // those that had one when the window was loaded
	open      uint32    // sites far enough from the spikes outside

	amplitudeVar, logOdds float64

	whole, holed []float64
	taps         bordered // H reversed, for the rows of H
	moves        supportMoves
}

func newWindow(m *Model) *window {
	return &window{
		model: m, whole: make([]float64, windowSites*windowSites), holed: make([]float64, windowSites*windowSites),
		taps: newBordered(m.Taps, windowSites), moves: newSupportMoves(m),
	}
}

// sweep returns the step that applies an update to every window of every trace.
// It cuts a trace into runs at a random offset. Alternate runs share no sample
// and no gap constraint, so they are independent and can go side by side.
func sweep(update func(*window)) step {
	return func(g *group) {
		g.onWindow = update
		for parity := range 2 {
			g.segments = g.segments[:0]
			for _, chain := range g.chains {
				for _, t := range chain.Traces {
					if parity == 0 {
						t.offset = -chain.Rand.IntN(windowSites)
					}
					g.addSegments(t, g.model.Piece, parity, 2)
				}
			}
			g.each(len(g.segments), sweepRun)
		}
	}
}

func sweepRun(w *workspace, i int) {
	p, win := &w.group.segments[i], w.window
	m, t := win.model, p.trace
	win.rand = w.stream(t, forSpikes, p.number)
	win.prepare(t)
	samples := m.reach(p.sites)
	residual := t.residual(w.samples, samples)
	t.Signal.zeroGaps(residual, samples)

	overlap := 0
	if m.Method == BGTuple {
		overlap = m.Tuple - 1
	}
	neighbours := newNeighbours(t, p.sites)
	for lo := t.offset + p.number*m.Piece; lo < p.sites.hi; lo += windowSites - overlap {
		sites := span{lo, lo + windowSites}.within(p.sites)
		reach := m.reach(sites)
		local, gaps := residual[reach.lo-samples.lo:reach.hi-samples.lo], t.Signal.gapsIn(reach)
		win.load(t, sites, local, gaps)
		win.open &= neighbours.open(sites)
		w.group.onWindow(win)
		win.store(t, sites, local)
		if len(gaps) > 0 {
			t.Signal.zeroGaps(local, reach)
		}
	}
}

// prepare computes what all windows of a trace share.
func (w *window) prepare(t *Trace) {
	c := t.chain
	w.amplitudeVar, w.logOdds = t.Prior.AmplitudeVar, t.logOdds()
	copy(w.taps.inner(), c.Pulse.reversed)
	var band [2*windowSites - 1]float64 // lags -31 to 31
	for d, v := range c.Pulse.lags[:min(len(c.Pulse.lags), windowSites)] {
		band[windowSites-1-d], band[windowSites-1+d] = v/t.Noise.Var, v/t.Noise.Var
	}
	band[windowSites-1] += 1 / t.Prior.AmplitudeVar
	for k := range windowSites {
		copy(w.whole[k*windowSites:][:windowSites], band[windowSites-1-k:])
	}
	if w.model.Method == Auto {
		w.moves.prepare(t)
	}
}

func (w *window) row(k int) []float64 { return w.precision[k*windowSites:][:windowSites] }

// load poses the conditional of the given sites, from the residual in their reach.
func (w *window) load(t *Trace, sites span, residual []float64, gaps []span) {
	e := w.model.Engine
	w.size, w.precision = sites.len(), w.whole
	if len(gaps) > 0 {
		w.leaveOut(t, sites, gaps)
	}
	clear(w.b[w.size:])
	toeplitz.Correlate(e, w.b[:w.size], residual, t.chain.Pulse.H)
	e.ScaleTo(w.b[:], 1/t.Noise.Var, w.b[:])

	copy(w.x[:], t.x.at(sites.lo, sites.hi))
	w.support = 0
	for k, v := range w.x[:w.size] {
		w.support |= isSpike(v) << (k % windowSites)
	}
	w.loaded = w.support
	for set := w.support; set != 0; set &= set - 1 { // put the window's own spikes back into the residual
		k := bits.TrailingZeros32(set)
		e.Axpy(w.x[k], w.row(k), w.b[:])
		w.b[k] -= w.x[k] / w.amplitudeVar
	}

	w.open = below(w.size)
}

// below returns the set of sites less than n.
func below(n int) uint32 { return uint32(uint64(1)<<min(max(n, 0), windowSites) - 1) }

// leaveOut sets P without the missing samples' rows of H: by taking those from the
// whole, or, where they are the greater part, by adding up the others.
func (w *window) leaveOut(t *Trace, sites span, gaps []span) {
	reach, missing := w.model.reach(sites), 0
	for _, gap := range gaps {
		missing += gap.within(reach).len()
	}
	addRows := func(samples span, weight float64) {
		for n := samples.lo; n < samples.hi; n++ {
			first := w.model.Taps - 1 - (n - sites.lo)
			row := w.taps.at(first, first+windowSites)
			w.model.Engine.Rank1(w.holed, windowSites, weight, row[:w.size], row)
		}
	}
	w.precision = w.holed
	if 2*missing < reach.len() {
		copy(w.holed, w.whole)
		for _, gap := range gaps {
			addRows(gap.within(reach), -1/t.Noise.Var)
		}
		return
	}
	clear(w.holed)
	from := reach.lo
	for _, gap := range gaps {
		addRows(span{from, gap.lo}, 1/t.Noise.Var)
		from = gap.hi
	}
	addRows(span{from, reach.hi}, 1/t.Noise.Var)
	for k := range windowSites {
		w.row(k)[k] += 1 / w.amplitudeVar
	}
}

// store writes the window back, and keeps the residual up to date.
func (w *window) store(t *Trace, sites span, residual []float64) {
	x, h := t.x.at(sites.lo, sites.hi), t.chain.Pulse.H
	for set := w.loaded | w.support; set != 0; set &= set - 1 {
		k := bits.TrailingZeros32(set)
		w.model.Engine.Axpy(x[k]-w.x[k], h, residual[k:][:len(h)])
		x[k] = w.x[k]
	}
}

// set changes one amplitude.
func (w *window) set(k int, v float64) {
	w.x[k] = v
	if w.support &^= 1 << k; v != 0 {
		w.support |= 1 << k
	}
}

// pull returns the linear term of site k, given the spikes in a set.
func (w *window) pull(k int, given uint32) float64 {
	b, row := w.b[k], w.row(k)
	for ; given != 0; given &= given - 1 {
		j := bits.TrailingZeros32(given) % windowSites
		b -= row[j] * w.x[j]
	}
	return b
}

// drawSites draws each site, spike and amplitude together, given all others.
func (w *window) drawSites() {
	r, positive := w.rand, w.model.Positive
	for k := range w.size {
		others, precision := w.support&^(1<<k), w.row(k)[k]
		if !w.allows(others|1<<k) || !(precision > 0) {
			continue
		}
		std := 1 / math.Sqrt(precision)
		z := w.pull(k, others) * std
		evidence := z * z / 2
		if positive {
			evidence = logPositiveMass(z)
		}
		// A spike has the odds exp(logOdds + evidence) / sqrt(AmplitudeVar * precision).
		u := r.Float64()
		odds := u / (1 - u)
		switch {
		case !logBelow(odds*odds*w.amplitudeVar*precision, 2*(w.logOdds+evidence)):
			w.set(k, 0)
		case positive:
			w.set(k, std*positiveNormal(r, z))
		default:
			w.set(k, std*(z+r.Normal()))
		}
	}
}
