package posterior

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/mcmc"
)

func TestEachConditionDecidesAlone(t *testing.T) {
	good := Diagnostics{Modes: 1, RHat: 1.1, BulkESS: 50, TailESS: 50, PooledPSRF: 1.2, PSRFX: 9, PSRFH: 9}
	if !good.Converged() {
		t.Error("diagnostics that are on their bounds do not count as converged")
	}
	for _, spoil := range []func(*Diagnostics){
		func(d *Diagnostics) { d.Modes = 2 },
		func(d *Diagnostics) { d.RHat = 1.11 },
		func(d *Diagnostics) { d.BulkESS = 49 },
		func(d *Diagnostics) { d.TailESS = 49 },
		func(d *Diagnostics) { d.PooledPSRF = 1.21 },
	} {
		d := good
		if spoil(&d); d.Converged() {
			t.Errorf("%+v counts as converged", d)
		}
	}
}

// A fault spoils a made-up draw of one of four chains, whose traces have spikes at 5 and 12.
type fault func(c *mcmc.Chain, chain, draw int)

// record returns a recorder that has seen independent draws about one state, with a fault.
func record(draws int, spoil fault) (r *Recorder, converged bool) {
	return recordAs(false, draws, spoil)
}

func recordAs(extended bool, draws int, spoil fault) (r *Recorder, converged bool) {
	m := mcmc.NewModel(kernel.Engine{}, mcmc.Auto, 6)
	m.ClosedEdges = true
	y := make([]float64, 25)
	y[3] = 1
	signals := []*mcmc.Signal{mcmc.NewSignal(m, y), mcmc.NewSignal(m, y)}
	chains, random := make([]*mcmc.Chain, 4), rand.New(rand.NewPCG(1, 1))
	set := func(chain, draw int) {
		c := chains[chain]
		for i, tap := range []float64{0, 0.3, 0.9, -0.3, 0.1, 0} {
			c.Pulse.H[i] = tap * (1 + 0.01*random.NormFloat64())
		}
		for _, t := range c.Traces {
			clear(t.X())
			t.X()[5], t.X()[12], t.Noise.Var = 3+0.1*random.NormFloat64(), -2+0.1*random.NormFloat64(), 1+0.01*random.NormFloat64()
		}
		spoil(c, chain, draw)
		c.Pulse.Changed()
	}
	for i := range chains {
		chains[i] = mcmc.NewChain(m, signals, rng.New(m.Engine, 0))
		set(i, 0)
	}
	r = NewRecorder(Config{Model: m, Extended: extended, Chains: len(chains), Longest: draws, Level: 0.9}, chains)
	r.Begin(draws)
	for draw := range draws {
		for i, c := range chains {
			set(i, draw)
			c.Observer.Observe(c)
			for trace, s := range signals {
				c.Observer.ObserveSites(c, trace, 0, s.Sites)
			}
		}
	}
	return r, r.End()
}

func TestEachFaultOfTheChainsIsSeen(t *testing.T) {
	for _, c := range []struct {
		name  string
		draws int
		spoil fault
		seen  func(d Diagnostics) bool // nil if the chains agree
	}{
		{"none", 200, func(*mcmc.Chain, int, int) {}, nil},
		{"another sign, scale and shift, which is none", 200, func(c *mcmc.Chain, chain, draw int) {
			if chain == 2 || draw%3 == 1 {
				mcmc.Rotate(c.Pulse.H, 1)
				c.Model.Engine.ScaleTo(c.Pulse.H, -2, c.Pulse.H)
				for _, t := range c.Traces {
					mcmc.Rotate(t.X(), -1)
					c.Model.Engine.ScaleTo(t.X(), -0.5, t.X())
				}
			}
		}, nil},
		{"few draws", 8, func(*mcmc.Chain, int, int) {}, func(d Diagnostics) bool { return d.BulkESS < minESS }},
		{"a noise that varies less in one chain", 200, func(c *mcmc.Chain, chain, _ int) {
			if n := &c.Traces[1].Noise; chain == 0 {
				n.Var = 1 + (n.Var-1)/10
			}
		}, func(d Diagnostics) bool { return d.RHat > maxRHat && min(d.BulkESS, d.TailESS) >= minESS }},
		{"a tap that differs in one chain", 200, func(c *mcmc.Chain, chain, _ int) {
			if chain == 0 {
				c.Pulse.H[1] += 0.02
			}
		}, func(d Diagnostics) bool { return d.Modes == 1 && d.RHat > maxRHat && d.PSRFH > 2 }},
		{"a spike that drifts in every chain", 200, func(c *mcmc.Chain, _, draw int) { c.Traces[1].X()[5] += float64(draw) / 200 },
			func(d Diagnostics) bool { return d.RHat <= maxRHat && d.PooledPSRF > maxPooledPSRF && d.PSRFX > 2 }},
		{"another spike in one chain", 200, func(c *mcmc.Chain, chain, _ int) {
			if chain == 0 {
				c.Traces[1].X()[17] = 2
			}
		}, func(d Diagnostics) bool { return d.Modes == 2 && d.ChainsUsed == 3 && d.PooledPSRF <= maxPooledPSRF }},
		{"another pulse in one chain", 200, func(c *mcmc.Chain, chain, _ int) {
			if chain == 0 {
				c.Pulse.H[3] *= -1
			}
		}, func(d Diagnostics) bool { return d.Modes == 2 }},
	} {
		r, converged := record(c.draws, c.spoil)
		d, alone := r.Summary(r.signals[1], 1).Diagnostics()
		if converged != (c.seen == nil) || alone != converged || c.seen != nil && !c.seen(d) {
			t.Errorf("%s: converged is %v, with %+v", c.name, converged, d)
		}
	}
}

// A spike that is at site 5 in half of the draws, at 6 in a quarter and otherwise absent.
func TestAWaveringSpikeIsListedOnce(t *testing.T) {
	r, _ := record(200, func(c *mcmc.Chain, _, draw int) {
		x := c.Traces[0].X()
		x[5], x[6] = [4]float64{3, 3, 0, 0}[draw%4], [4]float64{0, 0, 1, 0}[draw%4]
		if draw%25 < 2 {
			x[9] = 1 // too rare for the list
		}
		if draw%25 < 3 {
			x[17] = 1
		}
	})
	var spikes []Spike
	s := r.Summary(r.signals[0], 0)
	train := s.Train(func(s Spike) { spikes = append(spikes, s) })
	if len(spikes) != 3 || spikes[0].Index != 7 || spikes[0].Probability != 0.75 || spikes[2].Probability != 0.12 {
		t.Fatalf("got %+v", spikes)
	}
	// Half of the mass is at 0, so the interval runs from there to the 90% point of the rest.
	first, x := spikes[0], train.X
	got := []float64{first.Amplitude / (3 * 0.9 * s.Signal.Unit), x.Mean[5] / first.Amplitude, x.Low[5], (x.High[5] - first.Amplitude) / first.Std, 20 * train.Occupancy}
	for i, want := range []float64{1, 0.5, 0, 1.2816, 1.95} {
		if math.Abs(got[i]-want) > 0.005 {
			t.Errorf("figure %d is %v, want %v", i, got[i], want)
		}
	}
}

// One spike alternates by a swing about its mean, which is higher by an offset in one chain.
func TestPooledPSRFIsTheFormula(t *testing.T) {
	const half, halves, swing, offset = 100.0, 8.0, 0.1, 0.2
	r, _ := record(2*half, func(c *mcmc.Chain, chain, draw int) {
		copy(c.Pulse.H, []float64{0, 0.3, 0.9, -0.3, 0.1, 0})
		x := c.Traces[0].X()
		if x[5], x[12] = 3+swing*float64(2*(draw%2)-1), -2; chain == 0 {
			x[5] += offset
		}
	})
	between, within := offset*offset*2*(halves-2)/halves/(halves-1), swing*swing*half/(half-1)
	want := (half-1)/half + (halves+1)/halves*between/within
	if d, _ := r.Summary(r.signals[0], 0).Diagnostics(); math.Abs(d.PooledPSRF-want) > 1e-6 {
		t.Errorf("got %v, want %v", d.PooledPSRF, want)
	}
}
