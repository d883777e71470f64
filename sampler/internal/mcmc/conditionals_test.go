package mcmc

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// drawnEvents returns a draw from the event model, with short and long gaps in traces of 100
// samples or more. The likelihood is tempered, and has a white floor.
func drawnEvents(m *Model, s structure, lengths ...int) *Chain {
	missing := []int{30, 31, 55, 56, 57, 58, 59, 60, 61, 62, 63, 64, 66, 95}
	c, p := eventChain(m, s, lengths, missing...), prior{rand.New(rand.NewPCG(5, 6))}
	m.FixedRate, m.WhiteFloor = 0.1, 0.3
	for _, t := range c.Traces {
		t.Prior.Coefficients.Held, t.Noise.Tempering = true, 0.2
	}
	p.drawEventState(c)
	p.drawEventData(c)
	return c
}

func advance(s *Stepper, iterations int, chains ...*Chain) {
	s.Advance(context.Background(), context.Background(), chains, iterations)
}

// fitQuadratic returns the quadratic function of n variables that f is, but for a constant.
func fitQuadratic(n int, f func(x []float64) float64) quadratic {
	q, x := quadratic{mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)}, make([]float64, n)
	origin, units := f(x), make([]float64, n)
	for i := range n {
		x[i] = 1
		units[i] = f(x)
		for j := range i + 1 {
			x[j]++
			q.precision.SetSym(j, i, units[i]+units[j]-f(x)-origin)
			x[j]--
		}
		x[i] = 0
		q.linear.SetVec(i, units[i]-origin+q.precision.At(i, i)/2)
	}
	return q
}

// checkGaussian checks that next draws from a density: once whitened, its draws must have the
// moments of a standard normal.
func checkGaussian(t *testing.T, q quadratic, next func() []float64) {
	t.Helper()
	draws := 2000.0
	if testing.Short() {
		draws = 100
	}
	mean, factor := q.gaussian()
	n := mean.Len()
	sum, squares := mat.NewVecDense(n, nil), mat.NewSymDense(n, nil)
	var deviation, z mat.VecDense
	for range int(draws) {
		deviation.SubVec(mat.NewVecDense(n, next()), mean)
		z.MulVec(factor.RawU(), &deviation)
		sum.AddVec(sum, &z)
		squares.SymRankOne(squares, 1/draws, &z)
	}
	if worst := mat.Norm(sum, math.Inf(1)) / math.Sqrt(draws); !(worst < 5) {
		t.Errorf("a mean is off by %.1f standard errors", worst)
	}
	if off := (mat.Trace(squares) - float64(n)) * math.Sqrt(draws/float64(2*n)); !(math.Abs(off) < 5) {
		t.Errorf("the total variance is off by %.1f standard errors", off)
	}
	for i := range n {
		for j := range i {
			if off := squares.At(j, i) * math.Sqrt(draws); !(math.Abs(off) < 6) {
				t.Fatalf("covariance %d, %d is off by %.1f standard errors", i, j, off)
			}
		}
	}
}

func TestFilterGramIsItsSum(t *testing.T) {
	for _, s := range []structure{{1, 1, 0}, {2, 5, 3}, {3, MaxOrder, 3}} {
		m := testModel(Events, 6)
		m.Piece, m.ClosedEdges, m.Baseline = 37, s.order == 5, 40
		c := drawnEvents(m, s, 150)
		trace, size := c.Traces[0], s.order+1
		v, want := noiseOf(trace), make([]float64, size*size)
		for n, has := range modelled(trace) {
			for i := 0; has && i < size; i++ {
				for j := range size {
					want[i*size+j] += weightAt(trace, n) * v[n-i] * v[n-j]
				}
				want[i*size+i] += weightAt(trace, n) * m.WhiteFloor
			}
		}
		NewStepper(m, 1, 150).SumFilterGrams(c)
		if got := trace.FilterGram(new(FilterGram)); !floats.EqualApprox(got, want, 1e-10) {
			t.Errorf("%v: the matrix is %g from its sum", s, floats.Distance(got, want, 2))
		}
	}
}

func TestFilterHasItsConditional(t *testing.T) {
	t.Parallel()
	m := testModel(Events, 6)
	m.Piece, m.steps = 37, []step{drawFilter}
	c, stepper := drawnEvents(m, structure{2, 6, 3}, 100), NewStepper(m, 1, 100)
	filter := c.Traces[0].Noise.Filter[1:]
	exact := fitQuadratic(len(filter), func(a []float64) float64 {
		copy(filter, a)
		return logLikelihood(c) - floats.Dot(a, a)/(2*m.FilterVar)
	})
	checkGaussian(t, exact, func() []float64 { advance(stepper, 1, c); return filter })
}

// The sample is the last of its block, so the filter carries it into one of another weight.
func TestMissingSampleHasItsConditional(t *testing.T) {
	m := testModel(Events, 6)
	m.steps = []step{whiten, drawUnobserved}
	c, stepper := drawnEvents(m, structure{1, 2, 3}, 100), NewStepper(m, 1, 100)
	trace, sample := c.Traces[0], c.Traces[0].Y()[95:96]
	copy(trace.Noise.Filter[1:], []float64{-0.9, 0.5})
	copy(trace.Noise.Levels.Weights[11:], []float64{0.5, 3})
	trace.WeightsChanged()
	exact := fitQuadratic(1, func(x []float64) float64 {
		copy(sample, x)
		return logLikelihood(c)
	})
	checkGaussian(t, exact, func() []float64 { advance(stepper, 1, c); return sample })
}

func TestWhitenedBaselineHasItsConditional(t *testing.T) {
	// Knots 3 samples apart under the longest filter make the widest band.
	for _, p := range []struct{ baseline, order int }{{ConstantBaseline, 3}, {6, MaxOrder}, {50, 2}, {1000, 0}} {
		t.Run(fmt.Sprint(p), func(t *testing.T) {
			t.Parallel()
			m := testModel(Events, 6)
			m.Baseline, m.ClosedEdges, m.BaselineVar, m.steps = p.baseline, p.order > 3, 0.3, []step{whiten, drawWhitenedBaseline}
			c, stepper := drawnEvents(m, structure{1, p.order, 3}, 100), NewStepper(m, 1, 100)
			offsets := c.Traces[0].Baseline.Offsets
			if p.order > 0 {
				c.Traces[0].Noise.Filter[p.order] = 1
			}
			exact := fitQuadratic(len(offsets), func(x []float64) float64 {
				copy(offsets, x)
				slopes := floats.Distance(x[1:], x[:len(x)-1], 2)
				return logLikelihood(c) - floats.Dot(x, x)/(2*m.BaselineVar) - slopes*slopes/2
			})
			checkGaussian(t, exact, func() []float64 {
				fill(offsets, 1e4) // the step draws a change, so a far start magnifies its errors
				advance(stepper, 1, c)
				return offsets
			})
		})
	}
}

// The mean is exact, and the determinant is in Atoms.Cost.
func TestAtomHasItsConditional(t *testing.T) {
	const taps = 12
	var cosines []float64
	for i := range 5 * taps {
		cosines = append(cosines, math.Cos(math.Pi*float64(i/taps+1)*(float64(i%taps)+0.5)/taps)*math.Sqrt(2.0/taps))
	}
	for _, s := range []structure{{1, 0, 0}, {2, 3, 0}, {2, 0, 3}, {3, MaxOrder, 3}} {
		for _, basis := range [][]float64{nil, cosines} {
			t.Run(fmt.Sprint(s, len(basis)), func(t *testing.T) {
				t.Parallel()
				m, r := testModel(Events, taps), s.rank-1
				m.Basis, m.ClosedEdges = basis, s.dof > 0
				c, stepper := drawnEvents(m, s, 170, 100), NewStepper(m, 1, 170)
				if s.rank == 2 {
					givePast(c)
				}
				atoms := &c.Pulse.Atoms
				atom, law := mat.NewVecDense(taps, atoms.Atom(r)), atomPrior(m, &atoms.Priors[r])
				exact := fitQuadratic(m.Dim(), func(g []float64) float64 {
					atom.MulVec(basisOf(m), mat.NewVecDense(len(g), g))
					return logLikelihood(c) + law.at(g)
				})
				stepper.Whiten(c)
				var g, want mat.VecDense
				checkGaussian(t, exact, func() []float64 {
					stepper.DrawAtom(c, r)
					g.MulVec(basisOf(m).T(), atom)
					return g.RawVector().Data
				})
				mean, factor := exact.gaussian()
				if want.MulVec(basisOf(m), mean); !floats.EqualApprox(atoms.Mean(r), want.RawVector().Data, 1e-8) {
					t.Errorf("the mean is %v, want %v", atoms.Mean(r), want.RawVector().Data)
				}
				cost := (factor.LogDet() - float64(m.Dim())*math.Log(float64(m.Dim()))) / 2
				if basis == nil { // -log of the prior at the draw, less the conditional's entropy
					own := atomPrior(m, &AtomPrior{Recursion: atoms.Priors[r].Recursion, Variances: atoms.Priors[r].Variances})
					cost = (factor.LogDet()-math.Log(mat.Det(own.precision))-taps)/2 - own.at(atoms.Atom(r))
				}
				if math.Abs(atoms.Cost[r]-cost) > 1e-7 {
					t.Errorf("the cost is %v, want %v", atoms.Cost[r], cost)
				}
			})
		}
	}
}

func TestWhatIsHeldStays(t *testing.T) {
	m := testModel(Events, 4)
	m.Baseline, m.Known = ConstantBaseline, []float64{0.5, 0.7, 0.5, -0.1}
	c, stepper := drawnEvents(m, structure{2, 1, 3}, 100), NewStepper(m, 1, 100)
	trace, atoms := c.Traces[0], &c.Pulse.Atoms
	second := slices.Clone(atoms.Atom(1))
	if advance(stepper, 1, c); !slices.Equal(atoms.Atom(0), m.Known) || slices.Equal(atoms.Atom(1), second) {
		t.Error("the known atom moved, or the other did not")
	}
	held := func() []float64 {
		return slices.Concat(atoms.Taps, trace.Baseline.Offsets, trace.Prior.Coefficients.Mean[:], []float64{trace.Prior.Rate, float64(trace.Spikes())})
	}
	trace.Events.Clear()
	atoms.Held, trace.Baseline.Held, trace.Prior.NoEvents = true, true, true
	before := held()
	if advance(stepper, 3, c); !slices.Equal(held(), before) {
		t.Errorf("%v became %v", before, held())
	}
}
