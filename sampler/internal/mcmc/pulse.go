package mcmc

import (
	"math"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/toeplitz"
)

// Pulse is the part of the state that a chain's traces share.
type Pulse struct {
	H     []float64 // Changed must follow a change
	Hold  int       // the steps leave H alone before this iteration
	Atoms Atoms     // in the event model, where H only describes them

	model    *Model
	rescaled float64   // the factor by which the scale move multiplies x and divides H
	reversed []float64 // H, back to front
	lags     []float64 // H's autocorrelation: the band of H'H
}

func newPulse(m *Model) Pulse {
	p := Pulse{H: make([]float64, m.Taps), model: m, reversed: make([]float64, m.Taps), lags: make([]float64, m.Taps)}
	if m.Method == Events {
		p.Atoms = newAtoms(m)
	}
	return p
}

// Changed brings what is derived from H up to date.
func (p *Pulse) Changed() {
	for i, v := range p.H {
		p.reversed[len(p.H)-1-i] = v
	}
	toeplitz.Autocorrelate(p.model.Engine, p.lags, p.H)
}

// Set sets H to the part of h that lies in the basis, at unit energy. h may be H.
func (p *Pulse) Set(h []float64) {
	m := p.model
	g := p.lags[:m.Dim()] // free until Changed
	m.Project(g, h)
	norm := math.Sqrt(m.Engine.Dot(g, g))
	if norm < 1e-100 {
		g[len(g)/2], norm = 1, 1
	}
	m.Engine.ScaleTo(g, 1/norm, g)
	m.expand(p.H, g)
	p.Changed()
}

// Energy returns |H|^2.
func (p *Pulse) Energy() float64 { return p.lags[0] }

// LearnsPulse reports whether this iteration's steps draw the pulse.
func (c *Chain) LearnsPulse() bool { return c.Model.Known == nil && c.Iteration >= c.Pulse.Hold }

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

func newPulseSolver(m *Model) pulseSolver {
	if m.Known != nil {
		return pulseSolver{}
	}
	s := pulseSolver{present: newPulsePosterior(m), proposed: newPulsePosterior(m), rotated: newProducts(m.Taps), g: make([]float64, m.Dim())}
	if s.present.band != nil {
		s.batch = chol.NewBatch(m.Engine, m.Taps, m.Taps)
		s.queued = make([]*Chain, s.batch.Lanes())
		for range s.queued {
			g := make([]float64, m.Taps)
			s.systems = append(s.systems, chol.System{Band: make([]float64, m.Taps), Diag: s.present.prior, B: make([]float64, m.Taps), Noise: g, X: g})
		}
	}
	return s
}

// drawPulse draws the pulse given x and the noise, unless the shift move is about to.
func drawPulse(g *group) {
	g.each(ceilDiv(len(g.chains), g.workspaces[0].pulse.lanes()), func(w *workspace, i int) {
		s, queued := &w.pulse, 0
		chains := w.group.chains[i*s.lanes():]
		for _, c := range chains[:min(len(chains), s.lanes())] {
			switch {
			case !c.LearnsPulse() || c.ambiguityMovesDue():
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
	p.factored.Draw(s.g, s.g)
	return c.takePulse(s.g)
}

// takePulse replaces the pulse, unless that would put some Size*|g|^2 outside its
// prior. The caller then undoes whatever it changed with g integrated out: refusing
// the part of a reversible move that leaves a region keeps the distribution cut to
// that region invariant.
func (c *Chain) takePulse(g []float64) bool {
	m := c.Model
	energy := m.Engine.Dot(g, g)
	for _, t := range c.Traces {
		if m.FixedAmplitudeVar == 0 && !m.sizeBounds().holds(*t.Prior.Size()*energy) {
			return false
		}
	}
	m.expand(c.Pulse.H, g)
	c.Pulse.Changed()
	return true
}
