package mcmc

import (
	"math"

	"github.com/decon/decon/rng"
)

// boundedGamma updates v, whose density is Gamma(shape, rate) cut to a range. The
// shape may be 0. One plain draw is tried, and if it misses the range a slice
// step moves v instead: the chance of a miss does not depend on v, so the mixture
// of the two leaves the density invariant.
func boundedGamma(r *rng.Stream, v, shape, rate float64, bounds Range) float64 {
	if shape > 0 && rate > 0 {
		if draw := r.Gamma(shape) / rate; bounds.holds(draw) {
			return draw
		}
	}
	logDensity := func(u float64) float64 { return shape*u - rate*math.Exp(u) } // of u = log v
	logs := bounds.log()
	u := r.Slice(logDensity, logs.Clamp(math.Log(v)), 3/math.Sqrt(shape+0.1), logs.Lo, logs.Hi)
	return bounds.Clamp(math.Exp(u))
}

// positiveNormal draws from N(mean, 1) cut to the positive numbers.
func positiveNormal(r *rng.Stream, mean float64) float64 {
	if mean > 0 {
		for {
			if v := mean + r.Normal(); v > 0 {
				return v
			}
		}
	}
	// Rejection from the exponential that fits the tail best.
	rate := (math.Sqrt(mean*mean+4) - mean) / 2
	for {
		v := r.Exp() / rate
		if miss := v - mean - rate; !(miss*miss > 2*r.Exp()) {
			return v
		}
	}
}

// logPositiveMass returns log(2 Phi(z)) + z^2/2: the factor by which a sign
// constraint changes the evidence for a spike whose estimate is z standard errors.
func logPositiveMass(z float64) float64 {
	if z > -20 {
		return math.Log(math.Erfc(-z/math.Sqrt2)) + z*z/2
	}
	return math.Log((1 - (1-3/(z*z))/(z*z)) * math.Sqrt(2/math.Pi) / -z)
}

// logUnder falls short of log(v) by at most 0.06, for a positive v: the bits of a float, read
// as an integer, fall short of its binary logarithm by at most 0.0861.
func logUnder(v float64) float64 {
	return float64(int64(math.Float64bits(v))-1023<<52) * (math.Ln2 / (1 << 52))
}

// logBelow reports whether log(v) < bound, for a positive v. It seldom takes the logarithm.
func logBelow(v, bound float64) bool {
	under := logUnder(v)
	return under < bound && (under+0.06 < bound || math.Log(v) < bound)
}
