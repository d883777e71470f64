package mcmc

import (
	"cmp"
	"context"
	"slices"

	"github.com/decon/decon/rng"
)

// candidate is a chain of a search, with the mean of its last scores.
type candidate struct {
	*Chain
	score float64
}

// Search looks for the pulse with short annealed chains from many starts, on an
// excerpt of the data, so that its cost does not grow with their length. It
// returns the best pulse and its close rivals, or nil if ctx is done.
func (p *Pool) Search(ctx context.Context, signals []*Signal, r *rng.Stream) (pulses [][]float64) {
	m := p.crews[0].model
	excerpts := m.excerpts(signals)
	starts := make([]*Chain, int(Tune[6]))
	for i := range starts {
		starts[i] = NewChain(m, excerpts, r.Split())
		starts[i].startSearch()
	}
	found := p.rank(ctx, starts, int(Tune[7]))
	if ctx.Err() != nil {
		return nil
	}
	for _, c := range found {
		if c.score >= found[0].score-Tune[17] {
			pulses = append(pulses, c.H)
		}
	}
	return pulses
}

// rank advances the chains, and returns them best first.
func (p *Pool) rank(ctx context.Context, chains []*Chain, iterations int) []candidate {
	const scores = 8
	found := make([]candidate, len(chains))
	p.Advance(ctx, ctx, chains, iterations)
	for range scores {
		p.Advance(ctx, ctx, chains, 1)
		for i, c := range chains {
			found[i] = candidate{c, found[i].score + c.Score()/scores}
		}
	}
	slices.SortStableFunc(found, func(a, b candidate) int { return cmp.Compare(b.score, a.score) })
	return found
}

// SearchBytes bounds the memory of a search in traces of so many samples in all.
func (m *Model) SearchBytes(samples int64) int64 {
	// Short traces can double their length with their margins.
	return 2 * m.TraceBytes(int(min(samples, 2*int64(m.SearchSamples()))), int(Tune[6]), true)
}

// SearchSamples returns about how many samples a search works on.
func (m *Model) SearchSamples() int { return max(4096, 128*m.Taps) }

// excerpts returns as many traces as fill a search, spread evenly over all, and of
// each no more than its loudest stretch.
func (m *Model) excerpts(signals []*Signal) []*Signal {
	budget := m.SearchSamples()
	count := min(ceilDiv(budget, signals[0].Samples), len(signals))
	var chosen []*Signal
	for i := range count {
		s := signals[i*len(signals)/count]
		if s.Samples > budget {
			lo := s.loudest(m, budget)
			if part := NewSignal(m, s.excerpt(lo, lo+budget)); part.Unit > 0 {
				part.Unit *= s.Unit
				s = part
			}
		}
		chosen = append(chosen, s)
	}
	return chosen
}

// loudest returns where the n samples of y with the most energy start, to within n/4.
func (s *Signal) loudest(m *Model, n int) (start int) {
	most := -1.0
	for lo := 0; lo+n < s.Samples+n/4; lo += n / 4 {
		lo := min(lo, s.Samples-n)
		part := s.data.at(s.margin+lo, s.margin+lo+n)
		if energy := m.Engine.Dot(part, part); energy > most {
			start, most = lo, energy
		}
	}
	return start
}
