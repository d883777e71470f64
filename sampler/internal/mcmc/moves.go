package mcmc

import (
	"math"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/sampler/internal/small"
	"github.com/decon/decon/toeplitz"
)

// eventMoves is the scratch memory for Metropolis moves on a run of up to three consecutive
// events. Their coefficients are integrated out, with those of up to two neighbours on each
// side.
type eventMoves struct {
	hops   [64]int // distances to move an event, common where the pulse resembles itself
	reach  int     // the last lag at which it does so much
	widest int     // interval within a run
	tries  int     // proposals for each run

	first, last   span // where the run may begin and end, and keep the same neighbours
	before, after int  // the events beside it
	neighbours    int  // members of the evidence that are not in the run

	held, drawn [chol.MaxBlocks * MaxRank]float64 // the neighbours' changes, then the run's coefficients
	faintness   float64                           // of those held
}

// run is some consecutive events.
type run struct {
	count int
	at    [longestRun + 1]int
}

const (
	longestRun    = 3
	neighboursMax = 2 // on each side
)

// runChance is the chance that a run of each length is chosen.
var runChance = [longestRun + 1]float64{1: 0.5, 2: 0.3, 3: 0.2}

// prepare tunes the proposals to the first atom, which the moves leave alone.
func (m *eventMoves) prepare(v *evidence, scratch []float64) {
	cumulative := scratch[:v.length]
	toeplitz.Autocorrelate(v.engine, cumulative, v.atoms[:v.length])
	energy, total := cumulative[0], 0.0
	m.reach = 2
	for d := 1; d < v.length; d++ {
		likeness, distance := cumulative[d]/energy, float64(d)
		if likeness *= likeness; likeness > 0.02 {
			m.reach = max(d, 2)
		}
		if total += (0.5/(distance*distance) + 0.02) / distance; likeness > 0 {
			total += likeness * likeness / distance
		}
		cumulative[d] = total
	}
	m.widest = max(m.reach, 8)
	// Rare events can have more proposals, within the same budget.
	nanoseconds := float64(v.rank * (60 + v.length/4))
	if v.trace.Noise.Levels.Dof > 0 {
		nanoseconds *= 2
	}
	m.tries = int(Range{4, 32}.Clamp(v.trace.chain.Model.MoveBudget / (v.trace.Prior.Rate * nanoseconds)))
	for i, d := 0, 1; i < len(m.hops); i += 2 {
		for cumulative[d] < total*float64(i+1)/float64(len(m.hops)) {
			d++
		}
		m.hops[i], m.hops[i+1] = d, -d
	}
}

// moveEvents updates, for j = 1, 2 and so on, a run that starts at the j-th event of the
// sites. No move of that run changes the number of events before it, so each update leaves
// the posterior invariant, and the work follows the events.
func (s *Sweeper) moveEvents(sites span) {
	events := &s.trace.Events
	s.moves.prepare(&s.evidence, s.with)
	for k := events.Next(sites.lo, sites.hi); k < sites.hi; k = events.Next(k+1, sites.hi) {
		if r, found := s.chooseRun(k, sites); found {
			k = s.updateRun(r, sites)
		}
	}
}

func (s *Sweeper) chooseRun(k int, sites span) (r run, found bool) {
	r.count, r.at[0] = 1, k
	for u := s.rand.Float64() - runChance[1]; u > 0 && r.count < longestRun; u -= runChance[r.count] {
		if k = s.spacing.after(k, s.moves.widest); k == none || k >= sites.hi {
			return r, false
		}
		r.at[r.count] = k
		r.count++
	}
	return r, true
}

// updateRun takes a run out, lets it hop, split and merge, and puts it back. It returns the
// run's first site.
func (s *Sweeper) updateRun(r run, sites span) int {
	t, v, m := s.trace, &s.evidence, &s.moves
	for _, k := range r.at[:r.count] {
		v.add(t.Whitened.Residual[k:], 1, t.Events.At(k))
		t.Events.Remove(k)
	}
	joined := s.joinNeighbours(&r, sites)
	clear(m.held[:m.neighbours*v.rank])
	for i, k := range r.at[:r.count] {
		copy(m.held[(m.neighbours+i)*v.rank:], t.Events.At(k))
	}
	m.faintness = s.logFaintness(m.held[:(m.neighbours+r.count)*v.rank])
	if logWeight, det := s.weigh(&r); joined && det > 0 {
		s.redraw()
		for i := range m.tries {
			proposed, ratio := r, 1.0
			if i%2 == 0 {
				s.hop(&proposed)
			} else if ratio = s.splitOrMerge(&proposed); ratio == 0 {
				continue
			}
			otherLogWeight, otherDet := s.weigh(&proposed)
			if u := s.rand.Float64() / ratio; otherDet > 0 && logBelow(u*u*otherDet/det, 2*(otherLogWeight-logWeight)) && s.redraw() {
				r, logWeight, det = proposed, otherLogWeight, otherDet
			}
		}
	}
	for i, k := range v.members[:m.neighbours] {
		change, c := m.held[i*v.rank:][:v.rank], t.Events.At(k)
		v.add(t.Whitened.Residual[k:], -1, change)
		for q, d := range change {
			c[q] += d
		}
	}
	for i, k := range r.at[:r.count] {
		t.Events.Put(k, m.held[(m.neighbours+i)*v.rank:][:v.rank])
		v.add(t.Whitened.Residual[k:], -1, t.Events.At(k))
	}
	return r.at[0]
}

// joinNeighbours starts the evidence with the events within a random distance of the run.
// It confines the run to where it would have the same ones, which keeps its moves reversible.
func (s *Sweeper) joinNeighbours(r *run, sites span) (ok bool) {
	v, m, p := &s.evidence, &s.moves, &s.spacing
	near, first, last := m.reach+s.rand.IntN(m.reach+1), r.at[0], r.at[r.count-1]
	far := max(2*near, p.horizon) // no event beyond this of the segment matters
	m.first, m.last = sites, sites
	m.before, m.after = p.before(first, first-sites.lo+far), p.after(last, sites.hi-last+far)
	v.keep(0)
	ok = true
	join := func(k int) {
		_, det := v.join(k, s.trace.Events.At(k))
		ok = ok && det > 0
	}
	for i, k := 0, m.before; i < neighboursMax && k != none; i, k = i+1, p.before(k, k-sites.lo+far) {
		if first-k > near {
			m.first.lo = max(m.first.lo, k+near+1)
			break
		}
		m.first.hi = min(m.first.hi, k+near+1)
		join(k)
	}
	for i, k := 0, m.after; i < neighboursMax && k != none; i, k = i+1, p.after(k, sites.hi-k+far) {
		if k-last > near {
			m.last.hi = min(m.last.hi, k-near)
			break
		}
		m.last.lo = max(m.last.lo, k-near)
		join(k)
	}
	m.neighbours = v.count
	return ok
}

// weigh makes a run the evidence's last members. The run's posterior weight, times the chance
// of its being chosen, is exp(logWeight) / sqrt(det). One that is not allowed has a det of 0.
func (s *Sweeper) weigh(r *run) (logWeight, det float64) {
	v, m, p := &s.evidence, &s.moves, &s.spacing
	if !m.first.holds(r.at[0]) || !m.last.holds(r.at[r.count-1]) {
		return 0, 0
	}
	logWeight = float64(r.count) * (p.logOdds + s.trace.Prior.Coefficients.logScale)
	previous := m.before
	for i, k := range r.at[:r.count] {
		if i > 0 && k-previous > m.widest {
			return 0, 0
		}
		logWeight, previous = logWeight+p.link(previous, k), k
	}
	if logWeight += p.link(previous, m.after); math.IsInf(logWeight, -1) {
		return 0, 0
	}
	v.keep(m.neighbours)
	det = 1 / (runChance[r.count] * runChance[r.count])
	for _, k := range r.at[:r.count] {
		quad, factor := v.join(k, nil)
		if logWeight, det = logWeight+quad/2, det*factor; factor == 0 {
			break
		}
	}
	return logWeight, det
}

// redraw replaces the held coefficients by a draw for the evidence's members. Where the prior
// is not Gaussian, for a sign or a faint event, that is a second stage which may refuse a move.
func (s *Sweeper) redraw() bool {
	m := &s.moves
	drawn := m.drawn[:s.evidence.count*s.evidence.rank]
	if !s.drawCoefficients(drawn, m.neighbours) {
		return false
	}
	faintness := s.logFaintness(drawn)
	if change := faintness - m.faintness; change < 0 && s.rand.Exp() < -change {
		return false
	}
	copy(m.held[:], drawn)
	m.faintness = faintness
	return true
}

// logFaintness sums that of the neighbours and the run, from values laid out as held is.
func (s *Sweeper) logFaintness(values []float64) (sum float64) {
	v, prior := &s.evidence, &s.trace.Prior.Coefficients
	for i := 0; i*v.rank < len(values) && prior.Faint > 0; i++ {
		var c small.Vector
		if copy(c[:], values[i*v.rank:][:v.rank]); i < s.moves.neighbours {
			for r, present := range s.trace.Events.At(v.members[i]) {
				c[r] += present
			}
		}
		sum += prior.logFaintness(c[:v.rank])
	}
	return sum
}

// hop moves one event of a run, or each by a distance of its own.
func (s *Sweeper) hop(r *run) {
	d := randomBits(s.rand.Uint64())
	moved := r.at[:r.count]
	if d.take(1) == 0 {
		moved = moved[d.pick(r.count):][:1]
	}
	for i := range moved {
		moved[i] += s.moves.hops[d.take(6)]
	}
}

// splitOrMerge makes two events of one, or one of two, and returns the chance of proposing
// the way back over that of the way there, or 0 if it cannot. A run of n has n events to
// split, and one of n+1 as many pairs to merge. Both ways place the single event alike, so
// only the split's choice of a width is left in the ratio.
func (s *Sweeper) splitOrMerge(r *run) (ratio float64) {
	d, widest := randomBits(s.rand.Uint64()), float64(s.moves.widest)
	chance := func(width int) float64 {
		return math.Sqrt(float64(width)/widest) - math.Sqrt(float64(width-1)/widest)
	}
	// offset is the single's distance from the pair's first. Half the time one of the pair
	// stays, which is a birth or a death beside it.
	offset := func(width int) int {
		if d.take(1) == 0 {
			return width * d.take(1)
		}
		return d.pick(width+1+2*splitSlack) - splitSlack
	}
	switch split := d.take(1) == 0; {
	case split && r.count < longestRun:
		u, i := s.rand.Float64(), d.pick(r.count)
		width := 1 + int(u*u*widest)
		copy(r.at[i+1:], r.at[i:r.count])
		r.at[i] -= offset(width)
		r.at[i+1] = r.at[i] + width
		r.count++
		return 1 / chance(width)
	case !split && r.count > 1:
		i := d.pick(r.count - 1)
		width := r.at[i+1] - r.at[i]
		r.at[i] += offset(width)
		copy(r.at[i+1:], r.at[i+2:])
		r.count--
		return chance(width)
	}
	return 0
}
