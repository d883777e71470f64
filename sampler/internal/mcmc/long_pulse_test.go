package mcmc

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/internal/guard"
)

const longPulse, longPulseSamples = 100, 230

// longPulseTrace returns a sparse draw from the model, with its products summed over
// several pieces, and the matrix X for which X h is h * x.
func longPulseTrace() (*Trace, *mat.Dense) {
	m := testModel(BG, longPulse)
	m.Piece, m.steps = 37, []step{sumProducts}
	m.Bounds.AmplitudeVar = Range{1e-9, 1e9}
	c, p := testChain(m, []int{longPulseSamples}), prior{rand.New(rand.NewPCG(5, 6))}
	p.drawState(c)
	t := c.Traces[0]
	t.X()[0], t.X()[len(t.X())-1] = 1, -2
	p.drawData(c)
	NewStepper(m, 1, longPulseSamples).Advance(context.Background(), context.Background(), []*Chain{c}, 1)
	x := mat.NewDense(longPulseSamples, longPulse, nil)
	for k, v := range t.X() {
		for tap := range longPulse {
			x.Set(k+tap, tap, v)
		}
	}
	return t, x
}

func TestSparseConvolutionOfAnySamples(t *testing.T) {
	trace, _ := longPulseTrace()
	want := pulses(trace)
	for _, samples := range []span{{0, longPulseSamples}, {0, 1}, {7, 7}, {99, 101}, {150, longPulseSamples}} {
		guard.Near(t, "h * x", trace.convolve(guard.Make(t, samples.len()), samples), want[samples.lo:samples.hi], 1e-12)
	}
}

// With P = X'X/NoiseVar + T I = U'U and b = X'y/NoiseVar, a draw is P^-1 b + U^-1 noise.
func TestLongPulseHasItsExactPosterior(t *testing.T) {
	trace, x := longPulseTrace()
	c := trace.chain
	var (
		precision          mat.SymDense
		factor             mat.Cholesky
		b, mean, deviation mat.VecDense
	)
	precision.SymOuterK(1/trace.Noise.Var, x.T())
	for i := range longPulse {
		precision.SetSym(i, i, precision.At(i, i)+longPulse)
	}
	b.MulVec(x.T(), mat.NewVecDense(longPulseSamples, trace.Y()))
	b.ScaleVec(1/trace.Noise.Var, &b)
	noise, stream := mat.NewVecDense(longPulse, nil), *c.Rand
	stream.Normals(noise.RawVector().Data)
	if !factor.Factorize(&precision) || factor.SolveVecTo(&mean, &b) != nil || deviation.SolveVec(factor.RawU(), noise) != nil {
		t.Fatal("gonum cannot solve the precision")
	}

	s := newPulseSolver(c.Model)
	if !s.condition(c) || !s.draw(c, s.present) {
		t.Fatal("no pulse was drawn")
	}
	want := slices.Clone(mean.RawVector().Data)
	floats.Add(want, deviation.RawVector().Data)
	guard.Near(t, "the draw", c.Pulse.H, want, 1e-12)
	if got, want := s.present.evidence(), (mat.Dot(&b, &mean)-factor.LogDet())/2; !(math.Abs(got-want) < 1e-9) {
		t.Errorf("the evidence is %v, want %v", got, want)
	}
}
