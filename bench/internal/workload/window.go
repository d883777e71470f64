package workload

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
)

// WindowSites is the paper's Q.
const WindowSites = 10

// window is step 5 of the collapsed sampler: with Q amplitudes integrated out, a
// slice update of the logarithm of each one's prior precision. From one seed, all
// ways to find the evidence make the same moves.
type window struct {
	band, b, precision []float64
	stream             *rng.Stream
}

func newWindow(t int) *window {
	s := newSystem(WindowSites, t)
	return &window{s.Band, s.B, slices.Clone(s.Diag), rng.New(kernel.Engine{}, 1)}
}

// update moves one precision, given its log evidence up to a constant.
func (w *window) update(k int, logEvidence func(p, logP float64) float64) {
	const shape, rate, width, bound = 0.2, 1e-6, 12, 40
	logDensity := func(u float64) float64 {
		p := math.Exp(u)
		return shape*u - rate*p + logEvidence(p, u)
	}
	w.precision[k] = math.Exp(w.stream.Slice(logDensity, math.Log(w.precision[k]), width, -bound, bound))
}

// byUpdates factors the window once, and then updates the factor.
func (w *window) byUpdates(e kernel.Engine) Op {
	block := chol.NewBlock(e, WindowSites)
	return func() error {
		if err := block.Reset(w.band, w.precision, w.b); err != nil {
			return err
		}
		for k := range WindowSites {
			s, q := block.Conditional(k)
			w.update(k, func(p, logP float64) float64 { return (logP - math.Log(p+s) + q*q/(p+s)) / 2 })
			block.SetPrecision(k, w.precision[k])
		}
		return nil
	}
}

// byRefactoring calls refactor at every evaluation, for b'P^-1 b - log det P.
func (w *window) byRefactoring(refactor func(p *mat.SymDense) (float64, error)) Op {
	matrix := mat.NewSymDense(WindowSites, nil)
	for i := range WindowSites {
		for d, v := range w.band[:min(len(w.band), WindowSites-i)] {
			matrix.SetSym(i, i+d, v)
		}
		matrix.SetSym(i, i, w.band[0]+w.precision[i])
	}
	return func() (failure error) {
		for k := range WindowSites {
			w.update(k, func(p, logP float64) float64 {
				matrix.SetSym(k, k, w.band[0]+p)
				evidence, err := refactor(matrix)
				if err != nil {
					failure = err
				}
				return (logP + evidence) / 2
			})
			matrix.SetSym(k, k, w.band[0]+w.precision[k])
		}
		return failure
	}
}

func (w *window) byDense(e kernel.Engine) Op {
	factor := chol.NewDense(e, WindowSites)
	return w.byRefactoring(func(p *mat.SymDense) (float64, error) {
		if err := factor.Factor(p.RawSymmetric().Data, w.b); err != nil {
			return 0, err
		}
		return factor.Quad() - factor.LogDet(), nil
	})
}

func (w *window) byGonum() Op {
	var factor mat.Cholesky
	b, mean := mat.NewVecDense(WindowSites, w.b), mat.NewVecDense(WindowSites, nil)
	return w.byRefactoring(func(p *mat.SymDense) (float64, error) {
		if !factor.Factorize(p) {
			return 0, errNotPositive
		}
		_ = factor.SolveVecTo(mean, b) // at worst a warning of a large condition number
		return mat.Dot(b, mean) - factor.LogDet(), nil
	})
}

// Window is the window step under a pulse of t taps, by rank-1 updates.
func Window(b kernel.Backend, t int) Workload {
	return onEngine(b, func(e kernel.Engine) Op { return newWindow(t).byUpdates(e) })
}

// GonumWindow refactors the window at every slice evaluation, with mat.Cholesky.
func GonumWindow(t int) Workload {
	return peer("gonum-refactor", func() Op { return newWindow(t).byGonum() })
}

// DenseWindow refactors it with our own fastest dense factor.
func DenseWindow(t int) Workload {
	return peer("chol-refactor", func() Op { return newWindow(t).byDense(kernel.Best()) })
}
