package simulate

import (
	"cmp"
	"iter"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// DefaultHumFrequency is that of 50 Hz mains, sampled at 4 kHz.
const DefaultHumFrequency = 0.0125

func (s Spec) addNoise(signal *Signal, protocol *rand.Rand) {
	noise := make([]float64, s.Samples)
	for n := range noise {
		noise[n] = protocol.NormFloat64()
	}
	if s.NoiseAR != 0 || s.Lowpass > 0 {
		norm := floats.Norm(noise, 2)
		noise[0] /= math.Sqrt(1 - s.NoiseAR*s.NoiseAR) // the stationary variance
		for n := 1; n < len(noise); n++ {
			noise[n] += s.NoiseAR * noise[n-1]
		}
		if s.Lowpass > 0 {
			noise = lowpass(noise, s.Lowpass)
		}
		floats.Scale(norm/floats.Norm(noise, 2), noise)
	}
	if s.Burst > 0 {
		length := (s.Samples + 9) / 10
		from := s.random(burstStream).IntN(s.Samples - length + 1)
		floats.Scale(math.Pow(10, s.Burst/20), noise[from:from+length])
		signal.Artefacts = append(signal.Artefacts, Stretch{from, from + length})
	}
	std := math.Sqrt(signal.NoiseVar)
	for n, v := range noise {
		signal.Y[n] += std * v
	}
}

// lowpass filters the periodic extension of x, up to a gain, by a sinc under a Hann
// window that spans four periods of the cutoff.
func lowpass(x []float64, cutoff float64) []float64 {
	y := make([]float64, len(x))
	half := int(math.Ceil(2 / cutoff))
	for k := 1 - half; k < half; k++ {
		weight := 1 + math.Cos(math.Pi*float64(k)/float64(half))
		if angle := 2 * math.Pi * cutoff * float64(k); k != 0 {
			weight *= math.Sin(angle) / angle
		}
		shift := (k + half) % len(x)
		floats.AddScaled(y[shift:], weight, x[:len(x)-shift])
		floats.AddScaled(y[:shift], weight, x[len(x)-shift:])
	}
	return y
}

func (s Spec) addInterference(signal *Signal, peak float64) {
	y := signal.Y
	if s.Hum > 0 {
		addSinusoid(y, s.Hum*peak, cmp.Or(s.HumFrequency, DefaultHumFrequency), s.random(humStream))
	}
	if s.Drift > 0 {
		drift, random := make([]float64, len(y)), s.random(driftStream)
		for cycles := 1.0; cycles <= 3; cycles++ {
			addSinusoid(drift, 1/cycles, (cycles-0.5*random.Float64())/float64(len(y)), random)
		}
		floats.AddScaled(y, s.Drift*peak/floats.Norm(drift, math.Inf(1)), drift)
	}
	for n, size := range scatter(s.Glitches, len(y), s.random(glitchStream)) {
		y[n] += 3 * peak * size
		signal.Artefacts = append(signal.Artefacts, Stretch{n, n + 1})
	}
	if s.Steps > 0 {
		jumps := make([]float64, len(y))
		for n, size := range scatter(s.Steps, len(y)-1, s.random(stepStream)) {
			jumps[n+1] = peak * size
			signal.Artefacts = append(signal.Artefacts, Stretch{n + 1, n + 2})
		}
		floats.Add(y, floats.CumSum(jumps, jumps))
	}
	if s.Clip > 0 {
		signal.Artefacts = append(signal.Artefacts, clip(y, s.Clip*peak)...)
	}
}

// addSinusoid adds one of a random phase.
func addSinusoid(y []float64, amplitude, frequency float64, random *rand.Rand) {
	phase := random.Float64()
	for n := range y {
		y[n] += amplitude * math.Sin(2*math.Pi*(frequency*float64(n)+phase))
	}
}

// scatter yields one index in each of count equal segments of length, with a size
// of 1 to 2 and either sign.
func scatter(count, length int, random *rand.Rand) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for i := range count {
			from, to := segment(i, count, length)
			if !yield(from+random.IntN(to-from), math.Copysign(1+random.Float64(), random.NormFloat64())) {
				return
			}
		}
	}
}

// clip limits the magnitudes in y, and returns the runs of samples that it changed.
func clip(y []float64, limit float64) (runs []Stretch) {
	for n, v := range y {
		if math.Abs(v) <= limit {
			continue
		}
		y[n] = math.Copysign(limit, v)
		if last := len(runs) - 1; last >= 0 && runs[last].To == n {
			runs[last].To++
		} else {
			runs = append(runs, Stretch{n, n + 1})
		}
	}
	return runs
}
