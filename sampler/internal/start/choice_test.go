package start

import (
	"slices"
	"testing"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/mcmc"
)

func scored(score float64, events int, regularity float64) *fit {
	m := mcmc.NewModel(kernel.Best(), mcmc.Events, 4)
	c := mcmc.NewChain(m, []*mcmc.Signal{mcmc.NewSignalBuffer(m, 400).Signal}, rng.New(m.Engine, 0))
	for k := range events {
		c.Traces[0].Events.Put(2*k, []float64{1})
	}
	return &fit{chain: c, score: score, regularity: regularity}
}

func TestADenseFitOutlivesOneThatHasLostItsEvents(t *testing.T) {
	nearlyEmpty, climbing, hopeless := scored(1000, 2, 0), scored(960, 100, 0), scored(700, 180, 0)
	if kept := survivors([]*fit{nearlyEmpty, hopeless, climbing}, 1); !slices.Equal(kept, []*fit{climbing}) {
		t.Errorf("kept %d fits, first that of %d events", len(kept), count(kept[0].chain))
	}
}

func TestOnlyRegularTrainsWinATieByTheirLength(t *testing.T) {
	for name, c := range map[string]struct {
		top, other *fit
		otherWins  bool
	}{
		"a longer train":      {scored(1000, 20, 2), scored(980, 40, 2), true},
		"one far behind":      {scored(1000, 20, 2), scored(900, 100, 2), false},
		"a crowd":             {scored(1000, 20, 2), scored(980, 100, 0), false},
		"events in no rhythm": {scored(1000, 20, 0), scored(980, 40, 2), false},
	} {
		if got := winner([]*fit{c.other, c.top}); (got == c.other) != c.otherWins {
			t.Errorf("%s: the fit of %d events won", name, count(got.chain))
		}
	}
}
