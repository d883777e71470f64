package workload

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
	"github.com/decon/decon/toeplitz"
)

// DampedSignal returns k sites at 20 dB, under a pulse of t taps that starts at once
// and dies away, sin((n+1)/2) exp(-5n/t). There are 0.6 spikes to a pulse's length.
// Unlike that of Signal, the pulse does not grow smoother as it grows longer.
func DampedSignal(k, t int) simulate.Signal {
	h := make([]float64, t)
	for n := range h {
		h[n] = math.Sin(float64(n+1)/2) * math.Exp(-5*float64(n)/float64(t))
	}
	return simulate.New(1, h, k, max(3*k/(5*t), 1), 20)
}

// pulseSystem is Toeplitz(lags) x = b.
type pulseSystem struct{ lags, b, x []float64 }

// newPulseSystem takes its lags from white noise.
func newPulseSystem(t int) *pulseSystem {
	s, noise := &pulseSystem{make([]float64, t), make([]float64, t), make([]float64, t)}, make([]float64, 3*t)
	random := rng.New(kernel.Best(), 1)
	random.Normals(noise)
	random.Normals(s.b)
	toeplitz.Autocorrelate(kernel.Best(), s.lags, noise)
	return s
}

// SchurSolve factors a Toeplitz matrix of t rows, and solves one system with it.
func SchurSolve(b kernel.Backend, t int) Workload {
	return onEngine(b, func(e kernel.Engine) Op { return newPulseSystem(t).bySchur(e) })
}

// LevinsonSolve is SchurSolve by Levinson's recursion.
func LevinsonSolve(b kernel.Backend, t int) Workload {
	return onEngine(b, func(e kernel.Engine) Op { return newPulseSystem(t).byLevinson(e) })
}

// BandSolve is SchurSolve by chol.Toeplitz, whose time is cubic.
func BandSolve(b kernel.Backend, t int) Workload {
	return onEngine(b, func(e kernel.Engine) Op { return newPulseSystem(t).byBand(e) })
}

// GonumSolve is SchurSolve by gonum's Dpotrf and Dtrsv.
func GonumSolve(t int) Workload {
	return peer("gonum", func() Op { return newPulseSystem(t).byGonum() })
}

func (s *pulseSystem) bySchur(e kernel.Engine) Op {
	schur := toeplitz.NewSchur(e, len(s.x))
	return func() (err error) {
		if err = schur.Factor(s.lags, s.b); err == nil {
			schur.Mean(s.x)
		}
		return err
	}
}

func (s *pulseSystem) byLevinson(e kernel.Engine) Op {
	work := make([]float64, 3*len(s.x))
	return func() error { return toeplitz.Levinson(e, s.x, s.lags, s.b, work) }
}

func (s *pulseSystem) byBand(e kernel.Engine) Op {
	band := chol.NewToeplitz(e, len(s.x), len(s.x))
	return func() (err error) {
		if err = band.Factor(s.lags, nil, s.b); err == nil {
			band.Solve(s.x)
		}
		return err
	}
}

func (s *pulseSystem) byGonum() Op {
	n := len(s.x)
	return s.byDense(blas64.Implementation(), func(a []float64) bool { return gonum.Implementation{}.Dpotrf(blas.Upper, n, a, n) })
}

// byDense includes writing out the upper triangle, since the factor overwrites it.
func (s *pulseSystem) byDense(level2 blas.Float64Level2, factor func(a []float64) bool) Op {
	n := len(s.x)
	a := make([]float64, n*n)
	return func() error {
		for i := range n {
			copy(a[i*n+i:(i+1)*n], s.lags)
		}
		if !factor(a) {
			return errNotPositive
		}
		copy(s.x, s.b)
		level2.Dtrsv(blas.Upper, blas.Trans, blas.NonUnit, n, a, n, s.x, 1)
		level2.Dtrsv(blas.Upper, blas.NoTrans, blas.NonUnit, n, a, n, s.x, 1)
		return nil
	}
}

// Products returns the ways to compute Hᵀy, by direct sums and by a Filter, and then
// Xᵀy, by direct sums and by a Train, for DampedSignal(k, t).
func Products(b kernel.Backend, k, t int) (all []Workload) {
	s := DampedSignal(k, t)
	matched, cross := make([]float64, k), make([]float64, t)
	for _, prepare := range []func(kernel.Engine) func(){
		func(e kernel.Engine) func() { return func() { toeplitz.Correlate(e, matched, s.Y, s.H) } },
		func(e kernel.Engine) func() {
			filter := toeplitz.NewFilter(e, t)
			return func() {
				filter.SetPulse(s.H)
				filter.Correlate(matched, s.Y)
			}
		},
		func(e kernel.Engine) func() { return func() { toeplitz.Correlate(e, cross, s.Y, s.X) } },
		func(e kernel.Engine) func() {
			var train toeplitz.Train
			train.Set(s.X)
			return func() { train.Correlate(e, cross, s.Y) }
		},
	} {
		all = append(all, onEngine(b, func(e kernel.Engine) Op {
			call := prepare(e)
			return func() error {
				call()
				return nil
			}
		}))
	}
	return all
}
