package start

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/toeplitz"
)

// spectrum is the pulse's amplitude spectrum, as the data's autocorrelation gives it
// if the spikes are uncorrelated. Where pulses overlap too much for any one to stand
// out, it leaves only the phase to be guessed.
type spectrum struct {
	taps      int
	fft       *fourier.FFT
	amplitude []float64
}

func newSpectrum(m *mcmc.Model, signals []*mcmc.Signal) *spectrum {
	n := 64
	for n < 4*m.Taps {
		n *= 2
	}
	s := &spectrum{taps: m.Taps, fft: fourier.NewFFT(n)}
	lags, even := make([]float64, m.Taps), make([]float64, n)
	for _, signal := range signals {
		toeplitz.Autocorrelate(m.Engine, lags, signal.Data())
		for d, v := range lags {
			// The taper is flat over the first half, where most pulses have their say.
			even[d] += v * min(1, 2-2*float64(d)/float64(m.Taps))
			even[(n-d)%n] = even[d]
		}
	}
	var power []float64
	for _, v := range s.fft.Coefficients(nil, even) {
		power = append(power, real(v))
	}
	noise, least := slices.Sorted(slices.Values(power))[len(power)/4], 1e-4*slices.Max(power)
	for _, v := range power {
		s.amplitude = append(s.amplitude, math.Sqrt(max(v-max(noise, 0), least, 1e-200)))
	}
	return s
}

// constantPhase returns the centred pulse with this phase at every frequency.
func (s *spectrum) constantPhase(phase float64) []float64 {
	centre := float64(s.taps-1) / 2
	coefficients := make([]complex128, len(s.amplitude))
	for f, a := range s.amplitude {
		coefficients[f] = cmplx.Rect(a, phase-2*math.Pi*float64(f)*centre/float64(s.fft.Len()))
	}
	pulse := s.fft.Sequence(nil, coefficients)[:s.taps]
	for t := range pulse {
		pulse[t] *= min(1, 2*math.Sin(math.Pi*(float64(t)+0.5)/float64(s.taps)))
	}
	return pulse
}

// minimumPhase returns the pulse that spends its energy soonest, as a struck system
// does: the one whose cepstrum is causal.
func (s *spectrum) minimumPhase() []float64 {
	n, coefficients := s.fft.Len(), make([]complex128, len(s.amplitude))
	for f, a := range s.amplitude {
		coefficients[f] = complex(math.Log(a)/float64(n), 0)
	}
	cepstrum := s.fft.Sequence(nil, coefficients)
	for q := 1; q < n/2; q++ {
		cepstrum[q], cepstrum[n-q] = 2*cepstrum[q], 0
	}
	for f, v := range s.fft.Coefficients(coefficients, cepstrum) {
		coefficients[f] = cmplx.Exp(v)
	}
	lead := s.taps / 12
	return append(make([]float64, lead), s.fft.Sequence(nil, coefficients)[:s.taps-lead]...)
}
