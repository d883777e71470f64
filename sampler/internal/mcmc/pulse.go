package mcmc

import (
	"math"

	"github.com/decon/decon/chol"
)

// pulseSolver is the scratch memory for drawing the pulse.
type pulseSolver struct {
	present, proposed *pulsePosterior
	rotated           products
	g                 []float64

	// A short free-form pulse spends its factorisation waiting on pivots, unless
	// several chains fill the lanes.
	batch   *chol.Batch
	systems []chol.System
	queued  []*Chain
}

// longestInLanes bounds the pulses for which a batch is worth its memory.
const longestInLanes = 64

func newPulseSolver(m *Model) pulseSolver {
	if m.Known != nil {
		return pulseSolver{}
	}
	s := pulseSolver{present: newPulsePosterior(m), proposed: newPulsePosterior(m), rotated: newProducts(m.Taps), g: make([]float64, m.Dim())}
	if m.Basis == nil && m.Taps <= longestInLanes {
		s.batch = chol.NewBatch(m.Engine, m.Taps, m.Taps)
		s.queued = make([]*Chain, s.batch.Lanes())
		for range s.queued {
			g := make([]float64, m.Taps)
			s.systems = append(s.systems, chol.System{Band: make([]float64, m.Taps), Diag: s.present.prior, B: make([]float64, m.Taps), Noise: g, X: g})
		}
	}
	return s
}

func (c *Chain) learnsPulse() bool { return c.model.Known == nil && c.Iteration >= c.Hold }

// drawPulse draws the pulse given x and the noise, unless the shift move is about to.
func drawPulse(c *crew) {
	c.each(ceilDiv(len(c.chains), c.workers[0].pulse.lanes()), func(w *worker, i int) {
		s, queued := &w.pulse, 0
		chains := w.crew.chains[i*s.lanes():]
		for _, c := range chains[:min(len(chains), s.lanes())] {
			switch {
			case !c.learnsPulse() || c.compensates():
			case s.batch != nil:
				s.present.given(c)
				copy(s.systems[queued].Band, s.present.lags)
				copy(s.systems[queued].B, s.present.cross)
				c.Rand.Normals(s.systems[queued].Noise)
				s.queued[queued], queued = c, queued+1
			case s.condition(c):
				s.draw(c, s.present)
			}
		}
		if queued > 0 {
			s.drawQueued(queued)
		}
	})
}

func (s *pulseSolver) lanes() int { return max(len(s.systems), 1) }

func (s *pulseSolver) drawQueued(n int) {
	s.batch.Draw(s.systems[:n])
	for i, c := range s.queued[:n] {
		if s.systems[i].Err != nil {
			c.Failures++
		} else {
			c.takePulse(s.systems[i].X)
		}
	}
}

// condition factors the pulse's posterior given the chain's state, into s.present.
func (s *pulseSolver) condition(c *Chain) bool {
	s.present.given(c)
	ok := s.present.factor()
	if !ok {
		c.Failures++
	}
	return ok
}

// draw offers the chain a draw from a factored posterior.
func (s *pulseSolver) draw(c *Chain, p *pulsePosterior) bool {
	c.Rand.Normals(s.g)
	if p.toeplitz != nil {
		p.toeplitz.Draw(s.g, s.g)
	} else {
		p.dense.Draw(s.g, s.g)
	}
	return c.takePulse(s.g)
}

// takePulse replaces the pulse, unless that would put some Scale*|g|^2 outside its
// prior. The caller then undoes whatever it changed with g integrated out: refusing
// the part of a reversible move that leaves a region keeps the distribution cut to
// that region invariant.
func (c *Chain) takePulse(g []float64) bool {
	m := c.model
	energy := m.Engine.Dot(g, g)
	for _, t := range c.Traces {
		if m.FixedScale == 0 && !m.Scale.holds(t.Scale*energy) {
			return false
		}
	}
	m.expand(c.H, g)
	c.PulseChanged()
	return true
}

// collapseNoise draws the noise variance with the pulse integrated out, and then
// the pulse. A shared pulse hardly depends on one trace's noise, and gets the plain draw.
func collapseNoise(c *crew) {
	c.eachChain(func(w *worker, c *Chain) {
		switch s := &w.pulse; {
		case !c.learnsPulse():
		case len(c.Traces) == 1:
			s.collapseNoise(c, c.Traces[0])
		case s.condition(c):
			s.draw(c, s.present)
		}
	})
}

// collapseNoise makes a Metropolis-Hastings step in the noise precision p. It proposes
// from Gamma((N-L)/2, R/2), where R is the least misfit, prior included, that any pulse
// has. That is nearly the target, so two factorisations do the work for which a slice
// step needs seven, or an eigendecomposition.
func (s *pulseSolver) collapseNoise(c *Chain, t *Trace) {
	samples := float64(len(t.Y()))
	shape := (samples - float64(c.model.Dim())) / 2
	// weigh returns the log density of log p, and the rate of a proposal from p.
	weigh := func(posterior *pulsePosterior, p float64) (logDensity, rate float64, ok bool) {
		posterior.reset()
		if posterior.add(&t.sums, 1/p); !posterior.factor() {
			return 0, 0, false
		}
		quad, logDet := posterior.quadAndLogDet()
		rate = (t.sums.yy - quad/p) / 2
		return (samples*math.Log(p)-logDet)/2 - p*rate, rate, true
	}
	p := 1 / t.NoiseVar
	here, rate, ok := weigh(s.present, p)
	if !ok {
		c.Failures++
		return
	}
	if q := c.Rand.Gamma(shape) / rate; t.noiseRange().holds(1 / q) {
		there, back, ok := weigh(s.proposed, q)
		logProposals := shape*math.Log(back*p/(rate*q)) - back*p + rate*q
		if ok && here-there-logProposals < c.Rand.Exp() {
			if s.draw(c, s.proposed) {
				t.NoiseVar = 1 / q
			}
			return
		}
	}
	s.draw(c, s.present)
}
