package mcmc

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/decon/decon/rng"
)

const (
	loudStarts  = 3 // from stretches of the data
	phaseStarts = 4 // from its spectrum, at constant phases; one more has minimum phase
	starts      = loudStarts + phaseStarts + 1
	rivalMargin = 5 // nats by which a pulse may trail the best and still get a chain
)

// candidate is a chain of a search, with the mean of its last scores.
type candidate struct {
	*Chain
	score float64
}

// Search looks for the pulse with short annealed chains of Auto, whatever the pool's
// method. They run from many starts on an excerpt of the data, so that the cost does
// not grow with their length, and the worst drop out on the way. It returns the best
// pulse and its close rivals, or nil if ctx is done, and the floor that the best
// chain asks for under the noise.
func (p *Pool) Search(ctx context.Context, signals []*Signal, r *rng.Stream) (pulses [][]float64, floor float64) {
	m := p.crews[0].model.searchModel()
	excerpts := m.excerpts(signals)
	if m != p.crews[0].model {
		longest := slices.MaxFunc(excerpts, func(a, b *Signal) int { return a.Samples - b.Samples })
		p = NewPool(m, min(len(p.workers), starts), longest.Samples)
	}
	var field []candidate
	for _, pulse := range m.firstPulses(excerpts, r) {
		c := NewChain(m, excerpts, r.Split())
		c.startSearch(pulse)
		field = append(field, candidate{Chain: c})
	}
	for _, heat := range [...]struct{ until, keep int }{{searchWarmup / 3, 5}, {2 * searchWarmup / 3, 3}, {searchWarmup + 4, 3}} {
		p.rank(ctx, field, heat.until)
		field = field[:heat.keep]
	}
	if ctx.Err() != nil {
		return nil, 0
	}
	for _, c := range field {
		if c.score >= field[0].score-rivalMargin {
			pulses = append(pulses, c.H)
		}
	}
	return pulses, field[0].wantedFloor()
}

// firstPulses returns the pulses that a search starts from; nil stands for a loud
// stretch of the data.
func (m *Model) firstPulses(signals []*Signal, r *rng.Stream) [][]float64 {
	spectrum, turn := newSpectrum(m, signals), math.Pi
	if m.Positive { // then the sign matters too
		turn *= 2
	}
	pulses, offset := make([][]float64, loudStarts), r.Float64()
	for i := range phaseStarts {
		pulses = append(pulses, spectrum.constantPhase(turn*(float64(i)+offset)/phaseStarts))
	}
	return append(pulses, spectrum.minimumPhase())
}

// rank takes the chains to an iteration, and sorts them best first.
func (p *Pool) rank(ctx context.Context, candidates []candidate, until int) {
	const scores = 4
	var chains []*Chain
	for i, c := range candidates {
		chains, candidates[i].score = append(chains, c.Chain), 0
	}
	p.Advance(ctx, ctx, chains, until-scores-chains[0].Iteration)
	for range scores {
		p.Advance(ctx, ctx, chains, 1)
		for i, c := range chains {
			candidates[i].score += c.Score() / scores
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.score, a.score) })
}

// searchModel returns the model with Auto's steps and prior.
func (m *Model) searchModel() *Model {
	if m.Method == Auto {
		return m
	}
	auto := NewModel(m.Engine, Auto, m.Taps)
	auto.Basis, auto.ClosedEdges, auto.Baseline, auto.NoiseVar = m.Basis, m.ClosedEdges, m.Baseline, m.NoiseVar
	return auto
}

// SearchBytes bounds the memory of a search in traces of so many samples in all.
func (m *Model) SearchBytes(samples int64, threads int) int64 {
	n := int(min(samples, 2*int64(m.searchSamples())))
	bytes := 2 * m.TraceBytes(n, starts, true) // short traces can double with their margins
	if auto := m.searchModel(); auto != m {
		bytes += int64(min(threads, starts)) * auto.WorkerBytes(n)
	}
	return bytes
}

// searchSamples returns about how many samples a search works on.
func (m *Model) searchSamples() int { return max(4096, 64*m.Taps) }

// excerpts returns as many traces as fill a search, spread evenly over all, and of
// each no more than its loudest stretch.
func (m *Model) excerpts(signals []*Signal) []*Signal {
	budget, mean := m.searchSamples(), 0.0
	for _, s := range signals {
		mean += float64(min(s.Samples, budget)) / float64(len(signals))
	}
	count := min(ceilDiv(budget, int(math.Round(mean))), len(signals))
	var chosen []*Signal
	for i := range count {
		s := signals[i*len(signals)/count]
		if s.Samples > budget {
			lo := s.loudest(m, budget)
			if part := NewSignal(m, s.excerpt(lo, lo+budget)); part.Unit > 0 {
				part.Unit, part.Floor = part.Unit*s.Unit, s.Floor
				s = part
			}
		}
		chosen = append(chosen, s)
	}
	return chosen
}

// loudest returns where the n samples of y that vary the most start, to within n/4.
func (s *Signal) loudest(m *Model, n int) (start int) {
	most := -1.0
	for lo := 0; lo+n < s.Samples+n/4; lo += n / 4 {
		lo := min(lo, s.Samples-n)
		part := s.data.at(s.margin+lo, s.margin+lo+n)
		sum := m.Engine.Sum(part)
		if energy := m.Engine.Dot(part, part) - sum*sum/float64(n); energy > most {
			start, most = lo, energy
		}
	}
	return start
}
