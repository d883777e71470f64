package simulate

import (
	"math"
	"slices"
)

// Pulse is a waveform in continuous time, envelope(t) cos(carrier (t - centre)).
// Its taps are at t = 0, 1, ..., and it is 0 from half a sample beyond them.
type Pulse struct {
	length          int
	envelope        func(t float64) float64
	carrier, centre float64
}

// Distortion changes a pulse about its largest tap.
type Distortion struct {
	Width float64 // stretches time by exp(Width)
	Phase float64 // turns the carrier, in radians
	Skew  float64 // scales the tail by up to exp(Skew), and the onset by its inverse
}

// Ringing is a cosine of period 8 under a peaked envelope that stretches with the
// length. At 21 taps it is the paper's seismic pulse, cos((n-10) pi/4) exp(-|0.225 n - 2|^1.5).
func Ringing(length int) Pulse {
	needTwoTaps(length)
	return Pulse{length, func(t float64) float64 {
		return math.Exp(-math.Pow(math.Abs(4.5*t/float64(length-1)-2), 1.5))
	}, math.Pi / 4, float64(length / 2)}
}

// Gabor is a cosine of the given period, in samples, under a Gaussian whose standard
// deviation is a seventh of the length. It is smooth enough to interpolate.
func Gabor(length int, period float64) Pulse {
	needTwoTaps(length)
	centre := float64(length / 2)
	return Pulse{length, func(t float64) float64 {
		u := 7 * (t - centre) / float64(length)
		return math.Exp(-u * u / 2)
	}, 2 * math.Pi / period, centre}
}

// Decay rises fast and falls slowly, like a synaptic current. It is exp(-u) - exp(-8u),
// scaled to a maximum of 1, where u is the time since its onset in fifths of the length.
func Decay(length int) Pulse {
	needTwoTaps(length)
	top := math.Pow(8, -1.0/7) * 7 / 8
	return Pulse{length: length, envelope: func(t float64) float64 {
		u := 5 * (t + 0.5) / float64(length)
		return (math.Exp(-u) - math.Exp(-8*u)) / top
	}}
}

// Sampled has the taps h, joined by straight lines.
func Sampled(h []float64) Pulse {
	padded := slices.Concat([]float64{0}, h, []float64{0})
	return Pulse{length: len(h), envelope: func(t float64) float64 {
		whole, part := math.Modf(t + 1)
		n := int(whole)
		return padded[n] + part*(padded[n+1]-padded[n])
	}}
}

func needTwoTaps(length int) {
	if length < 2 {
		panic("simulate: a pulse needs at least 2 taps")
	}
}

// Taps returns the pulse at whole samples.
func (p Pulse) Taps() []float64 {
	h := make([]float64, p.length)
	for n := range h {
		h[n] = p.at(float64(n), 0)
	}
	return h
}

func (p Pulse) at(t, phase float64) float64 {
	if t < -0.5 || t >= float64(p.length)-0.5 {
		return 0
	}
	return p.envelope(t) * math.Cos((t-p.centre)*p.carrier+phase)
}

// add adds to y the distorted pulse, times size, with its tap peak at the time arrival.
func (p Pulse) add(y []float64, peak int, arrival, size float64, d Distortion) {
	width, length := math.Exp(d.Width), float64(p.length)
	last := min(arrival+length*width, float64(len(y)-1))
	for n := math.Ceil(max(arrival-length*width, 0)); n <= last; n++ {
		t := (n - arrival) / width
		y[int(n)] += size * math.Exp(d.Skew*math.Tanh(8*t/length)) * p.at(t+float64(peak), d.Phase)
	}
}

// RingingPulse returns the taps of Ringing(t).
func RingingPulse(t int) []float64 { return Ringing(t).Taps() }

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
