package mcmc

import (
	"github.com/decon/decon/chol"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler/internal/small"
	"github.com/decon/decon/toeplitz"
)

// evidence integrates out the coefficients of a few events of one trace, which join it one
// at a time. With G and b the products of their filtered atoms with each other and with the
// residual, both weighted, their log density is
//
//	(b + prior's linear term)'c - c'(G + prior's precision)c / 2
type evidence struct {
	engine       kernel.Engine
	trace        *Trace
	rank, length int // of a filtered atom

	atoms, scaled []float64 // filtered, one after another; and divided by Noise.Var
	weighted      []float64
	// lags[(d*R+q)*R+r] is the product of scaled atom q with atom r, d samples later. It
	// serves events whose weights are all 1, and goes as far as they need.
	lags []float64

	factor  *chol.Bordered
	members [chol.MaxBlocks]int
	count   int
	linear  small.Vector
}

func newEvidence(m *Model) evidence {
	length := m.Taps + MaxOrder
	atoms := func() []float64 { return make([]float64, MaxRank*length) }
	return evidence{
		engine: m.Engine, atoms: atoms(), scaled: atoms(), weighted: atoms(),
		lags: make([]float64, MaxRank*MaxRank*length), factor: chol.NewBordered(m.Engine),
	}
}

// FilterAtoms returns the atoms after the trace's filter, one after another in dst.
func (t *Trace) FilterAtoms(dst []float64) (atoms []float64, length int) {
	m, a := t.chain.Model, &t.chain.Pulse.Atoms
	length = m.Taps + len(t.Noise.Filter) - 1
	for r := range a.Rank {
		toeplitz.Convolve(m.Engine, dst[r*length:][:length], a.Atom(r), t.Noise.Filter)
	}
	return dst[:a.Rank*length], length
}

// prepare turns to a trace. scratch has room for three filtered atoms.
func (v *evidence) prepare(t *Trace, scratch []float64) {
	e := v.engine
	atoms, length := t.FilterAtoms(v.atoms)
	rank := t.Events.rank
	v.trace, v.rank, v.length = t, rank, length
	e.ScaleTo(v.scaled[:len(atoms)], 1/t.Noise.Var, atoms)
	if t.Noise.Levels.Dof > 0 {
		e.Dots(v.lags[:rank*rank], rank, v.scaled, atoms, length, length)
		return
	}
	padded, products := scratch[:2*length-1], scratch[2*length:][:length]
	clear(padded)
	for q := range rank {
		copy(padded, v.scaled[q*length:][:length])
		for r := range rank {
			toeplitz.Correlate(e, products, padded, atoms[r*length:][:length])
			for d, product := range products {
				v.lags[(d*rank+q)*rank+r] = product
			}
		}
	}
}

// add adds alpha times an event's filtered waveform to the start of dst.
func (v *evidence) add(dst []float64, alpha float64, coefficients []float64) {
	v.engine.AddRows(alpha, coefficients, v.atoms, v.length, dst[:v.length])
}

// keep leaves only the first n members.
func (v *evidence) keep(n int) {
	if v.count = n; n == 0 {
		v.factor.Reset(v.rank)
	} else {
		v.factor.Truncate(n)
	}
}

// join adds the event at site k, under the trace's residual and weights. See joinWith.
func (v *evidence) join(k int, present []float64) (quad, det float64) {
	t := v.trace
	if t.uniform(t.blocksOf(k, v.length)) {
		return v.joinWith(k, t.Whitened.Residual[k:], nil, present)
	}
	return v.joinWith(k, t.Whitened.Residual[k:], t.Whitened.Weights[k:], present)
}

// joinWith adds the event at site k, given the residual and the weights from there on; nil
// weights are 1. If the residual still lacks the event's present coefficients, the unknown
// is their change. Otherwise present is nil, and the event multiplies the evidence by
//
//	exp(quad/2 + Coefficients.logScale) / sqrt(det)
//
// A det of 0 is a failed pivot, and the event has not joined.
func (v *evidence) joinWith(k int, residual, weights, present []float64) (quad, det float64) {
	rank, panel, linear := v.rank, v.factor.Panel(), v.linear[:v.rank]
	v.members[v.count] = k
	if weights == nil {
		v.engine.Dots(linear, 1, v.scaled, residual, v.length, v.length)
		v.uniformProducts(panel, k)
	} else {
		for r := range rank {
			v.engine.MulTo(v.weighted[r*v.length:][:v.length], v.scaled[r*v.length:][:v.length], weights[:v.length])
		}
		v.engine.Dots(linear, 1, v.weighted, residual, v.length, v.length)
		v.weightedProducts(panel, k)
	}
	prior, own := &v.trace.Prior.Coefficients, panel[v.count*rank*rank:]
	for r := range linear {
		linear[r] += prior.linear[r]
		for q, precision := range prior.precision[r][:rank] {
			if own[r*rank+q] += precision; present != nil {
				linear[r] -= precision * present[q]
			}
		}
	}
	if quad, det = v.factor.Append(linear); det > 0 {
		v.count++
	}
	return quad, det
}

func (v *evidence) uniformProducts(panel []float64, k int) {
	rank, size := v.rank, v.rank*v.rank
	for i, member := range v.members[:v.count+1] {
		block, d := panel[i*size:][:size], max(k-member, member-k)
		switch {
		case d >= v.length:
			clear(block)
		case rank == 1:
			block[0] = v.lags[d]
		case k >= member:
			copy(block, v.lags[d*size:])
		default:
			for q := range rank {
				for r := range rank {
					block[q*rank+r] = v.lags[d*size+r*rank+q]
				}
			}
		}
	}
}

func (v *evidence) weightedProducts(panel []float64, k int) {
	size := v.rank * v.rank
	for i, member := range v.members[:v.count+1] {
		block, later, earlier := panel[i*size:][:size], max(k-member, 0), max(member-k, 0)
		if overlap := v.length - later - earlier; overlap > 0 {
			v.engine.Dots(block, v.rank, v.atoms[later:], v.weighted[earlier:], v.length, overlap)
		} else {
			clear(block)
		}
	}
}
