package chol

// Solve sets x = P^-1 b, for the b that was given to [Toeplitz.Factor]. It does not
// read x: for another right-hand side, there is [Toeplitz.SolveTo].
func (t *Toeplitz) Solve(x []float64) { t.solve(x, nil) }

// Draw sets x = L^-T (D^-1 z + D^-1/2 noise). For standard normal noise that is a
// draw from N(P^-1 b, P^-1). x may be the same slice as noise.
func (t *Toeplitz) Draw(x, noise []float64) {
	check.Equal("noise", len(noise), t.order())
	t.solve(x, noise)
}

func (t *Toeplitz) solve(x, noise []float64) {
	check.Equal("x", len(x), t.order())
	if rows := wholePanels(t.n); rows > 0 {
		clear(t.x[copy(t.x, noise):rows])
		t.backward(t.simd, rows)
		copy(x, t.x)
	}
}

// SolveTo sets dst = P^-1 rhs, in 2 n T multiply-adds. The two may be the same slice.
// The linear term stays as it was.
func (t *Toeplitz) SolveTo(dst, rhs []float64) {
	checkSolve(dst, rhs, t.order())
	rows := wholePanels(t.n)
	if rows == 0 {
		return
	}
	// The backward pass solves for y + x. With x standing in for y, each is a half.
	t.engine.ScaleTo(t.x[:t.n], 0.5, rhs)
	clear(t.x[t.n:rows])
	t.forward(rows)
	y := t.y
	t.y = t.x
	t.backward(t.simd, rows)
	t.y = y
	copy(dst, t.x)
}

// forward sets x = G^-1 x.
func (t *Toeplitz) forward(rows int) {
	const shortColumn = 48 // below this, calls cost more than they save
	for j := 0; j < rows; j += panelWidth {
		c0, c1, c2, s := t.tile(j, j)
		x := (*[4]float64)(t.x[j:])
		x0 := x[0]
		x1 := x[1] - x0*c0[1]
		x2 := x[2] - x0*c0[2] - x1*c1[2]
		x3 := x[3] - x0*c0[3] - x1*c1[3] - x2*c2[3]
		x0, x1, x2, x3 = x0*s[0], x1*s[1], x2*s[2], x3*s[3]
		x[0], x[1], x[2], x[3] = x0, x1, x2, x3

		below := t.x[j+panelWidth : min(rows, j+panelWidth-1+t.width)]
		g, n := t.g[j*t.stride+j+panelWidth:], len(below)
		if n >= shortColumn {
			for c, v := range x {
				t.engine.Axpy(-v, g[c*t.stride:][:n], below)
			}
			continue
		}
		g0, g1, g2, g3 := g[:n], g[t.stride:][:n], g[2*t.stride:][:n], g[3*t.stride:][:n]
		for i := range below {
			below[i] -= g0[i]*x0 + g1[i]*x1 + g2[i]*x2 + g3[i]*x3
		}
	}
}
