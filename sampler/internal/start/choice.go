package start

import (
	"cmp"
	"slices"
)

// byScore orders fits by their scores, with so many nats added for each event.
func byScore(each float64) func(a, b *fit) int {
	return func(a, b *fit) int {
		return cmp.Compare(a.score+each*float64(count(a.chain)), b.score+each*float64(count(b.chain)))
	}
}

func best(fits []*fit) *fit { return slices.MaxFunc(fits, byScore(0)) }

// survivors returns the most promising few of each origin. It leaves out those that have lost
// their events, or have come to the same as a better one.
func survivors(fits []*fit, keep int) (kept []*fit) {
	// A fit with few events has the noise's score at once, while one with many is still climbing.
	const toCome = 1 // nats for each event
	slices.SortStableFunc(fits, func(a, b *fit) int { return byScore(toCome)(b, a) })
	var taken [fromPlain]int
	for _, f := range fits {
		events := count(f.chain)
		twin := func(better *fit) bool {
			more := count(better.chain) - events
			return better.chain.Pulse.Atoms.Rank == f.chain.Pulse.Atoms.Rank && 50*max(more, -more) <= events && better.score-f.score < 40
		}
		if kept != nil && events == 0 {
			continue
		}
		if taken[f.origin]++; taken[f.origin] <= keep && !slices.ContainsFunc(kept, twin) {
			kept = append(kept, f)
		}
	}
	return kept
}

// winner returns the best fit. A regular train can also be read, in part or whole, as a tone in
// the noise, for much the same score. Such a tie goes to the fit that follows the train further.
func winner(fits []*fit) *fit {
	const tie = 60 // nats, about three times a score's own scatter
	top := best(fits)
	if !top.regular() {
		return top
	}
	rivals := slices.DeleteFunc(slices.Clone(fits), func(f *fit) bool { return !f.regular() || f.score < top.score-tie })
	return slices.MaxFunc(rivals, byScore(crowdMargin))
}
