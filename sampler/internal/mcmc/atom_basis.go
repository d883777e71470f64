package mcmc

import (
	"math"
	"slices"

	"github.com/decon/decon/toeplitz"
)

// drawInBasis draws the change of an atom's coefficients g, where the atom is A g.
func (s *atomSolver) drawInBasis(c *Chain, r int) {
	m, a := s.model, &c.Pulse.Atoms
	e, dim, atom := m.Engine, m.Dim(), a.Atom(r)
	precision, linear := s.precision[:dim*dim], s.linear[:dim]
	clear(precision)
	m.Project(linear, atom)
	e.ScaleTo(linear, -float64(dim), linear)
	if past := &a.Priors[r].Past; len(past.Precision) > 0 {
		toeplitz.Gram(e, precision, past.Precision, m.Basis, s.row)
		m.Project(s.row[:dim], s.pastPull(past, atom, span{0, m.Taps}))
		e.Axpy(1, s.row[:dim], linear)
	}
	for j := range dim {
		precision[j*dim+j] += float64(dim)
	}
	for _, t := range c.Traces {
		s.addTraceInBasis(t, r)
	}
	if s.factor.Factor(precision, linear) != nil {
		c.Failures++
		return
	}
	a.Cost[r] = (s.factor.LogDet() - float64(dim)*math.Log(float64(dim))) / 2
	s.factor.Solve(linear)
	m.expand(a.Mean(r), linear)
	e.Axpy(1, atom, a.Mean(r))
	c.Rand.Normals(linear)
	s.factor.Draw(linear, linear)
	m.expand(s.past[:m.Taps], linear)
	s.apply(c, r, 0, s.past[:m.Taps])
}

// addTraceInBasis applies X'W X to each filtered column of the basis: at each event, it
// sums the columns of that event and its neighbours, and weighs them. For the events whose
// weights are all 1, that is one Toeplitz product.
func (s *atomSolver) addTraceInBasis(t *Trace, r int) {
	m, events := s.model, &t.Events
	e, dim, length := m.Engine, m.Dim(), m.Taps+len(t.Noise.Filter)-1
	for j := range dim {
		toeplitz.Convolve(e, s.columns[j*length:][:length], m.column(j), t.Noise.Filter)
	}
	pull, local := s.pull[:length], s.row[:length]
	lags := s.lags[:2*length-1] // the product with a neighbour d sites earlier is at length-1+d
	clear(pull)
	clear(lags)
	clear(s.responses[:dim*length])
	for k := range events.All {
		scaled, weights := events.At(k)[r]/t.Noise.Var, t.Whitened.Weights[k:][:length]
		e.MulTo(local, weights, t.Whitened.Residual[k:][:length])
		e.Axpy(scaled, local, pull)
		begin, end := max(k-length+1, 0), min(k+length, events.sites)
		if t.uniform(t.blocksOf(k, length)) {
			for other := events.Next(begin, end); other < end; other = events.Next(other+1, end) {
				lags[length-1+k-other] += scaled * events.At(other)[r]
			}
			continue
		}
		for j := range dim {
			clear(local)
			for other := events.Next(begin, end); other < end; other = events.Next(other+1, end) {
				later, earlier := max(other-k, 0), max(k-other, 0)
				e.Axpy(events.At(other)[r], s.columns[j*length:][earlier:length-later], local[later:length-earlier])
			}
			e.MulTo(local, weights, local)
			e.Axpy(scaled, local, s.responses[j*length:][:length])
		}
	}
	for j := range dim {
		toeplitz.Correlate(e, local, lags, s.columns[j*length:][:length])
		slices.Reverse(local)
		e.Axpy(1, local, s.responses[j*length:][:length])
	}
	e.Dots(s.half[:dim*dim], dim, s.columns, s.responses, length, length)
	e.Axpy(1, s.half[:dim*dim], s.precision[:dim*dim])
	e.Dots(s.half[:dim], 1, s.columns, pull, length, length)
	e.Axpy(1, s.half[:dim], s.linear[:dim])
}
