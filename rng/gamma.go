package rng

import "math"

// smallest is the least positive normal float64.
const smallest = 0x1p-1022

// gammaLaw holds the constants of Marsaglia and Tsang's method (2000). For a
// normal x and w = c·x > -1, the proposal d·(1+w)³ is accepted with probability
// exp(-penalty(w)). A shape below 1 is drawn as shape+1, and the result is
// multiplied by exp(-E/shape) for an exponential E.
type gammaLaw struct {
	d, c  float64
	boost float64 // 1/shape if the shape is below 1, or else 0
}

func newGammaLaw(shape float64) gammaLaw {
	var boost float64
	if shape < 1 {
		boost = 1 / shape
		shape++
	}
	d := shape - 1.0/3
	return gammaLaw{d: d, c: 1 / (3 * math.Sqrt(d)), boost: boost}
}

// penalty is 3d·(w - w²/2 + w³/3 - log(1+w)). Written in w alone, its rounding
// error grows only as √d.
func (l gammaLaw) penalty(w float64) float64 {
	return l.d * (w*(3+w*(w-1.5)) - 3*math.Log1p(w))
}

// draw returns a gamma draw as g·exp(-e), which cannot underflow.
func (l gammaLaw) draw(s *Stream) (g, e float64) {
	for {
		w := l.c * s.Normal()
		t, u := 1+w, s.Float64()
		// The penalty is at most ¾·d·w⁴/min(1, t), and -log(1-u) is at least u.
		bound := 0.75 * l.d * (w * w) * (w * w)
		if (u > bound && u*t > bound) || (t > 0 && -math.Log(1-u) > l.penalty(w)) {
			if l.boost > 0 {
				e = l.boost * s.Exp()
			}
			return l.d * t * t * t, e
		}
	}
}

// Gamma returns a draw from the gamma distribution with the given shape and
// rate 1. See [Stream.Gammas] for its range.
func (s *Stream) Gamma(shape float64) float64 {
	var x [1]float64
	s.gammas(x[:], shape, nil, false)
	return x[0]
}

// Gammas sets dst[i] to a draw from the gamma distribution whose density is
// proportional to x^(shape-1)·exp(-rate[i]·x). A nil rate means 1; otherwise
// Gammas panics unless it is as long as dst. The two may be the same slice, but
// must not overlap in any other way.
//
// A draw outside the range of positive normal floats is returned as the nearest
// of them, 2⁻¹⁰²² or [math.MaxFloat64], and never as 0 or +Inf. At shape 0.001
// and rate 1, half of all draws are that small. The result is NaN only if the
// shape is not positive and finite, or the rate is negative or NaN.
func (s *Stream) Gammas(dst []float64, shape float64, rate []float64) {
	s.gammas(dst, shape, rate, false)
}

// InverseGammas sets dst[i] to a draw from the inverse-gamma distribution whose
// density is proportional to x^(-shape-1)·exp(-scale[i]/x). The rules of
// [Stream.Gammas] apply, with scale for rate.
func (s *Stream) InverseGammas(dst []float64, shape float64, scale []float64) {
	s.gammas(dst, shape, scale, true)
}

func (s *Stream) gammas(dst []float64, shape float64, rate []float64, invert bool) {
	if rate != nil && len(rate) != len(dst) {
		panic("rng: the parameters and the destination differ in length")
	}
	law := newGammaLaw(shape)
	for i := range dst {
		r := 1.0
		if rate != nil {
			r = rate[i]
		}
		if !(shape > 0 && shape <= math.MaxFloat64 && r >= 0) {
			dst[i] = math.NaN()
			continue
		}
		g, e := law.draw(s)
		x := g * decay(e) / r
		if e > 600 {
			x = math.Exp(math.Log(g) - e - math.Log(r))
		}
		if invert {
			x = 1 / x
		}
		dst[i] = min(max(x, smallest), math.MaxFloat64)
	}
}
