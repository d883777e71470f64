package mcmc

import (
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
}

// longestStretch returns the size of the largest system in traces of up to so
// many sites. A trace of up to two stretches is drawn whole.
func (m *Model) longestStretch(sites int) int { return min(sites, 2*m.Stretch) }

// NeedsBatching reports whether traces of n samples are too short to fill SIMD
// lanes by themselves, so that several chains should advance together.
func (m *Model) NeedsBatching(n int) bool { return !m.Method.Discrete() && m.Sites(n) < 8*m.Stretch }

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
		s.systems[i] = chol.System{
			Band: make([]float64, m.Taps), Diag: make([]float64, longest+m.Taps),
			B: make([]float64, longest), Noise: make([]float64, longest),
		}
	}
	if m.Method == Collapsed {
		s.block = chol.NewBlock(m.Engine, m.Window)
	}
	return s
}

// drawPrecisionsAndSpikes draws the precisions given x, and then x from its Gaussian
// conditional, whose precision is H'H/NoiseVar + diag(precisions). Of the precisions
// it keeps only the two sums that the next step needs.
//
// A long trace is cut into stretches with T-1 sites between them. Given those
// sites the stretches are independent, so drawing them all is one blocked Gibbs
// step. The cuts move at random, and every site gets its turn.
func drawPrecisionsAndSpikes(g *group) {
	m := g.model
	g.segments = g.segments[:0]
	for _, chain := range g.chains {
		for _, t := range chain.Traces {
			if t.Prior.precisionSum, t.Prior.precisionLogs = 0, 0; t.Signal.Sites == m.longestStretch(t.Signal.Sites) {
				t.offset = t.Signal.Sites // puts the first cut past the end
				g.segments = append(g.segments, segment{trace: t, sites: span{0, t.Signal.Sites}})
				continue
			}
			period := m.Stretch + m.Taps - 1
			t.offset = -chain.Rand.IntN(period)
			g.addSegments(t, period, 0, 1)
		}
	}
	g.each(ceilDiv(len(g.segments), len(g.workspaces[0].spikes.systems)), drawStretches)
	for i := range g.segments {
		p := &g.segments[i]
		prior := &p.trace.Prior
		prior.precisionSum, prior.precisionLogs = prior.precisionSum+p.sum, prior.precisionLogs+p.logs
		if p.failed {
			p.trace.chain.Failures++
		}
	}
}

// drawStretches draws the i-th group of stretches, one to a lane. Each segment is a
// stretch and the fixed sites after it.
func drawStretches(w *workspace, i int) {
	s, m := w.spikes, w.group.model
	segments := w.group.segments[i*len(s.systems):]
	segments = segments[:min(len(segments), len(s.systems))]
	for lane := range segments {
		p, system := &segments[lane], &s.systems[lane]
		r := w.stream(p.trace, forSpikes, p.number)
		precisions := p.trace.drawPrecisions(r, system.Diag, p.sites)
		p.sum, p.logs = m.Engine.Sum(precisions), m.Engine.SumLog(precisions)

		cut := p.trace.offset + p.number*(m.Stretch+m.Taps-1) + m.Stretch
		s.pose(system, p.trace, span{p.sites.lo, min(max(cut, p.sites.lo), p.sites.hi)})
		r.Normals(system.Noise)
	}
	s.batch.Draw(s.systems[:len(segments)])
	for lane := range segments {
		segments[lane].failed = s.systems[lane].Err != nil
	}
}

// pose sets up the conditional of the given sites, given all others. Their precisions
// are in the system already.
func (s *spikeSolver) pose(system *chol.System, t *Trace, sites span) {
	m, n := t.chain.Model, sites.len()
	e, reach := m.Engine, m.reach(sites)
	system.X, system.Diag, system.B, system.Noise = t.x.at(sites.lo, sites.hi), system.Diag[:n], system.B[:n], system.Noise[:n]
	e.ScaleTo(system.Band, 1/t.Noise.Var, t.chain.Pulse.lags)
	if n == 0 {
		return
	}
	e.ScaleTo(s.taps, 1/t.Noise.Var, t.chain.Pulse.H)
	toeplitz.Correlate(e, system.B, t.y.at(reach.lo, reach.hi), s.taps)

	// The T-1 fixed sites on each side pull on as many of the stretch's own.
	side := m.Taps - 1
	near := min(side, n)
	fixed, pull := s.fixed[:side+near-1], s.pull[:near]
	if sites.hi < t.Signal.Sites {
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
