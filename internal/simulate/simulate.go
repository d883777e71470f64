// Package simulate makes test signals by the protocol of Civek and Ertin,
// arXiv 2108.12398. Its functions are safe for concurrent use.
package simulate

import (
	"math"
	"math/rand/v2"
)

const (
	amplitudeVar = 0.5
	// stream keeps a signal independent of whatever else is drawn from its seed.
	stream = 0x73696d756c617465
)

// Signal is a recording, Y = H * X + noise, with the truth behind it.
// The convolution is full: len(Y) = len(X) + len(H) - 1.
type Signal struct {
	Y, X, H  []float64
	NoiseVar float64
}

// RingingPulse returns t >= 2 taps of a cosine of period 8 under a peaked
// envelope that stretches with t. At t = 21 it is the paper's seismic pulse,
// cos((n-10) pi/4) exp(-|0.225 n - 2|^1.5).
func RingingPulse(t int) []float64 {
	if t < 2 {
		panic("simulate: a pulse needs at least 2 taps")
	}
	h := make([]float64, t)
	for n := range h {
		envelope := math.Exp(-math.Pow(math.Abs(4.5*float64(n)/float64(t-1)-2), 1.5))
		h[n] = envelope * math.Cos(float64(n-t/2)*math.Pi/4)
	}
	return h
}

// RadarPulse returns the paper's 23 taps of the first derivative of a Gaussian,
// centred on 2 GHz and sampled at 36 GHz.
func RadarPulse() []float64 {
	h := make([]float64, 23)
	for n := range h {
		u := float64(n)*math.Pi*2/36 - 2
		h[n] = 2 * u * math.Exp(0.5-2*u*u)
	}
	return h
}

// New cuts k sites into as many equal segments as there are spikes, puts one
// N(0, 0.5) spike in each, convolves them with h, and adds white noise snrDB below
// the mean square of the result. An snrDB of +Inf adds none. The spikes do not
// depend on h or snrDB.
//
// New panics unless h is not empty, k >= 1, 0 <= spikes <= k and snrDB > -Inf.
func New(seed uint64, h []float64, k, spikes int, snrDB float64) Signal {
	if len(h) == 0 || k < 1 || spikes < 0 || spikes > k || !(snrDB > math.Inf(-1)) {
		panic("simulate: need a pulse, k >= 1, 0 <= spikes <= k and an SNR above -Inf")
	}
	random := rand.New(rand.NewPCG(seed, stream))
	s := Signal{Y: make([]float64, k+len(h)-1), X: make([]float64, k), H: append([]float64(nil), h...)}

	edge := func(i int) int { return int(int64(i) * int64(k) / int64(spikes)) }
	for i := range spikes {
		at := edge(i) + random.IntN(edge(i+1)-edge(i))
		s.X[at] = math.Sqrt(amplitudeVar) * random.NormFloat64()
		for n, tap := range h {
			s.Y[at+n] += s.X[at] * tap
		}
	}

	var energy float64
	for _, v := range s.Y {
		energy += v * v
	}
	s.NoiseVar = energy / float64(len(s.Y)) * math.Pow(10, -snrDB/10)
	std := math.Sqrt(s.NoiseVar)
	for n := range s.Y {
		s.Y[n] += std * random.NormFloat64()
	}
	return s
}
