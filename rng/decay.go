package rng

import "math"

// steps is the number of entries that roots has for each doubling.
const steps = 256

// stepsPerNat converts the exponent of exp to that of expSteps.
const stepsPerNat = steps * math.Log2E

// roots[j] holds the bits of 2^(j/steps), less j<<44. It is never written again.
var roots = func() (bits [steps]uint64) {
	for j := range bits {
		bits[j] = math.Float64bits(math.Exp2(float64(j)/steps)) - uint64(j)<<44
	}
	return bits
}()

// expSteps returns 2^(x/steps) to a few ulps, if that is a normal float. Unlike
// math.Exp, it is inlined.
func expSteps(x float64) float64 {
	// Adding round leaves the integer nearest to x in the low bits.
	const round, a = 0x1.8p52, 1 / stepsPerNat
	k := math.Float64bits(x + round)
	x -= x + round - round
	return math.Float64frombits(roots[k%steps]+k<<44) * (1 + a*x + x*x*(a*a/2+a*a*a/6*x+a*a*a*a/24*(x*x)))
}

// decay returns exp(-x), for |x| < 700.
func decay(x float64) float64 { return expSteps(-stepsPerNat * x) }
