package mcmc

import "math/bits"

// fence follows the nearest spike on each side of a window that moves along a run. It
// looks at each site about once, however long the least gap.
type fence struct {
	x             []float64
	gap           int
	seen          int // the sites before it are behind the window
	before, after int // the two spikes, or sites out of reach
	end           int // no spike from here on can reach the run
}

func newFence(t *Trace, run span) fence {
	x, gap := t.X(), t.chain.model.MinGap
	return fence{x: x, gap: gap, seen: max(run.lo-gap+1, 0), before: -gap, end: min(run.hi+gap-1, len(x))}
}

// open returns the sites of the next window that are far enough from the spikes outside.
func (f *fence) open(sites span) uint32 {
	if f.gap == 1 {
		return below(windowSites)
	}
	if k := lastSpike(f.x[f.seen:sites.lo]); k >= 0 {
		f.before = f.seen + k
	}
	if f.seen = sites.lo; f.after < sites.hi {
		if f.after = sites.hi + firstSpike(f.x[sites.hi:f.end]); f.after == f.end {
			f.after += f.gap
		}
	}
	return below(f.after-f.gap+1-sites.lo) &^ below(f.before+f.gap-sites.lo)
}

// allows reports whether a support lies on open sites and keeps the least gap.
func (w *window) allows(support uint32) bool {
	if support&^w.open != 0 {
		return false
	}
	if gap := w.model.MinGap; gap > 1 {
		for support != 0 {
			k := bits.TrailingZeros32(support)
			if support &= support - 1; support&below(k+gap) != 0 {
				return false
			}
		}
	}
	return true
}

// mayRotate reports whether the value that wraps keeps the least gap.
func (t *Trace) mayRotate(by int) bool {
	x := t.X()
	near := min(t.chain.model.MinGap, len(x)) - 1
	wrapped, neighbours := x[len(x)-1], x[:near]
	if by < 0 {
		wrapped, neighbours = x[0], x[len(x)-near:]
	}
	return wrapped == 0 || firstSpike(neighbours) == len(neighbours)
}

// firstSpike returns the index of the first value that is not 0, or len(x).
func firstSpike(x []float64) int {
	for k, v := range x {
		if v != 0 {
			return k
		}
	}
	return len(x)
}

// lastSpike returns the index of the last value that is not 0, or -1.
func lastSpike(x []float64) int {
	k := len(x) - 1
	for k >= 0 && x[k] == 0 {
		k--
	}
	return k
}
