package mcmc

import (
	"math"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/toeplitz"
)

// atomSolver is the scratch memory for drawing an atom's change from its Gaussian
// conditional. With X the convolution with the atom's coefficients, F that with a trace's
// filter, W its weights and e its residual, each trace adds
//
//	F'X'W X F / Noise.Var to the precision, and F'X'W e / Noise.Var to the linear term.
//
// Weights spoil the Toeplitz form, so a long atom is drawn in blocks of taps, between cuts
// that move. The cost then grows with T, and not with its cube.
type atomSolver struct {
	model             *Model
	factor            *chol.Dense
	precision, linear []float64

	lags, mirrored     []float64 // of X'X, for the events whose weights are all 1
	diagonals          []float64 // of X'W X, for the others
	used               []bool    // which of those are not 0
	whitened, half     []float64 // X'W X and X'W X F
	pull, row, past    []float64
	columns, responses []float64 // with a basis: its filtered columns, and X'W X times those
}

func newAtomSolver(m *Model) atomSolver {
	n, length := min(m.Taps, m.tapBlock), m.Taps+MaxOrder
	vector := func() []float64 { return make([]float64, 3*length) }
	s := atomSolver{model: m, lags: vector(), mirrored: vector(), pull: vector(), row: vector(), past: vector()}
	if m.Basis != nil {
		n = m.Dim()
		s.columns, s.responses, s.half = make([]float64, n*length), make([]float64, n*length), make([]float64, n*n)
	} else {
		square := func() []float64 { return make([]float64, (n+MaxOrder)*(n+MaxOrder)) }
		s.diagonals, s.whitened, s.half, s.used = square(), square(), square(), make([]bool, n+MaxOrder)
	}
	s.factor, s.precision, s.linear = chol.NewDense(m.Engine, n), make([]float64, n*n), make([]float64, n)
	return s
}

func (s *atomSolver) draw(c *Chain, r int) {
	a, taps, tapBlock := &c.Pulse.Atoms, s.model.Taps, s.model.tapBlock
	if a.Cost[r] = 0; s.model.Basis != nil {
		s.drawInBasis(c, r)
		return
	}
	lo := 0
	if taps > tapBlock {
		lo = -c.Rand.IntN(tapBlock)
	}
	for ; lo < taps; lo += tapBlock {
		s.drawBlock(c, r, span{lo, lo + tapBlock}.within(span{0, taps}))
	}
	for t, variance := range a.Priors[r].Variances {
		u := a.Priors[r].Innovation(a.Atom(r), t)
		a.Cost[r] += (u*u/variance + math.Log(variance) - 1) / 2
	}
}

func (s *atomSolver) drawBlock(c *Chain, r int, taps span) {
	a, e, n := &c.Pulse.Atoms, s.model.Engine, taps.len()
	precision, linear, atom := s.precision[:n*n], s.linear[:n], a.Atom(r)
	clear(precision)
	clear(linear)
	for _, t := range c.Traces {
		s.addTrace(t, r, taps)
	}
	s.addPrior(&a.Priors[r], atom, taps)
	if s.factor.Factor(precision, linear) != nil {
		c.Failures++
		return
	}
	a.Cost[r] += s.factor.LogDet() / 2
	mean := a.Mean(r)[taps.lo:taps.hi]
	s.factor.Solve(mean)
	e.Axpy(1, atom[taps.lo:taps.hi], mean)
	c.Rand.Normals(linear)
	s.factor.Draw(linear, linear)
	s.apply(c, r, taps.lo, linear)
}

// apply changes an atom from tap lo on, and the residuals with it.
func (s *atomSolver) apply(c *Chain, r, lo int, change []float64) {
	e := s.model.Engine
	e.Axpy(1, change, c.Pulse.Atoms.Atom(r)[lo:][:len(change)])
	for _, t := range c.Traces {
		filtered := s.row[:len(change)+len(t.Noise.Filter)-1]
		toeplitz.Convolve(e, filtered, change, t.Noise.Filter)
		for k := range t.Events.All {
			e.Axpy(-t.Events.At(k)[r], filtered, t.Whitened.Residual[k+lo:][:len(filtered)])
		}
	}
}

func (s *atomSolver) addTrace(t *Trace, r int, taps span) {
	e, filter, n := s.model.Engine, t.Noise.Filter, taps.len()
	length := n + len(filter) - 1
	weighted := s.sumPairs(t, r, taps.lo, length)
	toeplitz.Correlate(e, s.row[:n], s.pull[:length], filter)
	e.Axpy(1, s.row[:n], s.linear[:n])

	// F' Toeplitz F is Toeplitz: its lags are the others, filtered both ways.
	mirrored := mirror(s.mirrored, s.lags[:length])
	once := s.row[:len(mirrored)-len(filter)+1]
	toeplitz.Correlate(e, once, mirrored, filter)
	twice := s.mirrored[:len(once)+len(filter)-1]
	toeplitz.Convolve(e, twice, once, filter)
	s.addToeplitz(n, twice[len(filter)-1:][:2*n-1])
	if !weighted {
		return
	}

	whitened := s.precision[:n*n]
	if len(filter) > 1 {
		whitened = s.whitened[:length*length]
		clear(whitened)
	}
	for d, used := range s.used[:length] {
		for i := 0; used && i < length-d; i++ {
			v := s.diagonals[d*length+i]
			if whitened[i*length+i+d] += v; d > 0 {
				whitened[(i+d)*length+i] += v
			}
		}
	}
	if len(filter) > 1 {
		for i := range length {
			toeplitz.Correlate(e, s.half[i*n:][:n], whitened[i*length:][:length], filter)
		}
		for i := range n {
			e.AddRows(1, filter, s.half[i*n+i:], n, s.precision[i*n+i:][:n-i]) // the upper triangle
		}
	}
}

// mirror returns lags -(n-1) to n-1, in dst.
func mirror(dst, lags []float64) []float64 {
	last := len(lags) - 1
	for d, v := range lags {
		dst[last-d], dst[last+d] = v, v
	}
	return dst[:2*last+1]
}

func (s *atomSolver) addToeplitz(n int, mirrored []float64) {
	for i := range n {
		s.model.Engine.Axpy(1, mirrored[n-1-i:][:n], s.precision[i*n:][:n])
	}
}

// sumPairs sets X'W e and X'W X, over Noise.Var, for so many filtered taps from lo on. It
// reports whether the second has a part that is not Toeplitz.
func (s *atomSolver) sumPairs(t *Trace, r, lo, length int) (weighted bool) {
	e, events, pull := s.model.Engine, &t.Events, s.pull[:length]
	clear(pull)
	clear(s.lags[:length])
	clear(s.used)
	for k := range events.All {
		scaled, uniform := events.At(k)[r]/t.Noise.Var, t.uniform(t.blocksOf(k+lo, length))
		residual, weights := t.Whitened.Residual[k+lo:][:length], t.Whitened.Weights[k+lo:][:length]
		if !uniform {
			e.MulTo(s.row[:length], weights, residual)
			residual, weighted = s.row[:length], true
		}
		e.Axpy(scaled, residual, pull)
		for other, begin := k, max(k-length+1, 0); other >= begin; other = events.Previous(other, begin) {
			d, product := k-other, scaled*events.At(other)[r]
			switch {
			case uniform:
				s.lags[d] += product
			case s.used[d]:
				e.Axpy(product, weights[:length-d], s.diagonals[d*length:][:length-d])
			default:
				e.ScaleTo(s.diagonals[d*length:][:length-d], product, weights[:length-d])
				s.used[d] = true
			}
		}
	}
	return weighted
}

func (s *atomSolver) addPrior(p *AtomPrior, atom []float64, taps span) {
	n, recursion := taps.len(), [3]float64{1, -p.Recursion[0], -p.Recursion[1]}
	for t := taps.lo; t < min(taps.hi+2, len(atom)); t++ {
		innovation := p.Innovation(atom, t)
		for i, a := range recursion {
			if !taps.holds(t - i) {
				continue
			}
			row := t - i - taps.lo
			s.linear[row] -= a * innovation / p.Variances[t]
			for j, b := range recursion {
				if taps.holds(t - j) {
					s.precision[row*n+t-j-taps.lo] += a * b / p.Variances[t]
				}
			}
		}
	}
	if len(p.Past.Precision) > 0 {
		s.model.Engine.Axpy(1, s.pastPull(&p.Past, atom, taps), s.linear[:n])
		s.addToeplitz(n, mirror(s.mirrored, p.Past.Precision[:n]))
	}
}

// pastPull returns some taps of Linear - P d.
func (s *atomSolver) pastPull(p *PulsePrior, atom []float64, taps span) []float64 {
	mirrored, pull, last := mirror(s.mirrored, p.Precision), s.past[:taps.len()], len(atom)-1
	for i := range pull {
		t := taps.lo + i
		pull[i] = p.Linear[t] - s.model.Engine.Dot(mirrored[last-t:][:len(atom)], atom)
	}
	return pull
}
