package main

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/window"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/toeplitz"
)

// noiseLags returns the autocovariances of white noise of some variance through a filter's
// inverse. They are taken from the spectrum, which holds even if that inverse is not stable.
func noiseLags(filter []float64, variance float64) (lags [order + 1]float64) {
	const frequencies = 256
	for i := range frequencies {
		turn := cmplx.Rect(1, math.Pi*(float64(i)+0.5)/frequencies)
		var gain complex128
		for _, tap := range filter {
			gain = gain*turn + complex(tap, 0)
		}
		power := complex(variance/frequencies/(real(gain*cmplx.Conj(gain))+1e-9), 0)
		for d := range lags {
			lags[d], power = lags[d]+real(power), power*turn
		}
	}
	return lags
}

// sampleLags returns the autocovariances of y, as a coder without events would estimate them.
func sampleLags(y []float64) (lags [order + 1]float64) {
	if len(y) > 1 {
		y = window.Tukey{Alpha: 0.25}.Transform(slices.Clone(y))
	}
	toeplitz.Autocorrelate(kernel.Best(), lags[:], y)
	for d := range lags {
		lags[d] /= float64(len(y))
	}
	return lags
}

// reflections returns the quantised filter for a signal that is predicted from its decoded past.
// That has an error of about step²/12, which the filter must allow for.
func reflections(lags [order + 1]float64, step int) (levels [order]int) {
	lags[0] += float64(step) * float64(step) / 12
	var filter, work [order + 1]float64
	var exact [order]float64
	if _, err := toeplitz.LevinsonDurbin(kernel.Best(), filter[:], exact[:], lags[:], work[:]); err != nil {
		return levels // which predict nothing
	}
	for i, k := range exact {
		level := min(math.Round(reflectionLevels*(1-math.Sqrt(1-math.Abs(k)))), reflectionLevels-1)
		levels[i] = int(math.Copysign(level, k))
	}
	return levels
}
