package mcmc

import (
	"math"
	"math/bits"

	"github.com/decon/decon/chol"
)

// supportMoves is the scratch memory for Metropolis moves on a window's support,
// with all its amplitudes integrated out.
type supportMoves struct {
	subset chol.Subset
	dense  *chol.Dense

	attempts int
	hops     [32]int8 // distances to move a spike, common where the pulse resembles itself
	birth    float64  // twice the log prior weight of one more spike

	gram                 [windowSites * windowSites]float64
	b, noise, amplitudes [windowSites]float64
}

// maxSplit is the widest pair that a split makes and a merge takes, and
// splitSlack how far outside the pair its single spike may lie.
const (
	maxSplit   = 8
	splitSlack = 1
)

func newSupportMoves(m *Model) supportMoves {
	if m.Method != Auto {
		return supportMoves{}
	}
	return supportMoves{dense: chol.NewDense(m.Engine, windowSites)}
}

// prepare tunes the proposals to the pulse and the rate, which the moves leave alone.
func (s *supportMoves) prepare(t *Trace) {
	s.birth = 2*t.logOdds() - math.Log(t.Scale)
	if t.chain.model.Positive { // a half normal has twice the normal's density
		s.birth += 2 * math.Ln2
	}
	s.attempts = min(8+int(Tune[0]*t.Rate*windowSites), 64)

	lags := t.chain.lags
	var cumulative [windowSites / 2]float64
	total := 0.0
	for d := 1; d < len(cumulative); d++ {
		weight := 0.5 / float64(d*d*d)
		if d < len(lags) {
			likeness := lags[d] / lags[0]
			weight += likeness * likeness * likeness * likeness / float64(d)
		}
		total += weight
		cumulative[d] = total
	}
	d := 1
	for i := range s.hops {
		for cumulative[d] < total*(float64(i)+0.5)/float64(len(s.hops)) {
			d++
		}
		s.hops[i] = int8(d)
	}
}

// moveSupport offers a birth or a death to each site, then moves, splits and
// merges spikes, and draws the amplitudes of those that remain.
func (w *window) moveSupport() {
	if w.open == 0 {
		return
	}
	s := &w.moves
	if w.model.Positive {
		w.drawSites() // frees the spikes that the constraint holds at zero
	}
	if s.subset.Reset(w.precision, w.b[:], w.support) != nil {
		return
	}
	for open := w.open; open&w.open != 0; open &= open - 1 {
		k := bits.TrailingZeros32(open)
		quad, det := s.subset.Toggle(k)
		prior := s.birth
		if w.support>>k&1 != 0 {
			prior = -prior
		}
		if u := w.rand.Float64(); det > 0 && logBelow(u*u*det, quad+prior) && w.allows(w.support^1<<k) {
			w.accept(w.support ^ 1<<k)
		}
	}
	// With no spike, no move below applies.
	for i := 0; i < s.attempts && w.support != 0 && w.open != 0; i++ {
		w.propose(dice(w.rand.Uint64()))
	}
	w.drawAmplitudes(w.support)
}

// dice is a supply of random bits.
type dice uint64

// roll returns a number below 2^n.
func (d *dice) roll(n uint) int {
	v := int(*d & (1<<n - 1))
	*d >>= n
	return v
}

// pick returns a number below n, nearly uniformly. A move and its reverse pick the
// same number, so the small bias cancels.
func (d *dice) pick(n int) int { return d.roll(24) * n >> 24 }

// propose makes one move. Each replaces a run of consecutive spikes, chosen
// uniformly, by another that lies between the same neighbours. A support of n
// spikes has as many runs of r as its successor has runs to take back, so that
// choice cancels in the Metropolis-Hastings ratio.
func (w *window) propose(d dice) {
	kind := moveKinds[d.roll(4)]
	runs := bits.OnesCount32(w.support) - kind.takes + 1
	if runs <= 0 {
		return
	}
	earlier, later := uint32(0), w.support
	for range d.pick(runs) {
		earlier |= later & -later
		later &= later - 1
	}
	var at [4]int
	for i := range kind.takes {
		at[i] = bits.TrailingZeros32(later)
		later &= later - 1
	}

	// ratio is the chance of proposing the way back over that of the way there.
	ratio := 1.0
	switch {
	case kind.gives > kind.takes:
		width := 1 + d.roll(3)
		first := at[0] + splitSlack - d.pick(width+1+2*splitSlack)
		at[0], at[1], ratio = first, first+width, maxSplit
	case kind.gives < kind.takes:
		width := at[1] - at[0]
		if width > maxSplit {
			return
		}
		at[0], ratio = at[0]-splitSlack+d.pick(width+1+2*splitSlack), 1.0/maxSplit
	default:
		for i := range kind.takes {
			at[i] += int(w.moves.hops[d.roll(5)]) * (1 - 2*d.roll(1))
		}
	}

	proposed, previous := earlier|later, bits.Len32(earlier)-1
	for _, k := range at[:kind.gives] {
		if k <= previous || k >= bits.TrailingZeros32(later) {
			return
		}
		proposed, previous = proposed|1<<k, k
	}
	if !w.allows(proposed) {
		return
	}
	quad, det := w.moves.subset.Change(proposed)
	prior := float64(kind.gives-kind.takes) * w.moves.birth
	if u := w.rand.Float64() / ratio; det > 0 && logBelow(u*u*det, quad+prior) {
		w.accept(proposed)
	}
}

// moveKinds lists how many spikes a move takes and gives. Splits and merges must
// be equally common.
var moveKinds = [16]struct{ takes, gives int }{
	{1, 1}, {1, 1}, {1, 1}, {1, 1},
	{2, 2}, {2, 2}, {2, 2}, {2, 2}, {3, 3}, {3, 3},
	{1, 2}, {1, 2}, {1, 2},
	{2, 1}, {2, 1}, {2, 1},
}

// accept changes the support. Under the sign constraint the proposal includes new
// amplitudes, drawn as if there were none, and stands only if the prior takes them.
func (w *window) accept(support uint32) {
	if w.model.Positive && !w.drawAmplitudes(support) {
		return
	}
	if w.support = support; !w.moves.subset.Move(support) {
		w.open = 0 // rounding has spoilt the subset: allow no further move
	}
}

// drawAmplitudes sets x to a draw from its Gaussian conditional on a support. It
// leaves x alone, and returns false, after a failed pivot or a refusal by the
// positive prior.
func (w *window) drawAmplitudes(support uint32) bool {
	s, n := &w.moves, 0
	var members [windowSites]int
	for ; support != 0; support &= support - 1 {
		members[n] = bits.TrailingZeros32(support)
		n++
	}
	for i, k := range members[:n] {
		row, gathered := w.row(k), s.gram[i*n:][:n]
		for j := range gathered {
			gathered[j] = row[members[j]]
		}
		s.b[i], s.noise[i] = w.b[k], w.rand.Normal()
	}
	if n > 0 {
		if s.dense.Factor(s.gram[:n*n], s.b[:n]) != nil {
			return false
		}
		s.dense.Draw(s.amplitudes[:n], s.noise[:n])
	}
	if w.model.Positive && !w.acceptsPositive(s.amplitudes[:n]) {
		return false
	}
	clear(w.x[:])
	for i, k := range members[:n] {
		w.x[k] = s.amplitudes[i]
	}
	return true
}

func (w *window) acceptsPositive(amplitudes []float64) bool {
	ratio := 1.0
	for _, v := range amplitudes {
		if v <= 0 {
			return false
		}
		ratio *= w.tilt(v)
	}
	for old := w.support; old != 0; old &= old - 1 {
		ratio /= w.tilt(w.x[bits.TrailingZeros32(old)])
	}
	return w.rand.Float64() < ratio
}
