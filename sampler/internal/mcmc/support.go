package mcmc

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/decon/decon/chol"
)

// supportMoves is the scratch memory for Metropolis moves on a window's support,
// with all its amplitudes integrated out.
type supportMoves struct {
	subset *chol.Subset
	dense  *chol.Dense

	count int
	at    [windowSites + 2]int

	rounds, pairRounds int
	keepsPair          bool
	hops               [64]int8 // distances to move a spike, common where the pulse resembles itself
	birth              float64  // twice the log prior weight of one more spike

	firstBytes [windowSites]uint8 // of each site's uniform number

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
	return supportMoves{subset: chol.NewSubset(m.Engine), dense: chol.NewDense(m.Engine, windowSites)}
}

// prepare tunes the proposals to the pulse and the rate, which the moves leave alone.
func (s *supportMoves) prepare(t *Trace) {
	s.birth = 2*t.logOdds() - math.Log(t.Prior.AmplitudeVar)
	if t.chain.Model.Positive { // a half normal has twice the normal's density
		s.birth += 2 * math.Ln2
	}
	s.rounds = 1 + int(min(t.Prior.Rate, 0.3)*windowSites/4) // one more for every four spikes
	// By chance, 3 Rate² of the sites begin a close pair. They get two rounds for each window.
	s.pairRounds = int(min(2/(3*t.Prior.Rate*t.Prior.Rate*windowSites), 8))
	if t.chain.Model.FirstRelease {
		s.pairRounds = 0
	}

	lags := t.chain.Pulse.lags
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
	for i := range len(s.hops) / 2 {
		for cumulative[d] < total*float64(2*i+1)/float64(len(s.hops)) {
			d++
		}
		s.hops[2*i], s.hops[2*i+1] = int8(d), int8(-d)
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
	w.toggleSites()
	// With no spike, no move below applies. A fixed order of kinds, rather than a
	// random one, spares the CPU a wrong guess at each.
	s.locate(w.support)
	for i := 0; i < s.rounds && w.support != 0 && w.open != 0; i++ {
		w.moveRound()
	}
	w.moveClosePairs()
	if !w.drawAmplitudes(w.support) && !w.model.Positive {
		w.support = w.loaded
	}
}

// moveClosePairs makes further rounds where most of the doubt lies. They start from and stay
// among the supports that have a close pair, so they keep the posterior as it is.
func (w *window) moveClosePairs() {
	s := &w.moves
	s.keepsPair = true
	for i := 0; i < s.pairRounds && hasClosePair(w.support) && w.open != 0; i++ {
		w.moveRound()
	}
	s.keepsPair = false
}

// hasClosePair reports whether two spikes are at most 3 sites apart.
func hasClosePair(support uint32) bool { return support&(support<<1|support<<2|support<<3) != 0 }

// toggleSites offers a birth or a death to each open site in turn. Each takes a uniform number,
// whose first byte nearly always suffices to refuse it.
func (w *window) toggleSites() {
	s := &w.moves
	if w.model.FirstRelease { // which drew each number whole
		for left := w.open; left&w.open != 0; left &= left - 1 {
			w.toggle(bits.TrailingZeros32(left), w.rand.Float64())
		}
		return
	}
	for i := 0; i < windowSites; i += 8 {
		binary.LittleEndian.PutUint64(s.firstBytes[i:], w.rand.Uint64())
	}
	for left := w.open; left&w.open != 0; left &= left - 1 {
		if left = s.nextToggle(left, w.support); left == 0 {
			return
		}
		k := bits.TrailingZeros32(left)
		w.toggle(k, (float64(s.firstBytes[k])+w.rand.Float64())/256)
	}
}

// toggle accepts or refuses a birth or a death at site k, by a uniform number.
func (w *window) toggle(k int, u float64) {
	quad, det := w.moves.subset.Toggle(k)
	prior := w.moves.birth * float64(1-2*int(w.support>>k&1))
	if det > 0 && logBelow(u*u*det, quad+prior) && w.allows(w.support^1<<k) {
		w.accept(w.support ^ 1<<k)
	}
}

// byteSquares holds (b/256)², the least square of a uniform number whose first byte is b.
var byteSquares = func() (squares [256]float64) {
	for b := range squares {
		squares[b] = float64(b*b) / (256 * 256)
	}
	return squares
}()

// nextToggle returns the sites from the first whose byte does not refuse it. The loop makes
// no call, so it stays in registers.
func (s *supportMoves) nextToggle(sites, support uint32) uint32 {
	subset, priors := s.subset, [2]float64{s.birth, -s.birth}
	for ; sites != 0; sites &= sites - 1 {
		k := bits.TrailingZeros32(sites) & (windowSites - 1)
		if quad, det := subset.Toggle(k); logUnder(byteSquares[s.firstBytes[k]]*det) < quad+priors[support>>k&1] {
			break
		}
	}
	return sites
}

// randomBits is a supply of random bits.
type randomBits uint64

// take returns a number below 2^n.
func (d *randomBits) take(n uint) int {
	v := int(*d & (1<<n - 1))
	*d >>= n
	return v
}

// pick returns a number below n, nearly uniformly. A move and its reverse pick the
// same number, so the small bias cancels.
func (d *randomBits) pick(n int) int { return d.take(24) * n >> 24 }

// moveRound makes moves of each kind. Each replaces a run of consecutive spikes,
// chosen uniformly, by another between the same neighbours. The new support has as
// many runs to take back as the old had to take, so that choice cancels in the
// Metropolis-Hastings ratio.
func (w *window) moveRound() {
	w.hop(1)
	w.splitOrMerge()
	w.hop(2)
	w.splitOrMerge()
	w.hop(3)
}

// locate lists the spikes in order, between two that lie just outside the window.
func (s *supportMoves) locate(support uint32) {
	s.at[0], s.count = -1, bits.OnesCount32(support)
	for i := 1; i <= s.count+1; i, support = i+1, support&(support-1) {
		s.at[i] = bits.TrailingZeros32(support)
	}
}

// chooseRun returns the places of n consecutive spikes, with a neighbour on each
// side, and the support without those n. It returns nil if there are too few.
func (w *window) chooseRun(d *randomBits, n int) (at []int, rest uint32) {
	s := &w.moves
	if s.count < n {
		return nil, 0
	}
	at = s.at[d.pick(s.count-n+1):][:n+2]
	return at, w.support & (below(at[0]+1) | ^below(at[n+1]))
}

// hop moves n neighbours, each by a distance of its own.
func (w *window) hop(n int) {
	d := randomBits(w.rand.Uint64())
	at, proposed := w.chooseRun(&d, n)
	if at == nil {
		return
	}
	previous, room := at[0], 1
	for _, k := range at[1 : n+1] {
		k += int(w.moves.hops[d.take(6)])
		proposed, previous, room = proposed|1<<(k&(windowSites-1)), k, min(room, k-previous)
	}
	if min(room, at[n+1]-previous) > 0 {
		w.weigh(proposed, 0, 1)
	}
}

// splitOrMerge makes two spikes of one, or one of two, with equal chance. Either way
// the single spike lies anywhere from splitSlack before the pair to as far after it.
// Only a split chooses the pair's width, which gives the ratio.
func (w *window) splitOrMerge() {
	d := randomBits(w.rand.Uint64())
	if d.take(1) == 0 {
		if at, rest := w.chooseRun(&d, 1); at != nil {
			width := 1 + d.take(3)
			first := at[1] + splitSlack - d.pick(width+1+2*splitSlack)
			if at[0] < first && first+width < at[2] {
				w.weigh(rest|1<<first|1<<(first+width), w.moves.birth, maxSplit)
			}
		}
	} else if at, rest := w.chooseRun(&d, 2); at != nil && at[2]-at[1] <= maxSplit {
		single := at[1] - splitSlack + d.pick(at[2]-at[1]+1+2*splitSlack)
		if at[0] < single && single < at[3] {
			w.weigh(rest|1<<single, -w.moves.birth, 1.0/maxSplit)
		}
	}
}

// weigh accepts or refuses a proposed support. prior is twice the log of its prior
// weight over the present one's, and ratio the chance of proposing the way back over
// that of the way there.
func (w *window) weigh(proposed uint32, prior, ratio float64) {
	if !w.allows(proposed) || w.moves.keepsPair && !hasClosePair(proposed) {
		return
	}
	quad, det := w.moves.subset.Change(proposed)
	if u := w.rand.Float64() / ratio; det > 0 && logBelow(u*u*det, quad+prior) {
		w.accept(proposed)
		w.moves.locate(w.support)
	}
}

// accept changes the support. Under the sign constraint the proposal includes new
// amplitudes, drawn as if there were none, and stands only if all are positive.
func (w *window) accept(support uint32) {
	if w.model.Positive && !w.drawAmplitudes(support) {
		return
	}
	if w.support = support; !w.moves.subset.Move(support) {
		w.open = 0 // rounding has spoilt the subset: allow no further move
	}
}

// drawAmplitudes sets x to a draw from its Gaussian conditional on a support. It
// leaves x alone, and returns false, after a failed pivot or a forbidden sign.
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
	if w.model.Positive && n > 0 && slices.Min(s.amplitudes[:n]) <= 0 {
		return false
	}
	clear(w.x[:])
	for i, k := range members[:n] {
		w.x[k] = s.amplitudes[i]
	}
	return true
}
