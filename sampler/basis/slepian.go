package basis

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Slepian returns the first count discrete prolate spheroidal sequences of length
// pulseLen, with the time-bandwidth product NW = count/2. Of all subspaces of that
// size, they keep the most energy below count/(2 pulseLen) cycles per sample.
// Each starts with a positive lobe, as in SciPy's dpss.
func Slepian(pulseLen, count int) (*mat.Dense, error) {
	if err := checkSize(pulseLen, count); err != nil {
		return nil, err
	}
	return slepian(pulseLen, count, float64(count)/float64(2*pulseLen))
}

// SlepianBand returns the Slepian sequences for a pulse with no energy above
// bandwidth, in cycles per sample, over 0 and at most 0.5. There are
// 2 * pulseLen * bandwidth of them, rounded up. The last are only partly inside the
// band, so choose a bandwidth at which the pulse's spectrum has died away.
func SlepianBand(pulseLen int, bandwidth float64) (*mat.Dense, error) {
	if err := checkSize(pulseLen, 1); err != nil {
		return nil, err
	}
	if !(bandwidth > 0 && bandwidth <= 0.5) {
		return nil, fmt.Errorf("%w: the bandwidth is %g cycles per sample, and must be over 0 and at most 0.5",
			ErrInvalid, bandwidth)
	}
	// A product that is whole but for rounding gains no sequence.
	count := math.Ceil(2 * float64(pulseLen) * bandwidth * (1 - 1e-12))
	return slepian(pulseLen, int(count), bandwidth)
}

// SlepianHz is [SlepianBand] for a bandwidth of hz at a sample rate of rate, both in hertz.
func SlepianHz(pulseLen int, hz, rate float64) (*mat.Dense, error) {
	if !(rate > 0) || math.IsInf(rate, 0) {
		return nil, fmt.Errorf("%w: the sample rate is %g Hz, and must be positive and finite", ErrInvalid, rate)
	}
	if !(hz > 0 && hz <= rate/2) {
		return nil, fmt.Errorf("%w: the bandwidth is %g Hz, and must be over 0 and at most %g Hz, half the sample rate",
			ErrInvalid, hz, rate/2)
	}
	return SlepianBand(pulseLen, hz/rate)
}

// slepian uses the tridiagonal matrix that commutes with the concentration
// operator. It has the same eigenvectors, and eigenvalues that lie well apart
// where the operator's crowd against 0 and 1.
func slepian(n, count int, bandwidth float64) (*mat.Dense, error) {
	t := tridiagonal{diag: make([]float64, n), off: make([]float64, n-1)}
	for i := range t.diag {
		fromMiddle := float64(n-1)/2 - float64(i)
		t.diag[i] = fromMiddle * fromMiddle * math.Cos(2*math.Pi*bandwidth)
	}
	for i := range t.off {
		t.off[i] = float64(i+1) * float64(n-1-i) / 2
	}

	a := mat.NewDense(n, count, nil)
	ok := t.topEigenvectors(count, func(k int, v []float64) {
		// The first lobe begins at the first value that is clearly not rounding.
		lobe := slices.IndexFunc(v, func(x float64) bool { return math.Abs(x) > 1e-6 })
		floats.Scale(math.Copysign(1, v[lobe]), v)
		for i := range v {
			a.Set(i, k, (v[i]+parity(k)*v[n-1-i])/2)
		}
	})
	if !ok {
		return nil, fmt.Errorf("%w: the Slepian sequences of length %d and bandwidth %g did not converge",
			ErrInvalid, n, bandwidth)
	}
	return a, nil
}
