package mcmc

import "github.com/decon/decon/toeplitz"

// products are all that the pulse and the noise need to know of x and y.
type products struct {
	xx []float64 // xx[d] = sum of x[k] x[k+d]: the band of X'X
	xy []float64 // xy[1+d] = sum of x[k] y[k+d], for d from -1 to T: X'y and a lag on each side
	yy float64
}

func newProducts(taps int) products {
	return products{xx: make([]float64, taps), xy: make([]float64, taps+2)}
}

func (p *products) cross() []float64 { return p.xy[1 : len(p.xy)-1] }

// skipsZeros reports whether products with x are faster for first finding its spikes.
func (m *Model) skipsZeros() bool { return m.Method.Discrete() && m.Taps >= 96 }

// sumProducts brings each trace's products up to date.
func sumProducts(g *group) {
	g.eachPiece(func(w *workspace, p *piece) {
		m, t := w.group.model, p.trace
		x, y, reach := t.x.at(p.sites.lo, p.sites.hi), t.y.at(p.samples.lo, p.samples.hi), m.reach(p.sites)
		shiftedX, shiftedY := t.x.at(reach.lo, reach.hi), t.y.at(reach.lo-1, reach.hi+1)
		if m.skipsZeros() {
			w.train.Set(x)
			w.train.Correlate(m.Engine, p.products.xx, shiftedX)
			w.train.Correlate(m.Engine, p.products.xy, shiftedY)
		} else {
			toeplitz.Correlate(m.Engine, p.products.xx, shiftedX, x)
			toeplitz.Correlate(m.Engine, p.products.xy, shiftedY, x)
		}
		p.products.yy = m.Engine.Dot(y, y)
	})
	g.eachChain(func(_ *workspace, c *Chain) {
		e := c.Model.Engine
		for _, t := range c.Traces {
			t.sums.set(&t.pieces[0].products)
			for i := 1; i < len(t.pieces); i++ {
				p := &t.pieces[i].products
				e.Axpy(1, p.xx, t.sums.xx)
				e.Axpy(1, p.xy, t.sums.xy)
				t.sums.yy += p.yy
			}
		}
	})
}

func (p *products) set(from *products) {
	copy(p.xx, from.xx)
	copy(p.xy, from.xy)
	p.yy = from.yy
}

// rotated sets dst to the trace's products after x is rotated by one site, to
// later sites if by is 1 and to earlier ones if it is -1. Only the value that
// wraps needs a correction. The outer two lags of dst.xy are left undefined.
func (t *Trace) rotated(dst *products, by int) {
	taps, last := len(dst.xx), t.Signal.Sites-1
	from, to := last, 0
	if by < 0 {
		from, to = 0, last
	}
	wrapped := t.X()[from]
	copy(dst.xx, t.sums.xx)
	copy(dst.cross(), t.sums.xy[1+by:])
	dst.yy = t.sums.yy
	if wrapped == 0 {
		return
	}
	x := t.X()
	for d := 1; d < taps && d <= last; d++ {
		dst.xx[d] += wrapped * (x[to+by*(d-1)] - x[from-by*d])
	}
	e := t.chain.Model.Engine
	e.Axpy(-wrapped, t.y.at(from+by, from+by+taps), dst.cross())
	e.Axpy(wrapped, t.y.at(to, to+taps), dst.cross())
}
