package diagnostics

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

const (
	// reservedLags are the last lags of a half chain, too noisy to start a pair.
	reservedLags = 5
	// directLags are summed one at a time, which is all that mixing chains need.
	// Past them one FFT gives the rest, and keeps slow chains from costing n^2.
	directLags = 512
)

// ess returns the number of draws over their integrated autocorrelation time.
// Following Geyer, autocorrelations are summed in pairs for as long as the pairs
// stay positive, and no pair may exceed the one before it.
func (h halves) ess() float64 {
	if h.n <= reservedLags || h.within == 0 {
		return 0
	}
	size := float64(len(h.centred))
	var all []float64
	rho := func(lag int) float64 {
		var sum float64
		if lag < directLags {
			sum = h.lagSum(lag)
		} else {
			if all == nil {
				all = h.lagSums()
			}
			sum = all[lag]
		}
		return 1 - (h.within-sum/size)/h.pooled
	}

	tau, ceiling := -1.0, math.Inf(1)
	even, pair := 1.0, 1+rho(1)
	for lag := 0; lag < h.n-reservedLags && pair > 0; lag += 2 {
		ceiling = min(ceiling, pair)
		tau += 2 * ceiling
		even = rho(lag + 2)
		pair = even + rho(lag+3)
	}
	// Half of the next even lag steadies the estimate for antithetic chains.
	if even > 0 || pair >= 0 {
		tau += even
	}
	return size / max(tau, 1/math.Log10(size))
}

// lagSum returns the sum of v[i] v[i+lag] over every half v.
func (h halves) lagSum(lag int) float64 {
	var sum float64
	for at := 0; at < len(h.centred); at += h.n {
		sum += floats.Dot(h.centred[at:at+h.n-lag], h.centred[at+lag:at+h.n])
	}
	return sum
}

// lagSums returns lagSum for every lag, from the halves' summed power spectra.
func (h halves) lagSums() []float64 {
	size := 1 << bits.Len(uint(2*h.n-1))
	fft := fourier.NewFFT(size)
	padded := make([]float64, size)
	spectrum, power := make([]complex128, size/2+1), make([]complex128, size/2+1)
	for half := range slices.Chunk(h.centred, h.n) {
		copy(padded, half)
		for i, c := range fft.Coefficients(spectrum, padded) {
			power[i] += complex((real(c)*real(c)+imag(c)*imag(c))/float64(size), 0)
		}
	}
	return fft.Sequence(padded, power)[:h.n]
}
