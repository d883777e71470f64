// Package fista is the baseline for the sampler's time to the answer: sparse blind
// deconvolution by alternating minimisation of
//
//	|y - h * x|²/2 + Σ λ[k] |x[k]|,  with |h| = 1.
//
// A round improves x by FISTA, the accelerated proximal gradient method, and then
// sets h by least squares. Like the sampler, it is told only the pulse's length.
// Unlike the sampler, it gives one estimate and no uncertainty.
//
// It has the usual refinements. The pulse starts as the loudest stretch of y, with
// room to shift. The penalty falls from round to round until it meets the noise.
// It is reweighted, so that large spikes are hardly shrunk. FISTA starts from the
// last round's x, and drops its momentum when that points uphill.
package fista

import (
	"errors"
	"fmt"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/toeplitz"
)

// The settings gave the least error of those tried, on pulses of 8 to 4096 taps.
const (
	firstPenalty = 0.1 // as a share of the penalty that would leave no spike
	decay        = 0.7 // of the penalty in a round
	noisePenalty = 3   // the last penalty, in standard deviations of the residual

	maxRounds, roundTolerance = 60, 1e-3  // on the relative change of the misfit
	maxSteps, stepTolerance   = 150, 3e-4 // on the relative change of x
)

// Estimate is a solution, y ≈ H * X.
type Estimate struct {
	X, H  []float64
	Start int // the sample of y on which X[0] puts H[0]
}

type solver struct {
	e kernel.Engine
	Estimate
	y                 []float64 // between zeros, so that a pulse may pass the ends
	matched, penalty  []float64 // Hᵀy and λ
	ahead, curvature  []float64 // FISTA's extrapolated x between zeros, and HᵀH times it
	lags, cross, band []float64
	filter            *toeplitz.Filter
	schur             *toeplitz.Schur
	spikes            toeplitz.Train
}

// Deconvolve estimates the spikes and a pulse of about pulseLen taps.
func Deconvolve(e kernel.Engine, y []float64, pulseLen int) (Estimate, error) {
	if pulseLen < 1 || len(y) < pulseLen || !(e.Dot(y, y) > 0) {
		return Estimate{}, errors.New("fista: the signal is shorter than the pulse, zero or NaN")
	}
	s := newSolver(e, y, pulseLen)
	level, misfit := 0.0, e.Dot(y, y)
	for round := range maxRounds {
		s.filter.SetPulse(s.H)
		s.filter.Correlate(s.matched, s.y)
		floor := noisePenalty * math.Sqrt(misfit/float64(len(y)))
		if level = max(decay*level, floor); round == 0 {
			level = firstPenalty * floats.Norm(s.matched, math.Inf(1))
		}
		// A spike of this size has its penalty halved. Reweighting too early would
		// hold spikes on the wrong sites.
		large := level + 10*max(level-floor, 0)
		for k, x := range s.X {
			s.penalty[k] = level / (1 + math.Abs(x)/large)
		}
		s.improveSpikes()
		before := misfit
		var err error
		if misfit, err = s.fitPulse(); err != nil {
			return Estimate{}, err
		}
		if level == floor && math.Abs(before-misfit) < roundTolerance*misfit {
			break
		}
	}
	return s.Estimate, nil
}

func newSolver(e kernel.Engine, y []float64, pulseLen int) *solver {
	room := (pulseLen + 1) / 2
	taps := pulseLen + 2*room
	s := &solver{e: e, y: make([]float64, len(y)+2*taps), filter: toeplitz.NewFilter(e, 2*taps-1), schur: toeplitz.NewSchur(e, taps)}
	copy(s.y[taps:], y)
	sites := len(s.y) - taps + 1
	s.Estimate = Estimate{X: make([]float64, sites), H: make([]float64, taps), Start: -taps}
	s.matched, s.penalty, s.curvature = make([]float64, sites), make([]float64, sites), make([]float64, sites)
	s.ahead, s.band = make([]float64, sites+2*(taps-1)), make([]float64, 2*taps-1)
	s.lags, s.cross = make([]float64, taps), make([]float64, taps)

	copy(s.H[room:], loudest(y, pulseLen))
	floats.Scale(1/floats.Norm(s.H, 2), s.H)
	return s
}

// loudest returns the n neighbouring values with the most energy.
func loudest(y []float64, n int) []float64 {
	first, gain, best := 0, 0.0, 0.0
	for i, v := range y[n:] {
		if gain += v*v - y[i]*y[i]; gain > best {
			first, best = i+1, gain
		}
	}
	return y[first : first+n]
}

// improveSpikes runs FISTA. The gradient is HᵀH x - Hᵀy, which takes one filter.
func (s *solver) improveSpikes() {
	edge := len(s.H) - 1
	toeplitz.Autocorrelate(s.e, s.lags, s.H)
	for d, v := range s.lags {
		s.band[edge-d], s.band[edge+d] = v, v
	}
	s.filter.SetPulse(s.band)
	rate, x := 1/peakPower(s.H), s.X
	ahead, matched, curvature, penalty := s.ahead[edge:][:len(x)], s.matched[:len(x)], s.curvature[:len(x)], s.penalty[:len(x)]
	copy(ahead, x)
	// The narrower the pulse's band, the shorter a step, and the more are needed.
	effort := max(1, math.Sqrt(1/rate)/4)
	steps, tolerance := int(effort*maxSteps), stepTolerance/effort
	for step, t := 0, 1.0; step < steps; step++ {
		s.filter.Correlate(curvature, s.ahead)
		next := (1 + math.Sqrt(1+4*t*t)) / 2
		momentum := (t - 1) / next
		var uphill, change, size float64
		for k, old := range x {
			v, threshold := ahead[k]+rate*(matched[k]-curvature[k]), rate*penalty[k]
			if old == 0 && math.Abs(v) <= threshold { // as most sites are
				ahead[k] = 0
				continue
			}
			v -= max(-threshold, min(v, threshold))
			uphill, change, size = uphill+(ahead[k]-v)*(v-old), change+(v-old)*(v-old), size+v*v
			x[k], ahead[k] = v, v+momentum*(v-old)
		}
		if t = next; uphill > 0 {
			t = 1
		}
		if step >= 5 && change <= tolerance*tolerance*size {
			return
		}
	}
}

// peakPower bounds the largest eigenvalue of HᵀH by the peak of the pulse's spectrum.
func peakPower(h []float64) (peak float64) {
	n := 1 << bits.Len(uint(4*len(h)))
	padded := make([]float64, n)
	copy(padded, h)
	for _, c := range fourier.NewFFT(n).Coefficients(nil, padded) {
		peak = max(peak, real(c)*real(c)+imag(c)*imag(c))
	}
	return 1.05 * peak // the true peak may lie between two frequencies
}

// fitPulse solves XᵀX h = Xᵀy, moves h's norm into x, and returns |y - h * x|².
func (s *solver) fitPulse() (misfit float64, err error) {
	s.spikes.Set(s.X)
	s.spikes.Autocorrelate(s.lags)
	s.spikes.Correlate(s.e, s.cross, s.y)
	if err := s.schur.Factor(s.lags, s.cross); err != nil {
		return 0, fmt.Errorf("fista: %d spikes do not determine a pulse: %w", len(s.spikes.Sites), err)
	}
	s.schur.Mean(s.H)
	norm := floats.Norm(s.H, 2)
	s.e.ScaleTo(s.H, 1/norm, s.H)
	s.e.ScaleTo(s.X, norm, s.X)
	return max(s.e.Dot(s.y, s.y)-s.schur.Quad(), 0), nil
}
