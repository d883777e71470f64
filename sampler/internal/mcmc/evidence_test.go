package mcmc

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// marginal returns the log of the likelihood times the coefficients' prior, with those of new
// events at the given sites integrated out, over the likelihood without them.
func marginal(t *Trace, sites []int) float64 {
	law, rank := &t.Prior.Coefficients, t.chain.Pulse.Atoms.Rank
	without, root := logLikelihood(t.chain), rootOf(t)
	density := func(u []float64) float64 { // c = Mean + root'u, where u is standard normal
		sum := -without
		for i, k := range sites {
			c := law.Mean
			for j, v := range u[i*rank:][:rank] {
				for r := range rank {
					c[r] += v * root.At(j, r)
				}
				sum -= v * v / 2
			}
			t.Events.Put(k, c[:])
			defer t.Events.Remove(k)
		}
		return sum + logLikelihood(t.chain)
	}
	mean, factor := fitQuadratic(len(sites)*rank, density).gaussian()
	return density(mean.RawVector().Data) - factor.LogDet()/2
}

// The sites are not in order, and lie in and beside the gaps, and far from them.
func TestEvidenceOfEventsIsTheIntegral(t *testing.T) {
	t.Parallel()
	for _, s := range []structure{{1, 0, 0}, {2, 3, 0}, {3, 2, 4}, {MaxRank, 1, 0}} {
		m := testModel(Events, 12)
		c, stepper := drawnEvents(m, s, 130), NewStepper(m, 1, 130)
		trace, sites := c.Traces[0], []int{76, 80, 72, 68, 50, 118, 64}[:min(7, 24/s.rank)]
		trace.Events.Clear()
		stepper.Whiten(c)
		v, got := &stepper.Sweeper(trace).evidence, 0.0
		v.keep(0)
		for _, k := range sites {
			quad, det := v.join(k, nil)
			got += trace.Prior.Coefficients.logScale + (quad-math.Log(det))/2
		}
		if want := marginal(trace, sites); !(math.Abs(got-want) < 1e-7) {
			t.Errorf("%v: got %v, want %v", s, got, want)
		}
	}
}

// A wrong screen would leave the chain exact, and only slow it down.
func TestScreenIsExactUnderWeightsOfOne(t *testing.T) {
	t.Parallel()
	for _, s := range []structure{{1, 0, 0}, {screenFilters, 3, 0}} {
		m := testModel(Events, 9)
		c, stepper := drawnEvents(m, s, 600), NewStepper(m, 1, 600)
		trace, scores := c.Traces[0], make([]float64, 589)
		trace.Events.Clear()
		stepper.Whiten(c)
		stepper.Sweeper(trace).Score(scores, 3)
		for _, k := range []int{3, 101, 514, 515, 570} {
			want := marginal(trace, []int{k}) + math.Log(0.1/math.Pow(0.9, float64(trace.MinGap())))
			if got := scores[k-3]; !(math.Abs(got-want) < 1e-7) {
				t.Errorf("%v: site %d scores %v, want %v", s, k, got, want)
			}
		}
	}
}

// A death must work out the chance with which the scan would propose the birth that undoes it.
func TestAScoreDependsOnNeitherItsBatchNorItsEvent(t *testing.T) {
	for _, s := range []structure{{2, 3, 0}, {5, 2, 3}} {
		m := testModel(Events, 20)
		c, stepper := drawnEvents(m, s, 200), NewStepper(m, 1, 200)
		trace, batch, single := c.Traces[0], make([]float64, 181), make([]float64, 1)
		for _, k := range eventSites(trace) {
			stepper.Whiten(c)
			stepper.Sweeper(trace).ScoreWithout(k, single, k)
			trace.Events.Remove(k)
			stepper.Whiten(c)
			if stepper.Sweeper(trace).Score(batch, 0); !(math.Abs(single[0]-batch[k]) < 1e-9) {
				t.Errorf("%v: site %d scores %v alone, and %v in a batch", s, k, single[0], batch[k])
			}
		}
	}
}

// The two events cancel in the matched filter at the second, until the first is born.
func TestAScanFindsAnEventThatAnotherHid(t *testing.T) {
	m := testModel(Events, 4)
	m.MinGap = 2
	c := eventChain(m, structure{1, 0, 0}, []int{7})
	trace, stepper := c.Traces[0], NewStepper(m, 1, 7)
	copy(c.Pulse.Atoms.Taps, []float64{0.5, 0.5, 0.5, 0.5})
	copy(trace.Y(), []float64{1, 1, 0.5, 0.5, -0.5, -0.5, 0})
	trace.Noise.Var, trace.Prior.Rate = 1e-4, 1e-4
	stepper.Whiten(c)
	if stepper.Sweeper(trace).birthsAndDeaths(span{0, 4}); !slices.Equal(eventSites(trace), []int{0, 2}) {
		t.Errorf("there are events at %v, want 0 and 2", eventSites(trace))
	}
}

// Under levels, an event changes the scores of whole blocks.
func TestRescoringMendsEveryLaterScore(t *testing.T) {
	m := testModel(Events, 20)
	c, stepper := drawnEvents(m, structure{2, 2, 3}, 200), NewStepper(m, 1, 200)
	trace, scored, want := c.Traces[0], span{7, 181}, make([]float64, 181)
	trace.Events.Clear()
	stepper.Whiten(c)
	s := stepper.Sweeper(trace)
	s.Score(s.scores[:scored.len()], scored.lo)
	for k := scored.lo; k < scored.hi; k += 23 {
		born := s.Birth(k, math.Inf(-1))
		s.rescore(k, scored)
		if s.Score(want, 0); !born || !floats.EqualApprox(s.scores[k+1-scored.lo:scored.len()], want[k+1:], 1e-9) {
			t.Fatalf("no birth at %d, or stale scores after it", k)
		}
	}
}

// A stale value would bias the moves too little for a statistical test. Among three sites, every
// event is in the run or beside it.
func TestMovesKnowTheFaintnessOfWhatTheyHold(t *testing.T) {
	trace := supportProblem{structure: structure{2, 0, 0}, sites: 3}.build()
	trace.Prior.Coefficients.Faint = 10
	trace.Events.Put(1, ones[:])
	stepper := NewStepper(trace.chain.Model, 1, 7)
	stepper.Whiten(trace.chain)
	s := stepper.Sweeper(trace)
	for range 100 {
		if s.moveEvents(span{0, 3}); math.Abs(s.moves.faintness-math.Log(faintFactor(trace))) > 1e-9 {
			t.Fatalf("the moves hold %v, want %v", s.moves.faintness, math.Log(faintFactor(trace)))
		}
	}
}
