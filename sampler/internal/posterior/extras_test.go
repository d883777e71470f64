package posterior

import (
	"math"
	"testing"

	"github.com/decon/decon/sampler/internal/mcmc"
)

// Each parameter is off in one chain: by more than is settled, and then by less.
func TestEachWatchedParameterDecidesAlone(t *testing.T) {
	cases := [len(parameters)]struct {
		name        string
		much, light float64
		set         func(t *mcmc.Trace, off float64, draw int)
	}{
		{"the number of spikes", 3, 0.5, func(t *mcmc.Trace, off float64, draw int) {
			for i := 0; float64(i)+float64(draw%2)/2 < off; i++ {
				t.X()[15+i] = 1e-3
			}
		}},
		{"their energy", 0.06, 0.01, func(t *mcmc.Trace, off float64, _ int) { t.X()[5], t.X()[12] = t.X()[5]*(1+off), t.X()[12]*(1+off) }},
		{"the baseline", 0.3, 0.05, func(t *mcmc.Trace, off float64, _ int) { t.Baseline.Offsets[0] = off }},
		{"the innovations' variance", 0.1, 0.02, func(t *mcmc.Trace, off float64, _ int) {
			t.Noise.Filter, t.Noise.ColouredVar, t.Noise.Var = []float64{1, 0}, t.Noise.Var, t.Noise.Var+off
		}},
		{"the filter", 0.03, 0.005, func(t *mcmc.Trace, off float64, _ int) {
			t.Noise.Filter, t.Noise.ColouredVar = []float64{1, off}, t.Noise.Var
		}},
		{"the rate of artefacts", 0.03, 0.005, func(t *mcmc.Trace, off float64, _ int) { t.Noise.Levels.OutlierRate = off }},
	}
	for i, c := range cases {
		agree := func(off float64) bool {
			_, converged := recordAs(true, 200, func(chain *mcmc.Chain, number, draw int) {
				c.set(chain.Traces[1], off*float64(1-min(number, 1)), draw)
			})
			return converged
		}
		if agree(c.much) || !agree(c.light) {
			t.Errorf("%s: the chains agree %v when it is far off, and %v when it is settled", c.name, agree(c.much), agree(c.light))
		}
		watched := parameters[i].of
		parameters[i].of = func(*mcmc.Trace, *trainSize) float64 { return 1 }
		if !agree(c.much) {
			t.Errorf("%s is not all that differs", c.name)
		}
		parameters[i].of = watched
	}
}

func TestOnlyAutoLetsASmallDisagreementPass(t *testing.T) {
	for name, spoil := range map[string]func(c *mcmc.Chain, size float64){
		"the noise": func(c *mcmc.Chain, size float64) { c.Traces[0].Noise.Var += 0.025 * size },
		"a tap":     func(c *mcmc.Chain, size float64) { c.Pulse.H[1] += 0.008 * size },
	} {
		agree := func(extended bool, size float64) bool {
			_, converged := recordAs(extended, 200, func(c *mcmc.Chain, chain, _ int) { spoil(c, size*float64(1-min(chain, 1))) })
			return converged
		}
		if agree(false, 1) || !agree(true, 1) || agree(true, 4) {
			t.Errorf("%s: the chains agree %v, under auto %v, and further apart %v", name, agree(false, 1), agree(true, 1), agree(true, 4))
		}
	}
}

// The event is at site 5 in half of the draws, and at 9, with the other sign, in a quarter.
func TestAnEventThatWaversWidelyIsListedOnce(t *testing.T) {
	r, _ := recordAs(true, 32, func(c *mcmc.Chain, _, draw int) {
		x := c.Traces[0].X()
		x[5], x[9] = [4]float64{3, 3, 0, 0}[draw%4], [4]float64{0, 0, -3, 0}[draw%4]
	})
	var spikes []Spike
	s := r.Summary(r.signals[0], 0)
	s.Train(func(s Spike) { spikes = append(spikes, s) })
	if len(spikes) != 2 || spikes[0].Index != 8 || spikes[1].Index != 14 || spikes[1].PositionStd != 0 {
		t.Fatalf("got %+v", spikes)
	}
	first := spikes[0]
	got := []float64{first.Probability, first.Position, first.PositionStd, first.Amplitude / (3 * 0.9 * s.Signal.Unit)}
	for i, want := range []float64{0.75, 7 + 4.0/3, 4 * math.Sqrt2 / 3, 1} {
		if math.Abs(got[i]-want) > 0.005 {
			t.Errorf("figure %d is %v, want %v", i, got[i], want)
		}
	}
}
