package run

import (
	"cmp"
	"fmt"

	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/sampler/internal/start"
)

// MaxIterations is the longest that a chain may be.
const MaxIterations = 1 << 30

// Schedule says how long chains run.
type Schedule struct {
	Iterations    int     // the exact length; 0 stops when the chains agree
	MaxIterations int     // the cap on that; 0 for the method's own
	BurnIn        float64 // the share that is discarded
	BriskBurnIn   float64 // the same, for chains that need no warm-up
}

// epoch is the iterations whose draws are kept: those after from, up to until.
type epoch struct{ from, until int }

func (e epoch) draws() int { return e.until - e.from }

// brisk says whether a job's chains start at a state that was found for them, and not with a
// warm-up of their own. cfg.Model is the event model, and method that of the chains.
func (cfg *Config) brisk(method mcmc.Method, samples int64) bool {
	return cfg.Model.Method == mcmc.Events && (method == mcmc.Events || samples > int64(start.ExcerptSamples(cfg.Model)))
}

// briskLengths returns the iterations at which such chains are first assessed, and their cap.
// A long trace needs few: its pulse and its noise are all but fixed, and its many sites
// together show whether the chains agree.
func briskLengths(samples int64) (first, last int) {
	switch {
	case samples <= 1<<13:
		return 100, 400
	case samples <= 1<<16:
		return 96, 96
	}
	return 18, 144
}

// epochs returns the schedule for a job of so many samples. The chains are assessed at
// the end of each epoch. The next is twice as long and starts its statistics
// afresh, so they never take more than O(K) memory.
func (s Schedule) epochs(method mcmc.Method, brisk bool, samples int64) []epoch {
	first, last := 1000, 32000
	if method == mcmc.Auto {
		// A longer trace pins the pulse more tightly, so its chains take longer to agree.
		first, last = 200, 400
		for enough := int64(1024); samples >= enough && last < 3200; enough *= 4 {
			last *= 2
		}
	}
	for last > 2*first && int64(last)*samples > 5e8 {
		last /= 2
	}
	if brisk {
		first, last = briskLengths(samples)
		s.BurnIn = s.BriskBurnIn
	}
	last = cmp.Or(s.MaxIterations, last)
	if s.Iterations > 0 {
		first, last = s.Iterations, s.Iterations
	}
	halvings := 0
	for last>>(halvings+1) >= first {
		halvings++
	}
	var schedule []epoch
	for from := 0; halvings >= 0; halvings-- {
		until := last >> halvings
		schedule = append(schedule, epoch{max(from, min(int(s.BurnIn*float64(until)), until-1)), until})
		from = until
	}
	return schedule
}

// next returns the epoch of a schedule that follows e, if there is one. After an
// extension, e comes from a shorter schedule, and an epoch that overlaps it is cut to
// begin at its end. One that is left with fewer draws than e is passed over.
func next(schedule []epoch, e epoch) (following epoch, found bool) {
	for _, following := range schedule {
		if following.from = max(following.from, e.until); following.draws() >= e.draws() {
			return following, true
		}
	}
	return epoch{}, false
}

// admit returns an error unless chains that are in epoch e can go on to a schedule's end.
func (s Schedule) admit(schedule []epoch, e epoch) error {
	last := schedule[len(schedule)-1]
	if _, found := next(schedule, e); found || e.until == last.until && e.draws() <= last.draws() {
		return nil
	}
	option := "Options.MaxIterations"
	if s.Iterations > 0 {
		option = "Options.Iterations"
	}
	return fmt.Errorf("its chains run to iteration %d, and extending them takes an %s of at least %d", e.until, option, e.until+e.draws())
}
