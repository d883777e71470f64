package mcmc

import "math/bits"

// neighbours follows the nearest spike on each side of a window that moves along a run.
// It looks at each site about once, however long the least gap.
type neighbours struct {
	x             []float64
	gap           int
	seen          int // the sites before it are behind the window
	before, after int // the two spikes, or sites out of reach
	end           int // no spike from here on can reach the run
}

func newNeighbours(t *Trace, run span) neighbours {
	x, gap := t.X(), t.chain.Model.MinGap
	return neighbours{x: x, gap: gap, seen: max(run.lo-gap+1, 0), before: -gap, end: min(run.hi+gap-1, len(x))}
}

// open returns the sites of the next window that are far enough from the spikes outside.
func (n *neighbours) open(sites span) uint32 {
	if n.gap == 1 {
		return below(windowSites)
	}
	if k := lastSpike(n.x[n.seen:sites.lo]); k >= 0 {
		n.before = n.seen + k
	}
	if n.seen = sites.lo; n.after < sites.hi {
		if n.after = sites.hi + firstSpike(n.x[sites.hi:n.end]); n.after == n.end {
			n.after += n.gap
		}
	}
	return below(n.after-n.gap+1-sites.lo) &^ below(n.before+n.gap-sites.lo)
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
	near := min(t.chain.Model.MinGap, len(x)) - 1
	wrapped, beside := x[len(x)-1], x[:near]
	if by < 0 {
		wrapped, beside = x[0], x[len(x)-near:]
	}
	return wrapped == 0 || firstSpike(beside) == len(beside)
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
