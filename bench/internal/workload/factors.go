package workload

import (
	"github.com/decon/decon/chol"
	"github.com/decon/decon/kernel"
)

// BackSubstitution draws x from the factor of BandFactor.
func BackSubstitution(b kernel.Backend, k, t int) Workload {
	return onEngine(b, func(e kernel.Engine) Op {
		s, factor := newSystem(k, t), chol.NewToeplitz(e, k, t)
		err := factor.Factor(s.Band, s.Diag, s.B)
		return func() error {
			if err == nil {
				factor.Draw(s.X, s.Noise)
			}
			return err
		}
	})
}

// dominant returns the elements of a matrix of n rows whose diagonal is every step-th
// one, and outweighs the rest.
func dominant(n, columns, step int) []float64 {
	a := make([]float64, n*columns)
	for i := range a {
		if a[i] = 1; i%step == 0 {
			a[i] = float64(2 * columns)
		}
	}
	return a
}

// DenseFactor factors a dense matrix of n rows.
func DenseFactor(b kernel.Backend, n int) Workload {
	return onEngine(b, func(e kernel.Engine) Op {
		a, factor := dominant(n, n, n+1), chol.NewDense(e, n)
		return func() error { return factor.Factor(a, a[:n]) }
	})
}

// GeneralBandFactor factors a band of n rows that need not be Toeplitz.
func GeneralBandFactor(b kernel.Backend, n, width int) Workload {
	return onEngine(b, func(e kernel.Engine) Op {
		a, factor := dominant(n, width, width), chol.NewBand(e, n, width)
		return func() error { return factor.Factor(a, a[:n]) }
	})
}

// SubsetMove adds one member to a subset, or drops it again.
func SubsetMove(b kernel.Backend) Workload {
	return onEngine(b, func(e kernel.Engine) Op {
		const n = chol.SubsetSize
		a, subset, members := dominant(n, n, n+1), chol.NewSubset(e), uint32(1)
		err := subset.Reset(a, a[:n], members)
		return func() error {
			if members ^= 1 << (n / 2); !subset.Move(members) {
				return errNotPositive
			}
			return err
		}
	})
}
