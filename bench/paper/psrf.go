package main

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/kernel"
)

const (
	// converged is the paper's bound on the PSRF.
	converged = 1.2
	// maxPSRF stands for any larger factor, and for chains that cannot be judged.
	maxPSRF = 1e6
	// ridge, times W's diagonal, is added to W. Aligning a pulse's scale leaves one
	// direction in which no chain moves, and this keeps rounding there from counting.
	ridge = 1e-7
	// blockDraws dense draws are held back, so that their products are dot products.
	blockDraws = 128
)

// monitor gives the same factor as diagnostics.PSRF, over a window that slides along
// the chains. It keeps sums in place of draws, so no draw is thinned away, and each
// is multiplied out once however many windows it lies in.
type monitor struct {
	engine      kernel.Engine
	chains, dim int
	segments    []*segment // the window, oldest first
	block       []float64  // dim rows of blockDraws
	held        int        // columns of block
	support     []int
	factor      *chol.Dense
}

// segment sums the draws v of all chains over some iterations.
type segment struct {
	draws    int
	sums     *mat.Dense // of v, with a row for each chain
	products []float64  // of v v', in the upper triangle
}

func newMonitor(e kernel.Engine, chains, dim int) *monitor {
	return &monitor{engine: e, chains: chains, dim: dim, block: make([]float64, dim*blockDraws), factor: chol.NewDense(e, dim)}
}

func (m *monitor) newSegment() *segment {
	return &segment{sums: mat.NewDense(m.chains, m.dim, nil), products: make([]float64, m.dim*m.dim)}
}

// slide starts a segment, and keeps the last n, that one included.
func (m *monitor) slide(n int) {
	m.flush()
	m.segments = append(m.segments[max(len(m.segments)+1-n, 0):], m.newSegment())
}

// add counts a chain's draw. Every chain must add equally many to a segment.
func (m *monitor) add(chain int, v []float64) {
	s := m.segments[len(m.segments)-1]
	s.draws++
	floats.Add(s.sums.RawRowView(chain), v)
	m.support = m.support[:0]
	for i := range v {
		if v[i] != 0 {
			m.support = append(m.support, i)
		}
	}
	if 4*len(m.support) < m.dim {
		for at, i := range m.support {
			for _, j := range m.support[at:] {
				s.products[i*m.dim+j] += v[i] * v[j]
			}
		}
		return
	}
	for i := range v {
		m.block[i*blockDraws+m.held] = v[i]
	}
	if m.held++; m.held == blockDraws {
		m.flush()
	}
}

func (m *monitor) flush() {
	if m.held == 0 {
		return
	}
	products := m.segments[len(m.segments)-1].products
	for i := range m.dim {
		row := m.block[i*blockDraws:][:m.held]
		for j := i; j < m.dim; j++ {
			products[i*m.dim+j] += m.engine.Dot(row, m.block[j*blockDraws:][:m.held])
		}
	}
	m.held = 0
}

// psrf returns (n-1)/n + (q+1)/q * (the largest eigenvalue of W^-1 B), for the
// window's n draws of each of q chains.
func (m *monitor) psrf() float64 {
	m.flush()
	total := m.newSegment()
	for _, s := range m.segments {
		total.draws += s.draws
		total.sums.Add(total.sums, s.sums)
		floats.Add(total.products, s.products)
	}
	q, n := float64(m.chains), float64(total.draws/m.chains)

	// scatter is q(n-1) W, and D'D is (q-1) B, with a chain's offset in each row of D.
	scatter, offsets, grand := total.products, total.sums, make([]float64, m.dim)
	offsets.Scale(1/n, offsets)
	for c := range m.chains {
		mean := offsets.RawRowView(c)
		m.engine.Rank1(scatter, m.dim, -n, mean, mean)
		floats.AddScaled(grand, 1/q, mean)
	}
	for c := range m.chains {
		floats.Sub(offsets.RawRowView(c), grand)
	}
	for i := range m.dim {
		variance := &scatter[i*m.dim+i]
		if *variance *= 1 + ridge; *variance == 0 && grand[i] == 0 {
			*variance = 1 // a site that never had a spike
		}
	}

	// W^-1 B has the eigenvalues of the q x q matrix D W^-1 D' / (q-1).
	gram, solved := mat.NewSymDense(m.chains, nil), make([]float64, m.dim)
	for c := range m.chains {
		if m.factor.Factor(scatter, offsets.RawRowView(c)) != nil {
			return maxPSRF
		}
		m.factor.Solve(solved)
		for other := range c + 1 {
			gram.SetSym(other, c, floats.Dot(solved, offsets.RawRowView(other)))
		}
	}
	var eigen mat.EigenSym
	if !(gram.Trace() < math.MaxFloat32) || !eigen.Factorize(gram, false) {
		return maxPSRF
	}
	return min((n-1)/n+(q+1)*(n-1)/(q-1)*floats.Max(eigen.Values(nil)), maxPSRF)
}
