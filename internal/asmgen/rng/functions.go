package main

import (
	"math"
	"math/big"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

const mantissa = 1<<52 - 1

// A logarithm is emitted in two parts, so that other work can fill the wait for
// the division between them.
type logarithm struct{ e, s bundle }

// startLogUniform starts log u for u = (bits|1)/2⁶⁴. Small u keep all their
// bits, so -log u reaches 44.
func (m machine) startLogUniform(bits bundle) logarithm {
	if m.wide() {
		return m.startLog(m.unary(build.VCVTUQQ2PD, m.or(bits, m.word(1))), -64)
	}
	// Each half becomes the low end of the mantissa of a power of two.
	high := m.sub(m.or(m.right(bits, 32), m.float(0x1p84)), m.float(0x1p84+0x1p52))
	return m.startLog(m.add(high, m.splice(bits, 1<<32-1, m.float(0x1p52+1))), -64)
}

// startLog starts log(x·2^shift) for positive normal x.
func (m machine) startLog(x bundle, shift int64) logarithm {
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
	return logarithm{e, m.park(m.op(build.VDIVPD, m.sub(f, one), m.add(f, one)))}
}

// finishLog returns the logarithm times a factor.
func (m machine) finishLog(l logarithm, factor float64) bundle {
	build.Comment("Finish a logarithm.")
	const sMax = (math.Sqrt2 - 1) / (math.Sqrt2 + 1)
	atanh := economize(6, 0, sMax*sMax, 2*factor, func(k int64) *big.Rat { return big.NewRat(2*k-1, 2*k+1) })
	p := m.polynomial(m.square(l.s), atanh)
	return m.mulAddOver(p, l.s, m.mul(l.e, m.float(factor*math.Ln2)))
}

// onCircle turns random bits into a uniform point of the unit circle.
func (m machine) onCircle(bits bundle) (x, y bundle) {
	build.Comment("The low 52 bits pick an angle within π/4 of an axis, and the top two the axis.")
	series := func(first float64, odd int64) []float64 {
		return economize(6, 0, 0.25, first, func(k int64) *big.Rat {
			return product(exact(-math.Pi*math.Pi/4), big.NewRat(1, (2*k-1+odd)*(2*k+odd)))
		})
	}
	angle := m.sub(m.splice(bits, mantissa, m.float(1)), m.float(1.5)) // in quarter turns
	square := m.square(angle)
	bits, angle = m.park(bits), m.park(angle)
	sin := m.mul(angle, m.polynomial(square, series(math.Pi/2, 1)))
	cos := m.polynomial(square, series(1, 0))
	for i := range bits {
		turn := m.inRegisters(bits.at(i))
		a, b := m.swapOnBit62(m.flipSign(cos.at(i), turn), sin.at(i), turn)
		x, y = append(x, m.park(a)...), append(y, m.park(b)...)
	}
	return x, y
}

// exp2 returns 2^x, for |x| < 1022.
func (m machine) exp2(x bundle) bundle {
	series := func(lo float64) []float64 {
		return economize(10, lo, lo+1, 1, func(k int64) *big.Rat { return product(exact(math.Ln2), big.NewRat(1, k)) })
	}
	if m.wide() {
		build.Comment("2^x = 2^⌊x⌋·2^(x-⌊x⌋).")
		const roundDown = 1
		fraction := m.op(build.VREDUCEPD, x, bundle{operand.U8(roundDown)})
		return m.op(build.VSCALEFPD, m.polynomial(fraction, series(0)), x)
	}
	build.Comment("2^x = 2^k·2^(x-k). Adding 1.5·2⁵² rounds x to k, in the low bits.")
	round := m.float(0x1.8p52)
	k := m.add(x, round)
	return m.addInt(m.polynomial(m.sub(x, m.sub(k, round)), series(-0.5)), m.left(k, 52))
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
