package mcmc

import (
	"math"
	"math/rand/v2"
	"testing"
)

// A death is weighed by halvings of its site's score, so the scan must propose by just that.
func TestTheScanSpendsEachSitesOwnHazard(t *testing.T) {
	const sites = 300
	r := rand.New(rand.NewPCG(1, 2))
	m := testModel(Events, 5)
	trace := testChain(m, []int{sites}).Traces[0]
	trace.Prior.Rate = 0.01
	for trial := range 4000 {
		trace.Prior.Intervals.Excess = make([]float64, trial%2*2*sites)
		for d := range trace.Prior.Intervals.Excess {
			trace.Prior.Intervals.Excess[d] = [...]float64{-4, 1, 4}[r.IntN(3)]
		}
		s := Sweeper{spacing: trace.spacing(), scores: make([]float64, sites)}
		for k := range s.scores {
			s.scores[k] = lowScore - 20 + 24*r.Float64()
		}
		before, after, budget := [...]int{none, -10}[r.IntN(2)], [...]int{none, sites + 10}[r.IntN(2)], r.ExpFloat64()

		from := r.IntN(sites)
		want, wantHalvings, wantLeft := sites, 0, budget
		for k := from; k < sites && want == sites; k++ {
			j := min(max(int(-1-(s.scores[k]+s.spacing.insertion(before, k, after))*math.Log2E), 0), mostHalvings)
			if wantLeft -= hazards[j]; wantLeft <= 0 {
				want, wantHalvings, wantLeft = k, j, 0
			}
		}
		if k, j, left := s.nextProposal(from, sites, 0, before, after, budget); k != want || j != wantHalvings || math.Abs(left-wantLeft) > 1e-9 {
			t.Fatalf("trial %d: got site %d, %d halvings and %g left, want %d, %d and %g", trial, k, j, left, want, wantHalvings, wantLeft)
		}
	}
}
