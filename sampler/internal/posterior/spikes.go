package posterior

import (
	"math"
	"math/bits"

	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/kernel"
)

// Spike converts to sampler.Spike, which documents its fields.
type Spike struct {
	Index                       int64
	Amplitude, Std, Probability float64
	Position, PositionStd       float64
}

// minProbability is the least that puts a spike on the list.
const minProbability = 0.1

// siteSums are a site's sums over all chains of the mode.
type siteSums struct{ sum, squares, hits, near, hitSum, hitSquares, delays, delaySquares float64 }

func (m mode) sumSite(trace, k int) (total siteSums) {
	for i := range m {
		t, gain, k := &m[i].tally.traces[trace], m[i].align.gain, k-m[i].align.shift
		if k < 0 || k >= len(t.sum) {
			continue
		}
		if total.near += float64(t.near[k]); t.squares[k] == 0 {
			continue
		}
		total.sum += gain * t.sum[k]
		total.squares += t.squares[k]
		total.hits += float64(t.hits[k])
		total.hitSum += gain * t.hitSum[k]
		total.hitSquares += t.hitSquares[k]
		if t.extra.delays != nil {
			total.delays += t.extra.delays[k]
			total.delaySquares += t.extra.delaySquares[k]
		}
	}
	return total
}

// unit takes x from a pulse of unit norm to the units of y. It is the size of the
// pulse's largest tap, which is itself uncertain.
type unit struct{ size, relativeStd float64 }

func (u unit) meanAndStd(sum, squares, n float64) (mean, std float64) {
	mean = sum / n
	variance := max(squares/n-mean*mean, 0) + squares/n*u.relativeStd*u.relativeStd
	return u.size * mean, math.Abs(u.size) * math.Sqrt(variance)
}

// arrival sums the hits of some sites, their distances from one of them, and the squares.
type arrival struct{ hits, sum, squares float64 }

func (a *arrival) add(s *siteSums, distance, weight float64) {
	a.hits += weight * s.hits
	a.sum += weight * (distance*s.hits + s.delays)
	a.squares += weight * (distance*distance*s.hits + 2*distance*s.delays + s.delaySquares)
}

func (a *arrival) meanAndStd() (mean, std float64) {
	return unit{size: 1}.meanAndStd(a.sum, a.squares, a.hits)
}

// lister turns the sums of one trace into a list of spikes.
type lister struct {
	chains mode
	trace  int
	unit   unit
	first  int64 // the index of a spike at site 0
	// spread is the most sites over which one event may waver. With 0, each is taken to lie
	// within a sample of its index.
	spread int
}

// spreadOf returns that of a pulse: four times its main lobe. Further atoms
// can make up for a shift, and allow half its length.
func spreadOf(e kernel.Engine, pulse []float64, rank int) int {
	lag := taps.MainLobe(e, pulse)
	if rank > 1 {
		return max(4*lag, len(pulse)/2)
	}
	return 4 * lag
}

// list calls found with each spike in a range of sites, in order. If visit is not nil, it
// is shown each site's sums.
func (l *lister) list(within sites, visit func(k int, s siteSums), found func(Spike)) {
	draws, taken := l.chains.draws(), within.lo
	var before siteSums
	here, after := l.chains.sumSite(l.trace, within.lo-1), l.chains.sumSite(l.trace, within.lo)
	for k := within.lo; k < within.hi; k++ {
		before, here, after = here, after, l.chains.sumSite(l.trace, k+1)
		if visit != nil {
			visit(k, here)
		}
		if here.hits == 0 || k < taken {
			continue
		}
		if spike, end := l.wavering(sites{k, min(k+l.spread+1, within.hi)}); end > k {
			taken = end
			found(spike)
			continue
		}
		// A spike that wavers between neighbours is listed once, at the likeliest.
		likeliest := here.hits > before.hits && here.hits >= after.hits
		if here.near >= minProbability*draws && (likeliest || 2*here.hits > draws) {
			found(l.steady(k, &before, &here, &after))
		}
	}
}

// steady returns the spike at site k. It is beside k in the draws that have one there but
// none at k.
func (l *lister) steady(k int, before, here, after *siteSums) Spike {
	var a arrival
	if a.add(here, 0, 1); here.near > here.hits && before.hits+after.hits > 0 {
		share := (here.near - here.hits) / (before.hits + after.hits)
		a.add(before, -1, share)
		a.add(after, 1, share)
	}
	s := Spike{Index: l.first + int64(k), Probability: here.near / l.chains.draws()}
	s.Amplitude, s.Std = l.unit.meanAndStd(here.hitSum, here.hitSquares, here.hits)
	offset, std := a.meanAndStd()
	s.Position, s.PositionStd = float64(s.Index)+min(max(offset, -0.499), 0.499), std
	return s
}

// wavering looks for an event that is more likely there than not, but is not fixed to within
// a sample of its likeliest site. Its sites start at the first of a range, and seldom hold
// spikes in the same draw.
// It returns the spike and the end of its sites, or 0.
func (l *lister) wavering(within sites) (spike Spike, end int) {
	const overlap, steadyShare = 1.1, 0.9
	if within.hi-within.lo < 4 {
		return spike, 0
	}
	var union, rest [maxSeenChains]uint32
	var all, covered, firstHits, mostHits, nearLikeliest int
	chains := l.chains[:min(len(l.chains), maxSeenChains)]
	for k := within.lo; k < within.hi; k++ {
		var hits, added, near int
		for i := range chains {
			seen := chains[i].seen(l.trace, k)
			hits, added = hits+bits.OnesCount32(seen), added+bits.OnesCount32(seen&^union[i])
		}
		if float64(all+hits) > overlap*float64(covered+added) {
			break
		}
		if hits == 0 {
			continue
		}
		for i := range chains {
			c := &chains[i]
			near += bits.OnesCount32(c.seen(l.trace, k-1) | c.seen(l.trace, k) | c.seen(l.trace, k+1))
			if union[i] |= c.seen(l.trace, k); k > within.lo {
				rest[i] |= c.seen(l.trace, k)
			}
		}
		if k == within.lo {
			firstHits = hits
		}
		if hits > mostHits {
			mostHits, nearLikeliest = hits, near
		}
		all, covered, end = all+hits, covered+added, k+1
	}
	own, draws := covered, len(chains)*min(chains[0].tally.length, seenDraws)
	for _, seen := range rest[:len(chains)] {
		own -= bits.OnesCount32(seen)
	}
	if 2*covered < draws || float64(nearLikeliest) >= steadyShare*float64(covered) || 2*own < firstHits {
		return spike, 0
	}
	return l.merged(sites{within.lo, end}, float64(covered)/float64(draws)), end
}

// maxSeenChains is the most chains that say whether an event wavers.
const maxSeenChains = 16

func (c *alignedChain) seen(trace, k int) uint32 {
	if seen := c.tally.traces[trace].extra.seen; k >= c.align.shift && k-c.align.shift < len(seen) {
		return seen[k-c.align.shift]
	}
	return 0
}

func (l *lister) merged(group sites, probability float64) Spike {
	var a arrival
	var signs [2]siteSums
	for k := group.lo; k < group.hi; k++ {
		site := l.chains.sumSite(l.trace, k)
		a.add(&site, float64(k-group.lo), 1)
		sign := &signs[math.Float64bits(site.hitSum)>>63]
		sign.hits, sign.hitSum, sign.hitSquares = sign.hits+site.hits, sign.hitSum+site.hitSum, sign.hitSquares+site.hitSquares
	}
	// A pulse that rings fits half a period later with the other sign. The two must not cancel.
	likelier := signs[0]
	if signs[1].hits > likelier.hits {
		likelier = signs[1]
	}
	offset, std := a.meanAndStd()
	offset = min(max(offset, -0.499), float64(group.hi-group.lo)-0.501)
	first := l.first + int64(group.lo)
	s := Spike{Index: first + int64(math.Round(offset)), Probability: probability, Position: float64(first) + offset, PositionStd: std}
	s.Amplitude, s.Std = l.unit.meanAndStd(likelier.hitSum, likelier.hitSquares, likelier.hits)
	return s
}
