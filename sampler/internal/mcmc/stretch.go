package mcmc

import (
	"math"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/toeplitz"
)

// spikeSolver is the scratch memory for Gaussian draws of x.
type spikeSolver struct {
	batch   *chol.Batch
	systems []chol.System // one to a lane, each with buffers of its own
	taps    []float64     // H / NoiseVar
	fixed   []float64     // the sites beside a stretch, and zeros for the stretch
	pull    []float64
	block   *chol.Block
	drawn   []float64 // the precisions of the collapsed window
}

// longestStretch returns the size of the largest system in traces of up to so
// many sites. A trace of up to two stretches is drawn whole.
func (m *Model) longestStretch(sites int) int { return min(sites, 2*m.Stretch) }

// WantsCompany reports whether traces of n samples are too short to fill SIMD
// lanes by themselves, so that several chains should advance together.
func (m *Model) WantsCompany(n int) bool { return !m.Method.Discrete() && m.Sites(n) < 8*m.Stretch }

func newSpikeSolver(m *Model, sites int) *spikeSolver {
	longest := m.longestStretch(sites)
	s := &spikeSolver{
		batch: chol.NewBatch(m.Engine, longest, m.Taps),
		taps:  make([]float64, m.Taps),
		fixed: make([]float64, 2*m.Taps),
		pull:  make([]float64, m.Taps),
	}
	s.systems = make([]chol.System, s.batch.Lanes())
	for i := range s.systems {
		s.systems[i] = chol.System{Band: make([]float64, m.Taps), B: make([]float64, longest), Noise: make([]float64, longest)}
	}
	if m.Method == Collapsed {
		s.block, s.drawn = chol.NewBlock(m.Engine, m.Window), make([]float64, m.Window)
	}
	return s
}

// drawSpikes draws x from its Gaussian conditional, whose precision is
// H'H/NoiseVar + diag(Precision).
//
// A long trace is cut into stretches with T-1 sites between them. Given those
// sites the stretches are independent, so drawing them all is one blocked Gibbs
// step. The cuts move at random, and every site gets its turn.
func drawSpikes(c *crew) {
	m := c.model
	c.parts = c.parts[:0]
	for _, chain := range c.chains {
		for _, t := range chain.Traces {
			if t.Sites == m.longestStretch(t.Sites) {
				c.parts = append(c.parts, part{Trace: t, sites: span{0, t.Sites}})
				continue
			}
			period := m.Stretch + m.Taps - 1
			c.addParts(t, -chain.Rand.IntN(period), m.Stretch, period, 0, 1)
		}
	}
	c.each(ceilDiv(len(c.parts), len(c.workers[0].spikes.systems)), drawStretches)
	for _, p := range c.parts {
		if p.failed {
			p.chain.Failures++
		}
	}
}

// addParts appends the ranges [from + i*period, ... + length) that meet the
// trace, for i = first, first+every and so on.
func (c *crew) addParts(t *Trace, from, length, period, first, every int) {
	for i := first; from+i*period < t.Sites; i += every {
		lo := from + i*period
		if sites := (span{lo, lo + length}).within(span{0, t.Sites}); sites.len() > 0 {
			c.parts = append(c.parts, part{Trace: t, number: i, sites: sites})
		}
	}
}

// drawStretches draws the i-th group of stretches, one to a lane.
func drawStretches(w *worker, i int) {
	s := w.spikes
	parts := w.crew.parts[i*len(s.systems):]
	parts = parts[:min(len(parts), len(s.systems))]
	for lane, p := range parts {
		system := &s.systems[lane]
		s.pose(system, p.Trace, p.sites)
		w.stream(p.Trace, forSpikes, p.number).Normals(system.Noise)
	}
	s.batch.Draw(s.systems[:len(parts)])
	for lane := range parts {
		parts[lane].failed = s.systems[lane].Err != nil
	}
}

// pose sets up the conditional of the given sites, given all others.
func (s *spikeSolver) pose(system *chol.System, t *Trace, sites span) {
	m, n := t.chain.model, sites.len()
	e, reach := m.Engine, m.reach(sites)
	system.X, system.Diag = t.x.at(sites.lo, sites.hi), t.Precision[sites.lo:sites.hi]
	system.B, system.Noise = system.B[:n], system.Noise[:n]
	e.ScaleTo(system.Band, 1/t.NoiseVar, t.chain.lags)
	e.ScaleTo(s.taps, 1/t.NoiseVar, t.chain.H)
	toeplitz.Correlate(e, system.B, t.y.at(reach.lo, reach.hi), s.taps)

	// The T-1 fixed sites on each side pull on as many of the stretch's own.
	side := m.Taps - 1
	near := min(side, n)
	fixed, pull := s.fixed[:side+near-1], s.pull[:near]
	if sites.hi < t.Sites {
		clear(fixed[:near-1])
		copy(fixed[near-1:], t.x.at(sites.hi, sites.hi+side))
		toeplitz.Correlate(e, pull, fixed, system.Band[1:])
		e.SubTo(system.B[n-near:], system.B[n-near:], pull)
	}
	if sites.lo > 0 { // the same, mirrored
		clear(fixed[:near-1])
		for d, v := range t.x.at(sites.lo-side, sites.lo) {
			fixed[len(fixed)-1-d] = v
		}
		toeplitz.Correlate(e, pull, fixed, system.Band[1:])
		for d, v := range pull {
			system.B[near-1-d] -= v
		}
	}
}

// collapseWindow draws the variances of Q neighbours with their amplitudes
// integrated out, and then the amplitudes. The window slides by one site an
// iteration.
func collapseWindow(c *crew) {
	c.eachChain(func(w *worker, c *Chain) {
		for _, t := range c.Traces {
			size := min(c.model.Window, t.Sites)
			lo := c.Iteration % (t.Sites - size + 1)
			if w.spikes.collapse(t, span{lo, lo + size}) != nil {
				c.Failures++
			}
		}
	})
}

func (s *spikeSolver) collapse(t *Trace, sites span) error {
	r, system := t.chain.Rand, &s.systems[0]
	s.pose(system, t, sites)
	if err := s.block.Reset(system.Band, system.Diag, system.B); err != nil {
		return err
	}
	precisions := s.drawn[:sites.len()]
	for k, precision := range system.Diag {
		sparsity, quality := s.block.Conditional(k)
		// The density of u = log precision: its gamma prior times the evidence.
		logDensity := func(u float64) float64 {
			p := math.Exp(u)
			return (t.Shape+0.5)*u - t.Scale*p + (quality*quality/(p+sparsity)-math.Log(p+sparsity))/2
		}
		precisions[k] = math.Exp(r.Slice(logDensity, math.Log(precision), 6, -maxLogPrecision, maxLogPrecision))
		s.block.SetPrecision(k, precisions[k])
	}
	r.Normals(system.Noise)
	if err := s.block.Draw(system.X, system.Noise); err != nil {
		return err
	}
	copy(system.Diag, precisions)
	return nil
}

// maxLogPrecision keeps a precision and its square within a float's range.
const maxLogPrecision = 300
