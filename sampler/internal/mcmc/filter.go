package mcmc

import "github.com/decon/decon/toeplitz"

// In the event model the noise v is autoregressive:
//
//	v[n] + a[1] v[n-1] + ... + a[p] v[n-p] = an innovation,  a[j] ~ N(0, Model.FilterVar)
//
// given its first p values. It need not be stationary, so hum and drift are within it.

// MaxOrder is the greatest p.
const MaxOrder = 24

// FilterGram holds C[i][j] = Σ w[n] v[n-i] v[n-j], at i*(p+1)+j.
type FilterGram [(MaxOrder + 1) * (MaxOrder + 1)]float64

// whiteFloor returns the variance of the white noise that the likelihood takes to lie on y,
// beside the noise that is seen. A bound on Noise.Var alone would not be a floor: a filter
// or a level could get under it.
func (t *Trace) whiteFloor() float64 {
	if len(t.Noise.Filter) == 1 && t.Noise.Levels.Dof == 0 {
		return 0
	}
	return t.chain.Model.WhiteFloor
}

// sumFilterGram sets a piece's share of the Gram matrix. Only its first row takes a pass
// over the samples. The others follow from the places where the weight changes:
//
//	C[i+1][j+1] = C[i][j] + Σ (w[n+1] - w[n]) v[n-i] v[n-j]
func sumFilterGram(w *workspace, p *piece) {
	t, e := p.trace, w.group.model.Engine
	order := len(t.Noise.Filter) - 1
	if order == 0 {
		return
	}
	size, weights := order+1, t.Whitened.Weights[p.samples.lo:p.samples.hi]
	noise := t.noiseIn(w.samples, span{p.samples.lo - size, p.samples.hi})
	weighted, first := w.events.long[:len(weights)], w.events.dense.vector[:size]
	e.MulTo(weighted, weights, noise[size:])
	toeplitz.Correlate(e, first, noise[1:], weighted)

	steps, previous := w.events.dense.matrix[:size*size], 0.0 // both in reverse order
	clear(steps)
	for n, weight := range weights {
		if weight != previous {
			e.Rank1(steps, size, weight-previous, noise[n:][:size], noise[n:][:size])
			previous = weight
		}
	}
	e.Rank1(steps, size, -previous, noise[len(weights):], noise[len(weights):])

	gram, floor := p.filterGram[:size*size], t.whiteFloor()*e.Sum(weights)
	for i := range size {
		gram[i], gram[i*size] = first[order-i], first[order-i]
	}
	gram[0] += floor
	for i := range order {
		for j := range order {
			gram[(i+1)*size+j+1] = gram[i*size+j] + steps[(order-i)*size+order-j]
		}
	}
	p.weight, p.noiseSum = e.Sum(weights), e.Sum(weighted)
}

// FilterGram returns the pieces' Gram matrix, in dst, and sets Noise.ColouredVar.
func (t *Trace) FilterGram(dst *FilterGram) []float64 {
	weight, sum := 1e-100, 0.0
	gram := dst[:len(t.Noise.Filter)*len(t.Noise.Filter)]
	clear(gram)
	for i := range t.pieces {
		t.chain.Model.Engine.Axpy(1, t.pieces[i].filterGram[:len(gram)], gram)
		weight, sum = weight+t.pieces[i].weight, sum+t.pieces[i].noiseSum
	}
	t.Noise.ColouredVar = max(gram[0]-sum*sum/weight, 0) / weight
	return gram
}

// drawFilter draws the filter by the regression of the noise on its own past.
func drawFilter(g *group) {
	g.eachPiece(sumFilterGram)
	g.eachChain(func(w *workspace, c *Chain) {
		for _, t := range c.Traces {
			n, d, order := &t.Noise, &w.events.dense, len(t.Noise.Filter)-1
			if order == 0 {
				continue
			}
			gram := t.FilterGram(&w.events.filterGram)
			precision, linear := d.matrix[:order*order], d.vector[:order]
			for i := range order {
				row := gram[(i+1)*(order+1):][:order+1]
				c.Model.Engine.ScaleTo(precision[i*order:][:order], 1/n.Var, row[1:])
				precision[i*order+i] += 1 / c.Model.FilterVar
				linear[i] = -row[0] / n.Var
			}
			if d.factor.Factor(precision, linear) != nil {
				c.Failures++
				continue
			}
			c.Rand.Normals(linear)
			d.factor.Draw(n.Filter[1:], linear)
		}
	})
}
