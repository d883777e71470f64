package toeplitz

import (
	"math"
	"math/bits"

	"github.com/decon/decon/kernel"
)

// cyclic convolves n complex values cyclically with fixed taps, by a fast Fourier
// transform that never moves a value between SIMD lanes.
//
// A cyclic convolution is a product of polynomials modulo zⁿ - 1. A node, which is a
// polynomial modulo z^4q - w⁴, splits in place into its remainders modulo z^q - w,
// z^q + w, z^q - iw and z^q + iw. The splits stop at leaves of one vector's length,
// which are multiplied directly, and merges undo them. So n is a leaf times a power
// of four.
type cyclic struct {
	e        kernel.Engine
	leaf     int
	re, im   []float64
	twiddles [][6]float64 // w, w² and w³ of the j-th node of any level
}

// cached is how many complex values go through all their levels at once.
const cached = 1024

func newCyclic(e kernel.Engine, maxN int) cyclic {
	// The gap keeps re and im out of the same sets of the cache.
	const gap = 40
	memory := make([]float64, 2*maxN+gap)
	c := cyclic{e: e, leaf: leafSize(e), re: memory[:maxN], im: memory[maxN+gap:]}
	c.twiddles = make([][6]float64, maxN/c.leaf/4)
	for j := range c.twiddles {
		angle := math.Pi / 2 * float64(bits.Reverse32(uint32(j))) / (1 << 32)
		for power := range 3 {
			c.twiddles[j][2*power+1], c.twiddles[j][2*power] = math.Sincos(float64(power+1) * angle)
		}
	}
	return c
}

// resize sets n, which the memory must allow.
func (c *cyclic) resize(n int) { c.re, c.im = c.re[:n], c.im[:n] }

// nodes returns the arguments of split and merge for the nodes of a size in lo..hi-1.
func (c *cyclic) nodes(lo, hi, size int) (e kernel.Engine, re, im []float64, quarter int, twiddles [][6]float64) {
	return c.e, c.re[lo:hi], c.im[lo:hi], size / 4, c.twiddles[lo/size : hi/size]
}

// transformTaps turns the taps in re and im into the 4n factors of [cyclic.convolve].
// For a leaf g modulo z^leaf - m, they are the real parts of m g and g, and then the
// imaginary parts, scaled to make up for the merges.
func (c *cyclic) transformTaps(factors []float64) {
	n, leaf := len(c.re), c.leaf
	for size := n; size > leaf; size /= 4 {
		split(c.nodes(0, n, size))
	}
	scale := float64(leaf) / float64(n)
	for j := range n / leaf {
		w := &c.twiddles[j/4]
		m := complex(w[0], w[1]) * [...]complex128{1, -1, 1i, -1i}[j%4]
		f := factors[4*leaf*j:][:4*leaf]
		for i := range leaf {
			g := complex(scale*c.re[leaf*j+i], scale*c.im[leaf*j+i])
			f[i], f[leaf+i], f[2*leaf+i], f[3*leaf+i] = real(m*g), real(g), imag(m*g), imag(g)
		}
	}
}

// convolve multiplies the node at lo..hi-1 by the taps, in place.
func (c *cyclic) convolve(lo, hi int, factors []float64) {
	n := hi - lo
	if n > cached {
		split(c.nodes(lo, hi, n))
		for at := lo; at < hi; at += n / 4 {
			c.convolve(at, at+n/4, factors)
		}
		merge(c.nodes(lo, hi, n))
		return
	}
	for size := n; size > c.leaf; size /= 4 {
		split(c.nodes(lo, hi, size))
	}
	multiplyLeaves(c.e, c.re[lo:hi], c.im[lo:hi], factors[4*lo:4*hi])
	for size := 4 * c.leaf; size <= n; size *= 4 {
		merge(c.nodes(lo, hi, size))
	}
}

// quarters returns the four parts of the j-th node.
func quarters(x []float64, j, quarter int) (x0, x1, x2, x3 []float64) {
	x = x[4*quarter*j:]
	return x[:quarter], x[quarter:][:quarter], x[2*quarter:][:quarter], x[3*quarter:][:quarter]
}

// splitGo splits one node for each twiddle.
func splitGo(re, im []float64, quarter int, twiddles [][6]float64) {
	for j := range twiddles {
		w := &twiddles[j]
		r0, r1, r2, r3 := quarters(re, j, quarter)
		i0, i1, i2, i3 := quarters(im, j, quarter)
		for k := range r0 {
			x1, x3 := complex(r1[k], i1[k])*complex(w[0], w[1]), complex(r3[k], i3[k])*complex(w[4], w[5])
			x0, x2 := complex(r0[k], i0[k]), complex(r2[k], i2[k])*complex(w[2], w[3])
			even, odd := x0+x2, x1+x3
			r0[k], i0[k], r1[k], i1[k] = real(even+odd), imag(even+odd), real(even-odd), imag(even-odd)
			even, odd = x0-x2, complex(imag(x3)-imag(x1), real(x1)-real(x3))
			r2[k], i2[k], r3[k], i3[k] = real(even+odd), imag(even+odd), real(even-odd), imag(even-odd)
		}
	}
}

// mergeGo undoes splitGo, but for a factor of four.
func mergeGo(re, im []float64, quarter int, twiddles [][6]float64) {
	for j := range twiddles {
		w := &twiddles[j]
		w1, w2, w3 := complex(w[0], -w[1]), complex(w[2], -w[3]), complex(w[4], -w[5])
		r0, r1, r2, r3 := quarters(re, j, quarter)
		i0, i1, i2, i3 := quarters(im, j, quarter)
		for k := range r0 {
			y0, y1, y2, y3 := complex(r0[k], i0[k]), complex(r1[k], i1[k]), complex(r2[k], i2[k]), complex(r3[k], i3[k])
			low, high := y0+y1, y2+y3
			x0, x2 := low+high, (low-high)*w2
			r0[k], i0[k], r2[k], i2[k] = real(x0), imag(x0), real(x2), imag(x2)
			low, high = y0-y1, complex(imag(y2)-imag(y3), real(y3)-real(y2))
			x1, x3 := (low+high)*w1, (low-high)*w3
			r1[k], i1[k], r3[k], i3[k] = real(x1), imag(x1), real(x3), imag(x3)
		}
	}
}

// leafGo is the length of a leaf in multiplyLeavesGo.
const leafGo = 4

// multiplyLeavesGo sets each leaf x to x'[i] = Σ x[j] f[leaf+i-j], where f is the
// leaf's factors.
func multiplyLeavesGo(re, im, factors []float64) {
	for at := 0; at < len(re); at += leafGo {
		r, m, f := (*[leafGo]float64)(re[at:]), (*[leafGo]float64)(im[at:]), (*[4 * leafGo]float64)(factors[4*at:])
		x0, x1, x2, x3 := complex(r[0], m[0]), complex(r[1], m[1]), complex(r[2], m[2]), complex(r[3], m[3])
		for i := range leafGo {
			sum := x0*complex(f[i+4], f[i+12]) + x1*complex(f[i+3], f[i+11]) + x2*complex(f[i+2], f[i+10]) + x3*complex(f[i+1], f[i+9])
			r[i], m[i] = real(sum), imag(sum)
		}
	}
}
