package mcmc

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// drawnTrace returns a draw from the model, with its products summed over several pieces.
func drawnTrace(m *Model) (*Trace, func()) {
	m.Piece, m.steps = 5, []step{sumProducts}
	c, p := testChain(m, []int{16}), prior{rand.New(rand.NewPCG(3, 4))}
	p.drawState(c)
	p.drawData(c)
	stepper := NewStepper(m, 1, 16)
	sum := func() { stepper.Advance(context.Background(), context.Background(), []*Chain{c}, 1) }
	sum()
	return c.Traces[0], sum
}

func TestRotatedProductsAreThoseOfTheRotatedTrain(t *testing.T) {
	trace, sum := drawnTrace(testModel(Gibbs, 4))
	for _, by := range []int{1, 1, -1, -1, -1} {
		predicted := newProducts(4)
		trace.rotated(&predicted, by)
		Rotate(trace.X(), by)
		if sum(); !floats.EqualApprox(predicted.xx, trace.sums.xx, 1e-12) || !floats.EqualApprox(predicted.cross(), trace.sums.cross(), 1e-12) {
			t.Errorf("by %d: predicted %v, and got %v", by, predicted, trace.sums)
		}
	}
}

// With the pulse integrated out, y has the covariance NoiseVar I + X A A' X' / L.
func TestEvidenceIsTheDenseLikelihood(t *testing.T) {
	for _, basis := range [][]float64{nil, {0.5, 0.5, 0.5, 0.5, 0.5, 0.5, -0.5, -0.5}} {
		m := testModel(Gibbs, 4)
		m.Basis = basis
		trace, _ := drawnTrace(m)
		y, dim := mat.NewVecDense(16, trace.Y()), float64(m.Dim())
		covariance := mat.NewSymDense(16, nil)
		for j := range m.Dim() {
			g := make([]float64, m.Dim())
			g[j] = 1
			m.expand(trace.chain.Pulse.H, g)
			covariance.SymRankOne(covariance, 1/dim, mat.NewVecDense(16, pulses(trace)))
		}
		for i := range 16 {
			covariance.SetSym(i, i, covariance.At(i, i)+trace.Noise.Var)
		}
		var factor mat.Cholesky
		var solved mat.VecDense
		if !factor.Factorize(covariance) || factor.SolveVecTo(&solved, y) != nil {
			t.Fatal("gonum cannot solve the covariance")
		}
		want := -(mat.Dot(y, &solved) + factor.LogDet()) / 2

		p := newPulsePosterior(m)
		if p.given(trace.chain); !p.factor() {
			t.Fatal("a pivot failed")
		}
		got := p.evidence() + (dim*math.Log(dim)-16*math.Log(trace.Noise.Var)-trace.sums.yy/trace.Noise.Var)/2
		if math.Abs(got-want) > 1e-10 {
			t.Errorf("with %v coefficients: got %v, want %v", dim, got, want)
		}
	}
}
