package chol

import "github.com/decon/decon/kernel"

// System is one Gaussian of a [Batch].
type System struct {
	Band, Diag, B, Noise, X []float64
	Err                     error
}

// Batch draws from many Gaussians.
type Batch struct{ single *Toeplitz }

// NewBatch returns a workspace for systems of up to maxN rows and width lags.
func NewBatch(e kernel.Engine, maxN, width int) *Batch { return &Batch{NewToeplitz(e, maxN, width)} }

// BatchBytes returns the memory that NewBatch takes.
func BatchBytes(_ kernel.Engine, maxN, width int) int64 {
	return 8 * (int64(maxN)*int64(width+2) + int64(width))
}

// Lanes returns how many systems Draw likes at once.
func (b *Batch) Lanes() int { return 1 }

// Draw sets each system's X, or its Err.
func (b *Batch) Draw(systems []System) {
	for i := range systems {
		s := &systems[i]
		if s.Err = b.single.Factor(s.Band, s.Diag, s.B); s.Err == nil {
			b.single.Draw(s.X, s.Noise)
		}
	}
}
