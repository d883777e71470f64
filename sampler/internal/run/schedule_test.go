package run

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/decon/decon/sampler/internal/mcmc"
)

func TestEpochsDouble(t *testing.T) {
	for _, c := range []struct {
		schedule Schedule
		method   mcmc.Method
		samples  int64
		want     []epoch
	}{
		{Schedule{BurnIn: 0.5}, mcmc.Auto, 1023, []epoch{{100, 200}, {200, 400}}},
		{Schedule{BurnIn: 0.75}, mcmc.Auto, 1024, []epoch{{150, 200}, {300, 400}, {600, 800}}},
		{Schedule{}, mcmc.Gibbs, 125000, []epoch{{0, 1000}, {1000, 2000}, {2000, 4000}}},
		{Schedule{Iterations: 900, BurnIn: 0.1}, mcmc.Auto, 50, []epoch{{90, 900}}},
	} {
		if got := c.schedule.epochs(c.method, false, c.samples); !slices.Equal(got, c.want) {
			t.Errorf("%+v on %d samples gives %v", c.schedule, c.samples, got)
		}
	}
}

// From any epoch of one schedule, next follows that schedule, and leads to the end of any
// other that admits it, in epochs that fit the room made for the last.
func TestNextReachesTheEnd(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		burnIn := rapid.Float64Range(0, 0.999).Draw(t, "burn-in")
		draw := func() (Schedule, []epoch) {
			s := Schedule{MaxIterations: rapid.IntRange(1, 5000).Draw(t, "length"), BurnIn: burnIn}
			if rapid.Bool().Draw(t, "exact") {
				s.Iterations, s.MaxIterations = s.MaxIterations, 0
			}
			return s, s.epochs(mcmc.Auto, false, 100)
		}
		_, own := draw()
		i := rapid.IntRange(0, len(own)-1).Draw(t, "epoch")
		if following, found := next(own, own[i]); found != (i+1 < len(own)) || found && following != own[i+1] {
			t.Fatalf("in %v, %v is followed by %v", own, own[i], following)
		}
		s, other := draw()
		e, last := own[i], other[len(other)-1]
		if err := s.admit(other, e); err != nil {
			if last.until >= e.until+e.draws() && s.Iterations > 0 {
				t.Fatalf("%v is refused after %v: %v", other, e, err)
			}
			return
		}
		for e.until != last.until || e.draws() > last.draws() {
			var found bool
			if e, found = next(other, e); !found {
				t.Fatalf("%v cannot be finished from %v", other, own[i])
			}
		}
	})
}
