package workload

import (
	"errors"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
	"github.com/decon/decon/toeplitz"
)

var errNotPositive = errors.New("the matrix is not positive definite")

// newSystem returns the conditional of x near the truth of Signal(k, t).
func newSystem(k, t int) chol.System {
	signal, e := Signal(k, t), kernel.Best()
	s := chol.System{Band: make([]float64, t)}
	s.Diag, s.B, s.Noise, s.X = make([]float64, k), make([]float64, k), make([]float64, k), make([]float64, k)
	toeplitz.Autocorrelate(e, s.Band, signal.H)
	e.ScaleTo(s.Band, 1/signal.NoiseVar, s.Band)
	toeplitz.Correlate(e, s.B, signal.Y, signal.H)
	e.ScaleTo(s.B, 1/signal.NoiseVar, s.B)
	for i, x := range signal.X {
		s.Diag[i] = 1 / (x*x + 1e-3*signal.NoiseVar)
	}
	rng.New(e, 1).Normals(s.Noise)
	return s
}

// BandFactor factors the precision of x. Unlike its peers, it also solves forward.
func BandFactor(b kernel.Backend, k, t int) Workload {
	return onEngine(b, func(e kernel.Engine) Op {
		s, factor := newSystem(k, t), chol.NewToeplitz(e, k, t)
		return func() error { return factor.Factor(s.Band, s.Diag, s.B) }
	})
}

// BandDraws factors the precisions of so many systems, and draws x from each.
func BandDraws(b kernel.Backend, k, t, count int) Workload {
	return onEngine(b, func(e kernel.Engine) Op {
		systems, batch := make([]chol.System, count), chol.NewBatch(e, k, t)
		for i := range systems {
			systems[i] = newSystem(k, t)
		}
		return func() error {
			batch.Draw(systems)
			return systems[0].Err // they are all alike
		}
	})
}

// pbtrf is LAPACK's band factorisation, in gonum's row-major layout.
type pbtrf func(uplo blas.Uplo, n, kd int, ab []float64, ldab int) (ok bool)

// GonumBandFactor is BandFactor by gonum's Dpbtrf, on its faster triangle.
func GonumBandFactor(k, t int) Workload {
	return peer("gonum", func() Op { return lapackFactor(gonum.Implementation{}.Dpbtrf, blas.Upper, newSystem(k, t)) })
}

// lapackFactor includes filling the band, since the factor overwrites it.
func lapackFactor(factor pbtrf, uplo blas.Uplo, s chol.System) Op {
	k, t := len(s.Diag), len(s.Band)
	ab, row, diagonal := make([]float64, k*t), s.Band, 0
	if uplo == blas.Lower {
		row, diagonal = make([]float64, t), t-1
		for d, v := range s.Band {
			row[diagonal-d] = v
		}
	}
	return func() error {
		for i, d := range s.Diag {
			copy(ab[i*t:], row)
			ab[i*t+diagonal] += d
		}
		if !factor(uplo, k, t-1, ab, t) {
			return errNotPositive
		}
		return nil
	}
}

// FactorMultiplyAdds counts the multiply-adds of BandFactor: a column with w entries
// under its pivot takes w(w+1)/2 to eliminate, and w to solve forward.
func FactorMultiplyAdds(k, t int) float64 {
	return sumOverColumns(k, t, func(w float64) float64 { return w*(w+1)/2 + w })
}

// DrawMultiplyAdds counts those of one of BandDraws, which also solves backward.
func DrawMultiplyAdds(k, t int) float64 {
	return FactorMultiplyAdds(k, t) + sumOverColumns(k, t, func(w float64) float64 { return w })
}

// GibbsMultiplyAdds counts those that an iteration of gibbs cannot do without: the
// draw of x, the correlations H'y, X'y and X'X, and a factor for the pulse.
func GibbsMultiplyAdds(k, t int) float64 {
	return DrawMultiplyAdds(k, t) + 3*float64(k)*float64(t) + DrawMultiplyAdds(t, t)
}

func sumOverColumns(k, t int, cost func(w float64) float64) float64 {
	width := min(k, t)
	sum := float64(k-width) * cost(float64(width-1))
	for w := range width {
		sum += cost(float64(w))
	}
	return sum
}
