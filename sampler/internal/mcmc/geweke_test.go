package mcmc

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
)

// testModel returns a small model with narrow priors, whose bounds often bind.
func testModel(method Method, taps int) *Model {
	m := NewModel(kernel.Best(), method, taps)
	m.ClosedEdges, m.Baseline, m.Window = true, NoBaseline, 4
	m.Bounds = Bounds{NoiseVar: Range{0.2, 1.5}, Shape: Range{0.8, 4}, Scale: Range{0.5, 4}, Rate: Range{0, 0.5}, AmplitudeVar: Range{0.5, 4}}
	m.BaselineVar = 1
	return m
}

// testChain returns a chain whose traces have the given lengths, and lack the
// given samples.
func testChain(m *Model, lengths []int, missing ...int) *Chain {
	var signals []*Signal
	for _, n := range lengths {
		y := make([]float64, n)
		y[1] = 1
		for _, i := range missing {
			y[i] = math.NaN()
		}
		signals = append(signals, NewSignal(m, y))
	}
	return NewChain(m, signals, rng.New(m.Engine, 1))
}

// prior draws from the model as its definition reads, with none of the steps' code.
type prior struct{ *rand.Rand }

func (p prior) logUniform(r Range) float64 { return r.Lo * math.Pow(r.Hi/r.Lo, p.Float64()) }

func (p prior) drawState(c *Chain) {
	m := c.Model
	g := make([]float64, m.Dim())
	for i := range g {
		g[i] = p.NormFloat64() / math.Sqrt(float64(len(g)))
	}
	if m.expand(c.Pulse.H, g); m.Known != nil {
		copy(c.Pulse.H, m.Known)
	}
	c.Pulse.Changed()
	for _, t := range c.Traces {
		t.Noise.Var, t.Prior.Shape, t.Prior.Scale = p.logUniform(m.Bounds.NoiseVar), p.logUniform(m.Bounds.Shape), p.logUniform(m.Bounds.Scale)/floats.Dot(c.Pulse.H, c.Pulse.H)
		if t.Prior.AmplitudeVar = t.Prior.Scale; m.FixedAmplitudeVar > 0 {
			t.Prior.AmplitudeVar = m.FixedAmplitudeVar
		}
		for k := range t.X() {
			t.X()[k] = p.NormFloat64() / math.Sqrt(distuv.Gamma{Alpha: t.Prior.Shape, Beta: t.Prior.Scale, Src: p}.Rand())
		}
		for m.Method.Discrete() && !p.drawTrain(t) {
			continue
		}
		if t.Baseline.Offsets != nil {
			p.drawOffsets(t)
		}
	}
}

// drawTrain lets each spike silence the next G-1 sites, and fails if one falls in
// the G-1 sites past the end.
func (p prior) drawTrain(t *Trace) bool {
	m, x := t.chain.Model, t.X()
	if t.Prior.Rate = m.FixedRate; t.Prior.Rate == 0 {
		t.Prior.Rate = m.Bounds.Rate.Lo + (m.Bounds.Rate.Hi-m.Bounds.Rate.Lo)*p.Float64()
	}
	clear(x)
	for k := 0; k < len(x)+t.MinGap()-1; k++ {
		if p.Float64() < t.Prior.Rate {
			if k >= len(x) {
				return false
			}
			if x[k] = p.NormFloat64() * math.Sqrt(t.Prior.AmplitudeVar); m.Positive {
				x[k] = math.Abs(x[k])
			}
			k += t.MinGap() - 1
		}
	}
	return true
}

// drawOffsets draws from the density exp(-|c|^2/(2 BaselineVar) - |Dc|^2/2).
func (p prior) drawOffsets(t *Trace) {
	n := len(t.Baseline.Offsets)
	precision := mat.NewSymDense(n, nil)
	for j := range n {
		precision.SetSym(j, j, 1/t.chain.Model.BaselineVar+float64(min(j, 1)+min(n-1-j, 1)))
		if j > 0 {
			precision.SetSym(j-1, j, -1)
		}
		t.Baseline.Offsets[j] = p.NormFloat64()
	}
	var factor mat.Cholesky
	factor.Factorize(precision)
	c := mat.NewVecDense(n, t.Baseline.Offsets)
	if err := c.SolveVec(factor.RawU(), c); err != nil {
		panic(err)
	}
}

func pulses(t *Trace) []float64 {
	y := make([]float64, len(t.Y()))
	for k, v := range t.X() {
		floats.AddScaled(y[k:k+len(t.chain.Pulse.H)], v, t.chain.Pulse.H)
	}
	return y
}

func (p prior) drawData(c *Chain) {
	for _, t := range c.Traces {
		for n, v := range pulses(t) {
			t.Y()[n] = v + math.Sqrt(t.Noise.Var)*p.NormFloat64()
		}
		data, whole := t.Signal.data.inner(), span{0, len(t.Y())}
		if copy(data, t.Y()); t.Signal.spline != nil {
			t.Signal.spline.add(data, whole, 1, t.Baseline.Offsets)
		}
		t.Signal.zeroGaps(data, whole)
	}
}

type statistic struct {
	name  string
	value float64
}

// statistics returns functions of the state and the data together, all with light tails.
func statistics(c *Chain) []statistic {
	t, energy := c.Traces[len(c.Traces)-1], floats.Dot(c.Pulse.H, c.Pulse.H)
	x, residual := t.X(), pulses(t)
	floats.SubTo(residual, t.Y(), residual)
	floats.Scale(1/math.Sqrt(t.Noise.Var), residual)
	squash := func(v float64) float64 { return math.Log1p(v * v) }
	var size, standard, spikes, neighbours, pairs, pull, ends, roughness, level float64
	for k, v := range x {
		size += squash(v * math.Sqrt(energy))
		pull += math.Tanh(v) * floats.Dot(c.Pulse.H, residual[k:k+len(c.Pulse.H)])
		if !c.Model.Method.Discrete() {
			standard += t.Prior.Shape * math.Log1p(v*v/(2*t.Prior.Scale))
		} else if v != 0 {
			spikes, standard = spikes+1, standard+v*v/t.Prior.AmplitudeVar-1
			if c.Model.MinGap > 1 && floats.Norm(t.x.at(k+1, k+c.Model.MinGap), 1) > 0 {
				panic("two spikes are too close")
			}
			if at(x, k+1) != 0 || at(x, k+c.Model.MinGap+1) != 0 {
				neighbours++
			}
		}
		pairs += math.Tanh(v*at(x, k+1)*energy) * c.Pulse.lags[1] / energy
	}
	for _, gap := range t.Signal.gaps {
		ends += floats.Dot(residual[gap.lo:gap.hi], residual[gap.lo:gap.hi])
	}
	for j, v := range t.Baseline.Offsets {
		level, roughness = level+v*v, roughness+squash(v-at(t.Baseline.Offsets, j-1))
	}
	return []statistic{
		{"noise", math.Log(t.Noise.Var)}, {"noise squared", math.Pow(math.Log(t.Noise.Var/0.55), 2)},
		{"shape", math.Log(t.Prior.Shape)}, {"scale", math.Log(*t.Prior.Size() * energy)}, {"rate", t.Prior.Rate},
		{"scale squared", math.Pow(math.Log(*t.Prior.Size()*energy/1.4), 2)},
		{"energy", math.Log(energy)}, {"energy squared", math.Pow(math.Log(energy), 2)},
		{"first tap", c.Pulse.H[0] * c.Pulse.H[0] / energy}, {"last tap", c.Pulse.reversed[0] * c.Pulse.reversed[0] / energy},
		{"size of x", size}, {"standardised x", standard},
		{"first site", squash(x[0])}, {"last site", squash(x[len(x)-1])},
		{"spikes", spikes}, {"spikes less the rate's", spikes - t.Prior.Rate*float64(len(x))}, {"neighbours", neighbours}, {"pairs", pairs},
		{"misfit", floats.Dot(residual, residual)}, {"misfit along x", math.Tanh(pull / 8)}, {"misfit in gaps", ends},
		{"mean misfit", math.Pow(floats.Sum(residual), 2)}, {"baseline", level}, {"baseline's roughness", roughness},
	}
}

func at(v []float64, i int) float64 {
	if i < 0 || i >= len(v) {
		return 0
	}
	return v[i]
}

// TestJointDistribution is Geweke's test. A draw of state and data from the model
// stays one after an iteration, and after new data given the state. So no statistic
// may drift, on average, over a run that alternates the two. The runs are
// independent, which gives an honest standard error.
func TestJointDistribution(t *testing.T) {
	basis := func(m *Model) { m.Basis = []float64{0.5, 0.5, 0.5, 0.5, 0.5, 0.5, -0.5, -0.5} }
	cut := func(m *Model) { m.Stretch, m.Piece = 4, 7 }
	open := func(m *Model) { m.ClosedEdges, m.Baseline = false, ConstantBaseline }
	drift := func(m *Model) { m.Baseline = 12 }
	known := func(m *Model) { m.Known = []float64{0.5, 0.7, 0.5, -0.1} }
	fixed := func(m *Model) { m.FixedRate, m.FixedAmplitudeVar = 0.2, 2 }
	positive := func(m *Model) { m.Positive = true }
	gap := func(m *Model) { m.MinGap = 3 }
	// A step that runs alone has no others to mend its errors.
	alone := func(steps ...step) func(*Model) { return func(m *Model) { m.steps = steps } }
	sharp := func(m *Model) { m.Known, m.Bounds.NoiseVar = []float64{0.5, 0.5, 0.5, 0.5}, Range{0.02, 0.1} }
	type options = []func(*Model)
	for _, c := range []struct {
		name             string
		method           Method
		options          options
		lengths, missing []int
	}{
		{"gibbs", Gibbs, nil, []int{10}, nil},
		{"gibbs in stretches", Gibbs, options{cut}, []int{22}, nil},
		{"gibbs with open edges, gaps and a basis", Gibbs, options{open, basis}, []int{10}, []int{4, 5}},
		{"gibbs with a drift and a known pulse", Gibbs, options{drift, known, cut}, []int{18}, []int{7}},
		{"collapsed", Collapsed, nil, []int{10}, nil},
		{"collapsed in stretches with a basis", Collapsed, options{cut, basis, open}, []int{14}, []int{6}},
		{"collapsed with a shared pulse", Collapsed, nil, []int{9, 8}, nil},
		{"the stretches alone", Gibbs, options{alone(drawPrecisionsAndSpikes), cut, sharp}, []int{22}, nil},
		{"the window alone", Collapsed, options{alone(collapseWindow)}, []int{8}, nil},
		{"the collapsed noise alone", Collapsed, options{alone(sumProducts, collapseNoise)}, []int{8}, nil},
		{"the shift alone", Gibbs, options{alone(sumProducts, shift)}, []int{8}, nil},
		{"the shift alone with a least gap", Auto, options{alone(sumProducts, shift), gap}, []int{8}, nil},
		{"the tuples alone", BGTuple, options{alone(sweep((*window).drawTuples)), sharp}, []int{9}, nil},
		{"bg", BG, nil, []int{12}, nil},
		{"bg with fixed parameters", BG, options{fixed}, []int{12}, nil},
		{"bg-tuple", BGTuple, options{basis}, []int{12}, nil},
		{"bg-tuple over several windows", BGTuple, options{open, func(m *Model) { m.Tuple = 2 }}, []int{36}, []int{20}},
		{"auto", Auto, options{basis}, []int{14}, nil},
		{"auto in runs with gaps and a drift", Auto, options{cut, open, drift}, []int{20}, []int{5, 9, 10, 11, 12, 13, 14}},
		{"auto with positive spikes", Auto, options{positive, basis}, []int{14}, nil},
		{"auto with positive spikes and fixed parameters", Auto, options{positive, fixed}, []int{10}, nil},
		{"auto with a least gap", Auto, options{gap, cut}, []int{20}, nil},
		{"auto with a least gap over several windows", Auto, options{func(m *Model) { m.MinGap = 5 }}, []int{45}, nil},
		{"auto with both and a shared pulse", Auto, options{positive, gap, open}, []int{9, 8}, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			m := testModel(c.method, 4)
			for _, option := range c.options {
				option(m)
			}
			checkNoDrift(t, testChain(m, c.lengths, c.missing...), NewStepper(m, 1, c.lengths[0]))
		})
	}
}

func checkNoDrift(t *testing.T, c *Chain, stepper *Stepper) {
	simulation{prior.drawState, prior.drawData, statistics, 4000, 16}.checkNoDrift(t, c, stepper)
}

// simulation is a model as Geweke's test needs it, and the size of that test.
type simulation struct {
	drawState, drawData func(prior, *Chain)
	statistics          func(*Chain) []statistic
	runs, iterations    int
}

func (s simulation) checkNoDrift(t *testing.T, c *Chain, stepper *Stepper) {
	const limit = 4.2
	runs := s.runs
	if testing.Short() {
		runs = 100
	}
	p, chains := prior{rand.New(rand.NewPCG(1, 2))}, []*Chain{c}
	var drifts [][]float64
	var before []statistic
	for range runs {
		s.drawState(p, c)
		s.drawData(p, c)
		before, c.Iteration = s.statistics(c), p.IntN(80) // mostly with every move on
		for i := range s.iterations {
			if i > 0 {
				s.drawData(p, c)
			}
			stepper.Advance(context.Background(), context.Background(), chains, 1)
		}
		if drifts == nil {
			drifts = make([][]float64, len(before))
		}
		for i, after := range s.statistics(c) {
			drifts[i] = append(drifts[i], after.value-before[i].value)
		}
	}
	for i, drift := range drifts {
		mean, std := stat.MeanStdDev(drift, nil)
		if !(math.Abs(mean) <= limit*std/math.Sqrt(float64(runs))) {
			t.Errorf("%s drifts by %.1f standard errors", before[i].name, mean/std*math.Sqrt(float64(runs)))
		}
	}
	if c.Failures > 0 {
		t.Errorf("%d pivots failed", c.Failures)
	}
}
