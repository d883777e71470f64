package mcmc

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// eventStatistics returns functions of the state and the data together, all with light tails.
func eventStatistics(c *Chain) []statistic {
	t := c.Traces[len(c.Traces)-1]
	return slices.Concat(trainStatistics(t), coefficientStatistics(t), atomStatistics(c), noiseStatistics(t), misfitStatistics(t))
}

func squashed(v float64) float64 { return math.Log1p(v * v) }

func trainStatistics(t *Trace) []statistic {
	sites := eventSites(t)
	var places, closest, near, far float64
	for i, k := range sites {
		if places += math.Abs(float64(2*k+1)/float64(t.Signal.Sites) - 1); i == 0 {
			continue
		}
		switch slack := k - sites[i-1] - t.MinGap(); {
		case slack < 0:
			panic("two events are too close")
		case slack == 0:
			closest++
		case slack < 4:
			near++
		default:
			far++
		}
	}
	count := float64(len(sites))
	return []statistic{
		{"rate", t.Prior.Rate}, {"events", count}, {"events near the ends", places - count/2},
		{"events less the rate's", math.Abs(count - t.Prior.Rate*float64(t.Signal.Sites))},
		{"closest pairs", closest}, {"near pairs", near}, {"far pairs", far},
	}
}

func coefficientStatistics(t *Trace) []statistic {
	p, root, last := &t.Prior.Coefficients, rootOf(t), t.chain.Pulse.Atoms.Rank-1
	var firsts, lasts, products, spread float64
	for _, k := range eventSites(t) {
		u := slices.Clone(t.Events.At(k)) // to be standard normal
		if u[0] <= 0 && t.chain.Model.Positive {
			panic("an event is not positive")
		}
		for r := range u {
			u[r] -= p.Mean[r]
			for j := range r {
				u[r] -= root.At(j, r) * u[j]
			}
			u[r] /= root.At(r, r)
		}
		firsts, lasts, products = firsts+u[0], lasts+u[last], products+math.Tanh(u[0]*u[last])
		spread += min(floats.Dot(u, u), 20) - float64(len(u))
	}
	ratio, size := p.Mean[0]/root.At(0, 0), math.Log(math.Hypot(p.Mean[0], root.At(0, 0))/1.4)
	std := root.At(last, last)
	return []statistic{
		{"first coefficients", firsts}, {"last coefficients", lasts}, {"their squared sum", squashed(lasts)},
		{"their products", products}, {"their spread", spread}, {"their faintness", math.Log(faintFactor(t))},
		{"ratio", ratio}, {"ratio squared", ratio * ratio}, {"size", size}, {"size squared", size * size},
		{"last deviation", math.Log(std)}, {"last mean", squashed(p.Mean[last] / std)},
		{"last slope", squashed(root.At(0, last) / std)}, {"correlation", math.Tanh(root.At(0, last) / std)},
	}
}

func atomStatistics(c *Chain) []statistic {
	a := &c.Pulse.Atoms
	var sum, energy, smoothness, ends, innovations float64
	for r := range a.Rank {
		d, p := a.Atom(r), &a.Priors[r]
		sum, energy, ends = sum+floats.Sum(d), energy+math.Log(floats.Dot(d, d)), ends+d[0]*d[0]-d[len(d)-1]*d[len(d)-1]
		for t, v := range d {
			smoothness += v * at(d, t-1)
			innovations += math.Pow(v-p.Recursion[0]*at(d, t-1)-p.Recursion[1]*at(d, t-2), 2) / p.Variances[t]
		}
	}
	return []statistic{
		{"atoms' sum", sum}, {"atoms' energy", energy}, {"atoms' smoothness", smoothness}, {"atoms' ends", ends},
		{"atoms' innovations", innovations}, {"atoms' overlap", math.Abs(floats.Dot(a.Atom(0), a.Atom(a.Rank-1)))},
	}
}

func noiseStatistics(t *Trace) []statistic {
	n, logVar := &t.Noise, math.Log(t.Noise.Var/0.55)
	var logWeights, spread, lowest, level, roughness float64
	for _, w := range n.Levels.Weights {
		logWeights, spread, lowest = logWeights+math.Tanh(math.Log(w)), spread+squashed(math.Log(w)), lowest+1/(1+20*w)
	}
	for j, v := range t.Baseline.Offsets {
		level, roughness = level+v*v, roughness+squashed(v-at(t.Baseline.Offsets, j-1))
	}
	return []statistic{
		{"noise", logVar}, {"noise squared", logVar * logVar}, {"filter", floats.Sum(n.Filter)}, {"filter squared", floats.Dot(n.Filter, n.Filter)},
		{"weights", logWeights}, {"weights' spread", spread}, {"weights by the noise", logWeights * logVar},
		{"outliers", lowest}, {"outlier rate", n.Levels.OutlierRate}, {"outliers by their rate", lowest * n.Levels.OutlierRate},
		{"baseline", level}, {"baseline's roughness", roughness},
	}
}

// misfitStatistics are of the innovations over their deviations, which are standard normal.
// They are clamped, or a wrong step could hide behind the spread that it causes.
func misfitStatistics(t *Trace) []statistic {
	noise := noiseOf(t)
	z, fit := innovationsOf(t, noise), innovationsOf(t, noiseless(t))
	var lagged, alongFit, alongPast, unobserved, unobservedSum, atEvents float64
	for n := range z {
		scale := math.Sqrt(weightAt(t, n) / t.Noise.Var)
		z[n] = Range{-4, 4}.Clamp(scale * z[n])
		lagged, alongFit, alongPast = lagged+z[n]*at(z, n-1), alongFit+z[n]*math.Tanh(scale*fit[n]), alongPast+z[n]*math.Tanh(at(noise, n-1))
		if beyond := t.Y()[n] - t.Signal.Data()[n]; beyond != 0 {
			unobserved, unobservedSum = unobserved+z[n]*z[n], unobservedSum+math.Tanh(math.Abs(beyond))
		}
	}
	for _, clip := range t.Signal.clipped {
		if clip.side*(t.Y()[clip.sample]-t.Signal.Data()[clip.sample]) < 0 {
			panic("a clipped sample is within the rails")
		}
	}
	for _, k := range eventSites(t) {
		for _, v := range z[k : k+t.chain.Model.Taps] {
			atEvents += v*v - 1
		}
	}
	return []statistic{
		{"misfit", floats.Dot(z, z)}, {"mean misfit", math.Pow(floats.Sum(z), 2)}, {"lagged misfit", lagged},
		{"misfit along the fit", alongFit}, {"misfit along the past", alongPast}, {"its square", alongPast * alongPast},
		{"misfit at events", atEvents}, {"unobserved misfit", unobserved}, {"unobserved samples", unobservedSum},
	}
}

func births(m *Model) { m.eventUpdates = []func(*Sweeper, span){(*Sweeper).birthsAndDeaths} }
func moves(m *Model)  { m.eventUpdates = []func(*Sweeper, span){(*Sweeper).moveEvents} }

// givePast gives each atom a further factor in its prior.
func givePast(c *Chain) {
	for r := range c.Pulse.Atoms.Rank {
		past := PulsePrior{make([]float64, c.Model.Taps), make([]float64, c.Model.Taps)}
		for t := range past.Linear {
			past.Precision[t], past.Linear[t] = 4*math.Pow(-0.5, float64(t)), 2*math.Cos(float64(t+r))
		}
		c.Pulse.Atoms.Priors[r].Past = past
	}
}

// TestJointDistributionOfEvents is TestJointDistribution for the event model.
func TestJointDistributionOfEvents(t *testing.T) {
	alone := func(s step) func(*Model) { return func(m *Model) { m.steps = []step{whiten, s} } }
	sweep := alone(sweepEvents)
	basis := func(m *Model) { m.Basis = []float64{0.5, 0.5, 0.5, 0.5, 0.5, 0.5, -0.5, -0.5} }
	known := func(m *Model) { m.Known = []float64{0.5, 0.7, 0.5, -0.1} }
	cut := func(m *Model) { m.Piece = 7 }
	open := func(m *Model) { m.ClosedEdges, m.Baseline = false, ConstantBaseline }
	drift := func(m *Model) { m.Baseline = 12 }
	positive := func(m *Model) { m.Positive = true }
	gap := func(m *Model) { m.MinGap = 3 }
	fixed := func(m *Model) { m.FixedRate = 0.3 }
	blocks := func(m *Model) { m.Taps, m.tapBlock = 7, 3 }
	sharp := func(m *Model) { m.Bounds.NoiseVar, m.FixedRate = Range{0.05, 0.2}, 0.1 }
	held := func(c *Chain) { c.Traces[0].Prior.Coefficients.Held = true }
	regular := func(c *Chain) {
		held(c)
		c.Traces[0].Prior.Intervals.Excess = []float64{0, -1.5, -0.8, 0, -0.2, -1, -0.6}
	}
	faint := func(c *Chain) { c.Traces[0].Prior.Coefficients.Faint = 1.3 }
	heldFaint := func(c *Chain) { held(c); c.Traces[0].Prior.Coefficients.Faint = 2 }
	long := []int{3, 12, 13, 14, 15, 16, 17, 18, 19, 20, 22, 25, 26} // with a short gap where the filter starts again
	type options = []func(*Model)
	for _, c := range []struct {
		name             string
		structure        structure
		options          options
		adjust           func(*Chain)
		lengths, missing []int
		clipped          bool
		iterations       int
	}{
		{"one atom in white noise", structure{1, 0, 0}, nil, nil, []int{14}, nil, false, 6},
		{"two atoms, a filter and a drift, in pieces", structure{2, 2, 0}, options{cut, drift}, nil, []int{18}, []int{7}, false, 4},
		{"three atoms, levels and clipped samples", structure{3, 1, 4}, options{open, positive}, nil, []int{12}, []int{5, 6}, true, 4},
		{"a shared basis and a least gap", structure{2, 1, 8}, options{basis, gap}, nil, []int{10, 12}, nil, false, 3},
		{"a known atom and regular events", structure{2, 1, 0}, options{known, fixed, cut}, regular, []int{16}, nil, false, 4},
		{"faint events", structure{2, 1, 4}, nil, faint, []int{12}, nil, false, 4},

		{"the filter alone", structure{1, 3, 3}, options{func(m *Model) { m.steps = []step{drawFilter} }, cut, open}, nil, []int{30}, long, false, 1},
		{"the unobserved alone", structure{1, 2, 3}, options{alone(drawUnobserved)}, nil, []int{30}, long, true, 2},
		{"the constant alone", structure{1, 2, 3}, options{alone(drawWhitenedBaseline), open}, nil, []int{10}, nil, false, 1},
		{"the drift alone", structure{1, 2, 3}, options{alone(drawWhitenedBaseline), open, drift}, nil, []int{30}, long, false, 1},
		{"the levels alone", structure{1, 1, 3}, options{alone(drawLevels), cut}, nil, []int{30}, long, false, 4},
		{"the noise's variance alone", structure{1, 2, 0}, options{alone(drawLevels), cut, open}, nil, []int{10}, nil, false, 2},
		{"the events' prior alone", structure{3, 0, 0}, options{alone(drawEventPrior)}, nil, []int{16}, nil, false, 4},
		{"the prior of positive events alone", structure{2, 0, 0}, options{alone(drawEventPrior), positive, gap}, nil, []int{20}, nil, false, 4},

		{"births alone with levels", structure{2, 1, 2}, options{sweep, births, fixed}, held, []int{20}, []int{18, 19}, false, 6},
		{"positive births alone in segments", structure{1, 2, 0}, options{sweep, births, positive, fixed, cut}, regular, []int{20}, nil, false, 4},
		{"births alone in little noise", structure{1, 0, 0}, options{sweep, births, sharp, known}, held, []int{60}, nil, false, 8},
		{"faint births alone", structure{2, 1, 2}, options{sweep, births, fixed}, heldFaint, []int{12}, nil, false, 3},
		{"faint moves alone", structure{2, 0, 0}, options{sweep, moves, fixed}, heldFaint, []int{14}, nil, false, 4},
		{"moves alone with levels", structure{2, 1, 2}, options{sweep, moves, fixed}, held, []int{20}, []int{18, 19}, false, 4},
		{"positive moves alone in segments", structure{1, 0, 0}, options{sweep, moves, positive, fixed, cut}, regular, []int{26}, nil, false, 6},
		{"moves alone of sparse events", structure{1, 0, 0}, options{sweep, moves, func(m *Model) { m.FixedRate = 0.1 }}, held, []int{40}, nil, false, 6},

		{"shared atoms alone", structure{2, 2, 3}, options{alone(drawAtoms)}, nil, []int{9, 12}, nil, false, 2},
		{"atoms alone in blocks of taps", structure{2, 1, 0}, options{alone(drawAtoms), blocks, open}, nil, []int{20}, nil, false, 3},
		{"an atom alone in blocks, with a past", structure{1, 0, 3}, options{alone(drawAtoms), blocks}, givePast, []int{14}, nil, false, 3},
		{"atoms alone in a basis, with a past", structure{2, 2, 3}, options{alone(drawAtoms), basis, open}, givePast, []int{10}, nil, false, 2},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			m := testModel(Events, 4)
			for _, option := range c.options {
				option(m)
			}
			chain := eventChain(m, c.structure, c.lengths, c.missing...)
			if c.adjust != nil {
				c.adjust(chain)
			}
			s := simulation{prior.drawEventState, prior.drawEventData, eventStatistics, 8000, c.iterations}
			if c.clipped {
				s.drawData = func(p prior, c *Chain) { p.drawClippedData(c, Range{-1, 1.5}) }
			}
			s.checkNoDrift(t, chain, NewStepper(m, 1, slices.Max(c.lengths)))
		})
	}
}
