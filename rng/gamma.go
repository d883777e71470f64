package rng

import (
	"fmt"
	"math"
)

const (
	smallest = 0x1p-1022 // the least positive normal float64
	maxDecay = 600       // a proposal times exp(-maxDecay) is still a normal float

	minBatch, maxBatch = 12, 320 // how many gamma draws are made together
	minBatchShape      = 1.0 / 8 // below this, a boost may pass maxDecay
)

// gammaLaw holds the constants of Marsaglia and Tsang's method (2000). For a
// normal x and w = c·x > -1, the proposal d·(1+w)³ is accepted with probability
// exp(-penalty(1+w)). A shape below 1 is drawn as shape+1, and the result is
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

// penalty is 3d·(w - w²/2 + w³/3 - log t) for t = 1+w. Written in t alone, its
// rounding error grows only as √d.
func (l gammaLaw) penalty(t float64) float64 {
	w := t - 1
	return l.d * (w*(3+w*(w-1.5)) - 3*math.Log(t))
}

// surely reports whether the uniform u accepts w by a cheap test, which passes
// nearly all that exactly does: the penalty is at most ¾·d·w⁴/min(1, 1+w), and
// -log(1-u) is at least u.
func (l gammaLaw) surely(w, u float64) bool {
	bound := 0.75 * l.d * ((w * w) * (w * w))
	return u > bound && u+u*w > bound
}

// exactly reports whether the uniform u accepts w.
func (l gammaLaw) exactly(w, u float64) bool {
	return w > -1 && 1-u < decay(min(l.penalty(1+w), maxDecay))
}

func (l gammaLaw) proposal(w float64) float64 { return l.d * (1 + w) * ((1 + w) * (1 + w)) }

// draw returns a gamma draw as g·exp(-e), a form that cannot underflow.
func (l gammaLaw) draw(s *Stream) (g, e float64) {
	for {
		if w, u := l.c*s.Normal(), s.Float64(); l.surely(w, u) || l.exactly(w, u) {
			if l.boost > 0 {
				e = l.boost * s.Exp()
			}
			return l.proposal(w), e
		}
	}
}

// acceptGo turns normal draws into fewer gamma draws at the front of x, and
// counts them. The shape is at least minBatchShape.
func (s *Stream) acceptGo(x []float64, l gammaLaw) (kept int) {
	g := s.state
	var bits uint64
	for _, normal := range x {
		g, bits = g.next()
		if w, u := l.c*normal, unit(bits); l.surely(w, u) || l.exactly(w, u) {
			x[kept] = l.proposal(w)
			kept++
		}
	}
	if l.boost > 0 {
		slope := -stepsPerNat * l.boost
		for i := range x[:kept] {
			g, bits = g.next()
			e, ok := tryExp(bits)
			if !ok {
				s.state = g
				e = min(s.finishExp(bits, e), maxDecay*minBatchShape) // binds once in 10³² draws
				g = s.state
			}
			x[i] *= expSteps(slope * e)
		}
	}
	s.state = g
	return kept
}

// divideGo sets dst[i] to clamp(num[i]/den[i]).
func divideGo(dst, num, den []float64) {
	num, den = num[:len(dst)], den[:len(dst)]
	for i := range dst {
		dst[i] = clamp(num[i] / den[i])
	}
}

// clamp returns the positive normal float nearest to x, or NaN if x is NaN or
// has its sign bit set.
func clamp(x float64) float64 {
	switch {
	case x >= smallest && x <= math.MaxFloat64:
		return x
	case math.Signbit(x):
		return math.NaN()
	}
	return min(max(x, smallest), math.MaxFloat64)
}

// Gamma returns a draw from the gamma distribution with the given shape and
// rate 1. See [Stream.Gammas] for its range.
func (s *Stream) Gamma(shape float64) float64 { return s.gamma(shape, 1, false) }

// gamma returns a gamma draw over param or, to invert, param over the draw.
func (s *Stream) gamma(shape, param float64, invert bool) float64 {
	if !(shape > 0 && shape <= math.MaxFloat64) || math.Signbit(param) {
		return math.NaN()
	}
	g, e := newGammaLaw(shape).draw(s)
	// Move exp(-e) into g, and what would underflow there into param. Three
	// times maxDecay spans the whole range of floats.
	for part := 0; part < 2 && e > maxDecay; part++ {
		param /= decay(maxDecay)
		e -= maxDecay
	}
	if e > 0 {
		g *= decay(min(e, maxDecay))
	}
	if invert {
		return clamp(param / g)
	}
	return clamp(g / param)
}

// Gammas sets dst[i] to a draw from the gamma distribution whose density is
// proportional to x^(shape-1)·exp(-rate[i]·x). A nil rate means 1; otherwise
// Gammas panics unless it is as long as dst. The two may be the same slice, but
// must not overlap in any other way.
//
// A draw outside the range of positive normal floats is returned as the nearest
// of them, 2⁻¹⁰²² or [math.MaxFloat64], and never as 0 or +Inf. At shape 0.001
// and rate 1, half of all draws are that small. The result is NaN only if the
// shape is not positive and finite, or the rate is NaN or has a minus sign.
//
// Shapes below 1/8 are not vectorised.
func (s *Stream) Gammas(dst []float64, shape float64, rate []float64) {
	s.gammas(dst, shape, rate, false)
}

// InverseGammas sets dst[i] to a draw from the inverse-gamma distribution whose
// density is proportional to x^(-shape-1)·exp(-scale[i]/x). The rules of
// [Stream.Gammas] apply, with scale for rate.
func (s *Stream) InverseGammas(dst []float64, shape float64, scale []float64) {
	s.gammas(dst, shape, scale, true)
}

// parameters returns param or, if that is nil, dst set to ones.
func parameters(dst, param []float64) []float64 {
	switch {
	case param == nil:
		for i := range dst {
			dst[i] = 1
		}
		return dst
	case len(param) != len(dst):
		panic(fmt.Sprintf("rng: there are %d parameters for %d draws", len(param), len(dst)))
	}
	return param
}

func (s *Stream) gammas(dst []float64, shape float64, param []float64, invert bool) {
	param = parameters(dst, param)
	if len(dst) >= minBatch && shape >= minBatchShape && shape <= math.MaxFloat64 {
		done := s.gammaBatches(dst, newGammaLaw(shape), param, invert)
		dst, param = dst[done:], param[done:]
	}
	for i := range dst {
		dst[i] = s.gamma(shape, param[i], invert)
	}
}

// gammaBatches fills all of dst but a few at the end, and returns how many.
func (s *Stream) gammaBatches(dst []float64, law gammaLaw, param []float64, invert bool) (done int) {
	var buffer [maxBatch]float64
	for len(dst)-done >= minBatch {
		need := len(dst) - done
		draws := s.batch(buffer[:], need, law)
		n := min(len(draws), need)
		num, den := draws[:n], param[done:done+n]
		if invert {
			num, den = den, num
		}
		s.divide(dst[done:done+n], num, den)
		done += n
	}
	return done
}
