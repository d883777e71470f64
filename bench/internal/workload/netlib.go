//go:build openblas && cgo

package workload

import (
	"errors"

	"gonum.org/v1/gonum/blas"
	openblas "gonum.org/v1/netlib/blas/netlib"
	"gonum.org/v1/netlib/lapack/netlib"

	"github.com/decon/decon/cgo"
	_ "github.com/decon/decon/cgo/lapacke" // which netlib calls
)

// NetlibBandFactor returns BandFactor by netlib's Dpbtrf, and the same call on a
// matrix that fails at its first pivot. The second copies and converts as much as
// the first, so their difference is the time of OpenBLAS's dpbtrf itself. The lower
// triangle is the one that dpbtrf walks with unit stride.
func NetlibBandFactor(k, t int) (whole, wrapper Workload, ok bool) {
	factor := netlib.Implementation{}.Dpbtrf
	whole = peer("netlib", func() Op { return lapackFactor(factor, blas.Lower, newSystem(k, t)) })
	wrapper = peer("netlib-wrapper", func() Op {
		s := newSystem(k, t)
		s.Diag[0] = -2 * s.Band[0]
		op := lapackFactor(factor, blas.Lower, s)
		return func() error {
			if op() == nil {
				return errors.New("a negative pivot passed")
			}
			return nil
		}
	})
	return whole, wrapper, true
}

// OpenBLASSolve is SchurSolve by OpenBLAS's dpotrf and dtrsv, with no conversion.
func OpenBLASSolve(t int) (w Workload, ok bool) {
	return peer("openblas", func() Op {
		return newPulseSystem(t).byDense(openblas.Implementation{}, func(a []float64) bool { return cgo.Cholesky(blas.Upper, t, a, t) < 0 })
	}), true
}
