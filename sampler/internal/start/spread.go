package start

import (
	"cmp"
	"context"
	"math"

	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler/internal/mcmc"
)

// The warm-ups of the one chain that takes what a search found over all the data.
const (
	spreadWarmup      = 12
	plainSpreadWarmup = 8
)

// eventStart starts a job whose model is the event model.
type eventStart struct {
	model   *mcmc.Model
	signals []*mcmc.Signal
	stepper *mcmc.Stepper
	rand    *rng.Stream
	learner *learner // for the whole signals
}

// eventStartBytes bounds the memory that startEvents takes beyond the job's chains.
func eventStartBytes(m *mcmc.Model, samples int64, threads int) int64 {
	n, whole := int(min(2*samples, int64(excerptRoom(m)))), int(min(samples, math.MaxInt32))
	bytes := m.TraceBytes(n, mostFits, true) + int64(min(threads, mostFits))*(m.WorkspaceBytes(n)+finderBytes(m, n)) + learnerBytes(m, whole)
	plain := m.With(mcmc.Auto)
	if m.Taps <= longestPlainSearch {
		bytes += searchBytes(plain, samples, threads) + int64(threads)*plain.WorkspaceBytes(n)
	}
	if m.Taps <= longestPlain { // the run's own stepper for Auto, and a chain that is given up
		bytes += int64(threads)*plain.WorkspaceBytes(whole) + plain.TraceBytes(whole, 1, true)
	}
	return bytes
}

func (cfg Config) startEvents(ctx context.Context, stepper *mcmc.Stepper, j Job, r *rng.Stream) []*mcmc.Chain {
	s, n := eventStart{model: j.Model, signals: j.Signals, stepper: stepper, rand: r}, j.Chains
	model, signal := sample(s.model, s.signals)
	if signal.Unit == 0 { // the stretches that were chosen are flat
		model, signal = s.model, s.signals[0]
	}
	search := newStructureSearch(model, signal, cfg.Guess, s.rand, s.stepper.Threads())
	search.excerpt = signal != s.signals[0]
	if search.report = j.Report; j.Report == nil {
		search.report = func(float64) {}
	}
	found := search.run(ctx)
	if found == nil {
		return nil
	}
	samples, longest := 0, 0
	for _, signal := range s.signals {
		samples, longest = samples+signal.Samples, max(longest, signal.Samples)
	}
	s.learner = newLearner(s.model, s.stepper, longest)
	if plainWillDo(found) {
		pulses := search.pulses
		if found.origin != fromPlain {
			pulses = [][]float64{found.chain.Pulse.Atoms.Mean(0)}
		}
		if samples <= ExcerptSamples(s.model) {
			chains := newChains(s.model.With(mcmc.Auto), s.signals, n, s.rand)
			for i, c := range chains {
				initialise(c, pulses[i%len(pulses)], j.BurnIn)
			}
			return chains
		}
		if first := s.spreadPlain(ctx, pulses[0]); first != nil {
			return s.copies(first, n)
		}
	}
	first := found.chain
	if first.Model != s.model || len(s.signals) > 1 {
		first = s.spread(ctx, found)
	}
	if ctx.Err() != nil {
		return nil
	}
	s.learner.finish(first)
	return s.copies(first, n)
}

// copies returns a chain and n-1 more in its state.
func (s *eventStart) copies(first *mcmc.Chain, n int) []*mcmc.Chain {
	chains := append([]*mcmc.Chain{first}, newChains(first.Model, s.signals, n-1, s.rand)...)
	for _, c := range chains[1:] {
		c.CopyFrom(first)
	}
	return chains
}

// spreadPlain warms a chain of Auto up on all the data. It returns nil if the noise that is
// left is not white and steady everywhere.
func (s *eventStart) spreadPlain(ctx context.Context, pulse []float64) *mcmc.Chain {
	c := newChain(s.model.With(mcmc.Auto), s.signals, s.rand.Split())
	initialise(c, pulse, 0)
	c.Warmup = plainSpreadWarmup
	c.Pulse.Hold = c.Warmup / 2
	if s.stepper.Advance(ctx, ctx, []*mcmc.Chain{c}, c.Warmup); ctx.Err() != nil {
		return nil
	}
	f := &fit{chain: mcmc.NewChain(s.model, s.signals, s.rand.Split()), plain: true}
	adopt(f.chain, c)
	s.learner.chooseOrders(f.chain)
	if s.learner.settleNoise(f.chain, true); !plainWillDo(f) {
		return nil
	}
	c.Iteration, c.Warmup, c.Pulse.Hold, c.Failures = 0, 0, 0, 0
	return c
}

// spread gives a chain on all the data the structure of a fit, and finds its events, the
// large ones first. Each trace then chooses its own noise and intervals.
func (s *eventStart) spread(ctx context.Context, found *fit) *mcmc.Chain {
	l, from := s.learner, found.chain.Traces[0]
	c := mcmc.NewChain(s.model, s.signals, s.rand.Split())
	c.Pulse.Atoms.CopyFrom(&found.chain.Pulse.Atoms)
	c.SetRank(c.Pulse.Atoms.Rank)
	unit := from.Signal.Unit
	if from.Signal == s.signals[0] {
		unit = 1
	}
	for _, t := range c.Traces {
		t.CopyParameters(from)
		t.Noise.Filter = t.Noise.Filter[:min(len(t.Noise.Filter), 1+t.Signal.Observed/20)]
		t.Prior.Rate = cmp.Or(s.model.FixedRate, t.Prior.Rate)
		t.Noise.Var = t.NoiseRange().Clamp(t.Noise.Var * unit * unit)
		rescaleSizes(t, unit)
		t.WeightsChanged()
	}
	p := &c.Traces[0].Prior.Coefficients
	f := &fit{chain: c, size: math.Sqrt(p.Mean[0]*p.Mean[0] + p.Covariance[0][0])}
	if from.Prior.NoEvents {
		l.chooseOrders(c)
		l.settleNoise(c, true)
		return c
	}
	for ; f.done < spreadWarmup && ctx.Err() == nil; f.done++ {
		// The structure is nearly right, so the tempering can fall quickly.
		snr := math.Inf(1)
		if f.done < spreadWarmup-4 {
			snr = 60 * math.Pow(2.5, float64(f.done))
		}
		late := f.done == spreadWarmup-1
		if late {
			l.chooseOrders(c)
			l.chooseIntervals(c)
		}
		l.temper(f, snr)
		l.settleNoise(c, late || f.done == 1) // once the large events no longer look like artefacts
		c.Pulse.Atoms.Held = f.done < spreadWarmup/2
		l.iterate(ctx, f, 1)
	}
	return c
}
