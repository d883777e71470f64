package chol

import "math"

// These are the plain twins of the assembly kernels. The factorisation looks
// left: a tile of a panel starts as the band, loses the products of all earlier
// columns while it stays in registers, and is stored once.

// factorGo finishes the panels that start at from..to-1, above row rows.
func (p *panels) factorGo(from, to, rows int) {
	for j := from; j < to; j += panelWidth {
		p.cornerGo(j)
		p.stripGo(j, j+panelWidth, j+panelWidth, rows)
	}
}

// cornerGo factors the corner at (j, j) as L D L', and solves its rows of y.
func (p *panels) cornerGo(j int) {
	g, band, stride := p.g, (*[4]float64)(p.band()), p.stride
	diag, y := (*[4]float64)(p.x[j:]), (*[4]float64)(p.y[j:])
	a00, a11, a22, a33 := band[0]+diag[0], band[0]+diag[1], band[0]+diag[2], band[0]+diag[3]
	a10, a21, a32, a20, a31, a30 := band[1], band[1], band[1], band[2], band[2], band[3]
	first := max(0, j-p.width+1)
	// A row at a time: the bounds checks between them keep the products from spilling.
	for at, end := first*stride+j, j*stride+j; at < end; at += stride {
		c0, c1 := g[at], g[at+1]
		a00, a10, a11 = a00-c0*c0, a10-c1*c0, a11-c1*c1
		c2 := g[at+2]
		a20, a21, a22 = a20-c2*c0, a21-c2*c1, a22-c2*c2
		c3 := g[at+3]
		a30, a31, a32, a33 = a30-c3*c0, a31-c3*c1, a32-c3*c2, a33-c3*c3
	}
	r0 := 1 / a00
	l10, l20, l30 := a10*r0, a20*r0, a30*r0
	a11, a21, a31 = a11-a10*l10, a21-a20*l10, a31-a30*l10
	a22, a32, a33 = a22-a20*l20, a32-a30*l20, a33-a30*l30
	r1 := 1 / a11
	l21, l31 := a21*r1, a31*r1
	a22, a32, a33 = a22-a21*l21, a32-a31*l21, a33-a31*l31
	r2 := 1 / a22
	l32 := a32 * r2
	r3 := 1 / (a33 - a32*l32)
	s0, s1, s2, s3 := math.Sqrt(r0), math.Sqrt(r1), math.Sqrt(r2), math.Sqrt(r3)
	p.worst[0] = max(p.worst[0], math.Float64bits(s0), math.Float64bits(s1), math.Float64bits(s2), math.Float64bits(s3))
	c0, c1, c2, s := p.tile(j, j)
	c0[1], c0[2], c0[3], c1[2], c1[3], c2[3] = l10, l20, l30, l21, l31, l32
	s[0], s[1], s[2], s[3] = s0, s1, s2, s3

	z0, z1, z2, z3 := y[0], y[1], y[2], y[3]
	at := first*stride + j
	for _, v := range p.y[first:j] {
		c := g[at : at+4 : at+4]
		z0, z1, z2, z3 = z0-c[0]*v, z1-c[1]*v, z2-c[2]*v, z3-c[3]*v
		at += stride
	}
	z1 -= z0 * l10
	z2 = z2 - z0*l20 - z1*l21
	z3 = z3 - z0*l30 - z1*l31 - z2*l32
	y[0], y[1], y[2], y[3] = z0*s0, z1*s1, z2*s2, z3*s3
}

// tile returns four rows from i on of the panel at j, by columns.
func (p *panels) tile(i, j int) (c0, c1, c2, c3 *[4]float64) {
	g := p.g[j*p.stride+i:]
	return (*[4]float64)(g), (*[4]float64)(g[p.stride:]), (*[4]float64)(g[2*p.stride:]), (*[4]float64)(g[3*p.stride:])
}

// leftOf returns rows j to j+3 as far as column j, with G[j+r, k] at index k*stride of
// the r-th. Since they are equally long, a loop over one checks no bounds in any.
func (p *panels) leftOf(j int) (g0, g1, g2, g3 []float64) {
	n := j * p.stride
	g := p.g[j:][:n+3]
	return g[:n], g[1:][:n], g[2:][:n], g[3:][:n]
}

// stripGo finishes rows top..bottom-1 of the panels that start at from..to-1, two
// rows at a time.
func (p *panels) stripGo(from, to, top, bottom int) {
	g, stride := p.g, p.stride
	for j := from; j < to; j += panelWidth {
		c0, c1, c2, s := p.tile(j, j)
		g0, g1, g2, g3 := p.leftOf(j)
		for i := top; i < min(bottom, j+panelWidth-1+p.width); i += 2 {
			lag := (*[5]float64)(p.lags[i-j:])
			a0, a1, a2, a3 := lag[3], lag[2], lag[1], lag[0]
			b0, b1, b2, b3 := lag[4], lag[3], lag[2], lag[1]
			upper, lower := g[i:][:len(g0)], g[i+1:]
			for at := uint(max(0, i-p.width+1) * stride); at < uint(len(g0)); at += uint(stride) {
				a, m0, m1, m2, m3 := upper[at], g0[at], g1[at], g2[at], g3[at]
				a0, a1, a2, a3 = a0-a*m0, a1-a*m1, a2-a*m2, a3-a*m3
				b := lower[at] // this one bounds check keeps the products from spilling
				b0, b1, b2, b3 = b0-b*m0, b1-b*m1, b2-b*m2, b3-b*m3
			}
			a1, b1 = a1-a0*c0[1], b1-b0*c0[1]
			a2, b2 = a2-a0*c0[2]-a1*c1[2], b2-b0*c0[2]-b1*c1[2]
			a3, b3 = a3-a0*c0[3]-a1*c1[3]-a2*c2[3], b3-b0*c0[3]-b1*c1[3]-b2*c2[3]
			at := j*stride + i
			g[at+1], g[at] = b0*s[0], a0*s[0]
			at += stride
			g[at+1], g[at] = b1*s[1], a1*s[1]
			at += stride
			g[at+1], g[at] = b2*s[2], a2*s[2]
			at += stride
			g[at+1], g[at] = b3*s[3], a3*s[3]
		}
	}
}

// backwardGo turns the noise in x into the solution of G' x = y + noise.
func (p *panels) backwardGo(rows int) {
	for j := rows - panelWidth; j >= 0; j -= panelWidth {
		x, y := (*[4]float64)(p.x[j:]), (*[4]float64)(p.y[j:])
		x0, x1, x2, x3 := y[0]+x[0], y[1]+x[1], y[2]+x[2], y[3]+x[3]
		solved := p.x[j+panelWidth : min(rows, j+panelWidth-1+p.width)]
		g, n := p.g[j*p.stride+j+panelWidth:], len(solved)
		g0, g1, g2, g3 := g[:n], g[p.stride:][:n], g[2*p.stride:][:n], g[3*p.stride:][:n]
		for i := n - 1; i >= 0; i-- {
			v := solved[i]
			x0, x1, x2, x3 = x0-g0[i]*v, x1-g1[i]*v, x2-g2[i]*v, x3-g3[i]*v
		}
		c0, c1, c2, s := p.tile(j, j)
		x3 *= s[3]
		x2 = x2*s[2] - x3*c2[3]
		x1 = x1*s[1] - x3*c1[3] - x2*c1[2]
		x0 = x0*s[0] - x3*c0[3] - x2*c0[2] - x1*c0[1]
		x[0], x[1], x[2], x[3] = x0, x1, x2, x3
	}
}
