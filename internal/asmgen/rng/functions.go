package main

import (
	"math"
	"math/big"

	"github.com/mmcloughlin/avo/build"
)

const mantissa = 1<<52 - 1

// logUniform returns factor·log u for u = (bits|1)/2⁶⁴. Small u keep all their
// bits, so -log u reaches 44.
func (m machine) logUniform(bits bundle, factor float64) bundle {
	if m.wide() {
		return m.log(m.unary(build.VCVTUQQ2PD, m.or(bits, m.word(1))), -64, factor)
	}
	// Each half becomes the low end of the mantissa of a power of two.
	high := m.sub(m.or(m.right(bits, 32), m.float(0x1p84)), m.float(0x1p84+0x1p52))
	return m.log(m.add(high, m.splice(bits, 1<<32-1, m.float(0x1p52+1))), -64, factor)
}

// log returns factor·log(x·2^shift) for positive normal x.
func (m machine) log(x bundle, shift int64, factor float64) bundle {
	build.Comment("Logarithm of 2^e·f with √½ ≤ f < √2: log f = 2 atanh s for s = (f-1)/(f+1).")
	rootHalf := math.Float64bits(math.Sqrt2 / 2)
	x = m.addInt(x, m.word(math.Float64bits(1)-rootHalf+uint64(shift<<52)))
	var e bundle
	if m.wide() {
		e = m.unary(build.VGETEXPPD, x)
	} else {
		e = m.park(m.sub(m.or(m.right(x, 52), m.float(0x1p52)), m.float(0x1p52+1023)))
	}
	f := m.addInt(m.and(x, m.word(mantissa)), m.word(rootHalf))
	one := m.float(1)
	s := m.op(build.VDIVPD, m.sub(f, one), m.add(f, one))

	const sMax = (math.Sqrt2 - 1) / (math.Sqrt2 + 1)
	atanh := economize(6, 0, sMax*sMax, 2*factor, func(k int64) *big.Rat { return big.NewRat(2*k-1, 2*k+1) })
	p := m.polynomial(m.mul(s, s), atanh)
	return m.mulAddOver(p, s, m.mul(e, m.float(factor*math.Ln2)))
}

// quarterTurn returns the cosine and sine of x·π/2, for |x| ≤ ½.
func (m machine) quarterTurn(x bundle) (cos, sin bundle) {
	series := func(first float64, odd int64) []float64 {
		return economize(6, 0, 0.25, first, func(k int64) *big.Rat {
			return product(exact(-math.Pi*math.Pi/4), big.NewRat(1, (2*k-1+odd)*(2*k+odd)))
		})
	}
	z := m.mul(x, x)
	x = m.park(x)
	sin = m.mul(x, m.polynomial(z, series(math.Pi/2, 1)))
	return m.polynomial(z, series(1, 0)), sin
}

// exp2 returns 2^x, for |x| < 1022.
func (m machine) exp2(x bundle) bundle {
	build.Comment("2^x = 2^k·2^(x-k). Adding 1.5·2⁵² rounds x to k, in the low bits.")
	round := m.float(0x1.8p52)
	k := m.add(x, round)
	series := economize(11, -0.5, 0.5, 1, func(k int64) *big.Rat { return product(exact(math.Ln2), big.NewRat(1, k)) })
	p := m.polynomial(m.sub(x, m.sub(k, round)), series)
	return m.addInt(p, m.left(k, 52))
}

// polynomial returns the sum of c[k]·x^k, by Horner's rule.
func (m machine) polynomial(x bundle, c []float64) bundle {
	p := m.clone(m.float(c[len(c)-1]), len(x))
	for k := len(c) - 2; k >= 0; k-- {
		p = m.mulAddOver(p, x, m.float(c[k]))
	}
	return p
}

func exact(x float64) *big.Rat       { return new(big.Rat).SetFloat64(x) }
func product(a, b *big.Rat) *big.Rat { return new(big.Rat).Mul(a, b) }

// economize returns a near-minimax polynomial on [lo, hi] for the power series
// whose coefficient 0 is first, and whose coefficient k is ratio(k) times the
// one before. It cancels the high terms with Chebyshev polynomials, in exact
// arithmetic so that every machine generates the same constants.
func economize(degree int, lo, hi, first float64, ratio func(k int64) *big.Rat) []float64 {
	const terms = 20
	series := []*big.Rat{exact(first)}
	for k := int64(1); k < terms; k++ {
		series = append(series, product(series[k-1], ratio(k)))
	}

	// T[n+1] = 2y·T[n] - T[n-1], where y = slope·x + offset spans [-1, 1].
	slope, offset := exact(2/(hi-lo)), exact((lo+hi)/(lo-hi))
	var chebyshev [terms][terms]big.Rat
	chebyshev[0][0].SetInt64(1)
	chebyshev[1][0].Set(offset)
	chebyshev[1][1].Set(slope)
	for n := 2; n < terms; n++ {
		for k := range n + 1 {
			c := product(offset, &chebyshev[n-1][k])
			if k > 0 {
				c.Add(c, product(slope, &chebyshev[n-1][k-1]))
			}
			chebyshev[n][k].Sub(c.Add(c, c), &chebyshev[n-2][k])
		}
	}

	for n := terms - 1; n > degree; n-- {
		weight := new(big.Rat).Quo(series[n], &chebyshev[n][n])
		for k := range n {
			series[k].Sub(series[k], product(weight, &chebyshev[n][k]))
		}
	}
	c := make([]float64, degree+1)
	for k := range c {
		c[k], _ = series[k].Float64()
	}
	return c
}
