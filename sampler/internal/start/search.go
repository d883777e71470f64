package start

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/mcmc"
)

const (
	loudStarts  = 3 // from stretches of the data
	phaseStarts = 4 // from its spectrum, at constant phases; one more has minimum phase
	starts      = loudStarts + phaseStarts + 1
	scoreMargin = 5 // nats by which a pulse may trail the best and still get a chain
)

// searchRounds say until which iteration the candidates run, and how many then go on.
var searchRounds = [...]struct{ until, keep int }{{searchWarmup / 3, 5}, {2 * searchWarmup / 3, 3}, {searchWarmup + 4, 3}}

// searchIterations returns the number of iterations in a search, of all its chains.
func searchIterations() (total int) {
	running, from := starts, 0
	for _, round := range searchRounds {
		total += running * (round.until - from)
		running, from = round.keep, round.until
	}
	return total
}

// searcher looks for the pulse of some signals.
type searcher struct {
	stepper *mcmc.Stepper
	model   *mcmc.Model
	signals []*mcmc.Signal
	rand    *rng.Stream
	report  func(share float64) // or nil

	iterations int // made in the present search
}

// candidate is a chain of a search, with the mean of its last scores.
type candidate struct {
	chain *mcmc.Chain
	score float64
}

// search looks for the pulse with short annealed chains of Auto, whatever the model's
// method. They run from many starts on an excerpt of the data, so that the cost does
// not grow with their length, and the worst drop out on the way. It returns the best
// pulse and those close to it in score, and the best chain, or nil if ctx is done.
func (s *searcher) search(ctx context.Context) (pulses [][]float64, best *mcmc.Chain) {
	m, stepper := searchModel(s.model), s.stepper
	signals := excerpts(m, s.signals)
	if m != s.model {
		longest := slices.MaxFunc(signals, func(a, b *mcmc.Signal) int { return a.Samples - b.Samples })
		stepper = mcmc.NewStepper(m, min(stepper.Threads(), starts), longest.Samples)
	}
	var candidates []candidate
	for _, pulse := range firstPulses(m, signals, s.rand) {
		c := newChain(m, signals, s.rand.Split())
		initialiseSearch(c, pulse)
		candidates = append(candidates, candidate{chain: c})
	}
	s.iterations = 0
	for _, round := range searchRounds {
		s.rank(ctx, stepper, candidates, round.until)
		candidates = candidates[:round.keep]
	}
	if ctx.Err() != nil {
		return nil, nil
	}
	for _, c := range candidates {
		if c.score >= candidates[0].score-scoreMargin {
			pulses = append(pulses, c.chain.Pulse.H)
		}
	}
	return pulses, candidates[0].chain
}

// firstPulses returns the pulses that a search starts from; nil stands for a loud
// stretch of the data.
func firstPulses(m *mcmc.Model, signals []*mcmc.Signal, r *rng.Stream) [][]float64 {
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
func (s *searcher) rank(ctx context.Context, stepper *mcmc.Stepper, candidates []candidate, until int) {
	const scores = 4
	var chains []*mcmc.Chain
	for i, c := range candidates {
		chains, candidates[i].score = append(chains, c.chain), 0
	}
	for left := until - chains[0].Iteration; left > 0 && ctx.Err() == nil; {
		n := 1
		if s.report == nil {
			n = max(left-scores, 1)
		}
		stepper.Advance(ctx, ctx, chains, n)
		if left -= n; left < scores {
			for i, c := range chains {
				candidates[i].score += c.Score() / scores
			}
		}
		if s.iterations += n * len(chains); s.report != nil {
			s.report(float64(s.iterations) / float64(searchIterations()))
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.score, a.score) })
}

// searchModel returns the model with Auto's steps and prior.
func searchModel(m *mcmc.Model) *mcmc.Model {
	if m.Method == mcmc.Auto {
		return m
	}
	auto := mcmc.NewModel(m.Engine, mcmc.Auto, m.Taps)
	auto.Basis, auto.ClosedEdges, auto.Baseline, auto.Bounds.NoiseVar = m.Basis, m.ClosedEdges, m.Baseline, m.Bounds.NoiseVar
	return auto
}

// searchBytes bounds the memory of a search in traces of so many samples in all.
func searchBytes(m *mcmc.Model, samples int64, threads int) int64 {
	n := int(min(samples, 2*int64(searchSamples(m))))
	bytes := 2 * m.TraceBytes(n, starts, true) // short traces can double with their margins
	if auto := searchModel(m); auto != m {
		bytes += int64(min(threads, starts)) * auto.WorkspaceBytes(n)
	}
	return bytes
}

// searchSamples returns about how many samples a search works on.
func searchSamples(m *mcmc.Model) int { return max(4096, 64*m.Taps) }

// excerpts returns as many traces as fill a search, spread evenly over all, and of
// each no more than its loudest stretch.
func excerpts(m *mcmc.Model, signals []*mcmc.Signal) []*mcmc.Signal {
	budget, mean := searchSamples(m), 0.0
	for _, s := range signals {
		mean += float64(min(s.Samples, budget)) / float64(len(signals))
	}
	count := min(int(math.Ceil(float64(budget)/math.Round(mean))), len(signals))
	var chosen []*mcmc.Signal
	for i := range count {
		s := signals[i*len(signals)/count]
		if s.Samples > budget {
			lo := loudest(m, s, budget)
			if part := mcmc.NewSignal(m, s.Excerpt(lo, lo+budget)); part.Unit > 0 {
				part.Unit, part.Floor = part.Unit*s.Unit, s.Floor
				s = part
			}
		}
		chosen = append(chosen, s)
	}
	return chosen
}

// loudest returns where the n samples of y that vary the most start, to within n/4.
func loudest(m *mcmc.Model, s *mcmc.Signal, n int) (start int) {
	most := -1.0
	for lo := 0; lo+n < s.Samples+n/4; lo += n / 4 {
		lo := min(lo, s.Samples-n)
		part := s.Data()[m.Margin()+lo:][:n]
		sum := m.Engine.Sum(part)
		if energy := m.Engine.Dot(part, part) - sum*sum/float64(n); energy > most {
			start, most = lo, energy
		}
	}
	return start
}
