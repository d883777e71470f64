package rng

import "math"

// The limits on the work of one slice update.
const (
	maxWidths  = 64 // the longest interval, in widths
	maxShrinks = 100
)

// Slice returns the state after x of a Markov chain that leaves invariant the
// density proportional to exp(logDensity) on [lo, hi]. It is one update of the
// slice sampler with stepping out and shrinkage (Neal, 2003).
//
// The width is a guess at the size of a slice; three to six standard deviations
// cost the fewest evaluations. It must not depend on x. The bounds may be
// infinite. If they are no more than width apart, no stepping out is needed.
//
// logDensity is called first at x, at most 164 times in all, and only at finite
// points of [lo, hi]. NaN counts as a density of zero. If the result is not x,
// the last call was at the result. An update moves at most 64 widths, and returns
// x if 100 proposals fail; neither limit disturbs the invariant density.
//
// Slice also returns x if that is not a finite point of [lo, hi], or if the
// width is not positive.
func (s *Stream) Slice(logDensity func(float64) float64, x, width, lo, hi float64) float64 {
	whole := hi-lo <= width
	lo, hi = max(lo, -math.MaxFloat64), min(hi, math.MaxFloat64)
	if !(lo <= x && x <= hi && width > 0) {
		return x
	}
	start := logDensity(x)
	if math.IsNaN(start) {
		start = math.Inf(-1)
	}
	// Comparing differences keeps the depth from being rounded away beside a
	// large log density.
	depth := s.Exp()
	inside := func(at float64) bool { return start-logDensity(at) < depth }

	left, right := lo, hi
	if !whole {
		u := s.Float64()
		left, right = x-u*width, x+(1-u)*width
		// Splitting the budget at random makes the interval as likely from any
		// of its points in the slice as from x.
		leftSteps := int(s.Uint64() % maxWidths)
		for n := leftSteps; n > 0 && left > lo && inside(left); n-- {
			left -= width
		}
		for n := maxWidths - 1 - leftSteps; n > 0 && right < hi && inside(right); n-- {
			right += width
		}
		left, right = max(left, lo), min(right, hi)
	}

	for range maxShrinks {
		u := s.Float64()
		next := min(max((1-u)*left+u*right, left), right) // right-left may overflow
		switch {
		case next == x || inside(next):
			return next
		case next < x:
			left = next
		default:
			right = next
		}
	}
	return x
}
