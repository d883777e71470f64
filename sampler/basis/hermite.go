package basis

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Hermite returns the first count Hermite functions, H_k(t) exp(-t^2/2), sampled
// about the middle tap and made orthonormal in order. They suit a pulse that is
// smooth and dies away toward both ends of its window.
//
// The window spans |t| < sqrt(2 count - 1) + 1, which is one unit past the last
// function's turning point. Where that would leave more room in time than in
// frequency, it spans |t| < sqrt(pi pulseLen / 2) instead.
func Hermite(pulseLen, count int) (*mat.Dense, error) {
	if err := checkSize(pulseLen, count); err != nil {
		return nil, err
	}
	reach := min(math.Sqrt(float64(2*count-1))+1, math.Sqrt(math.Pi*float64(pulseLen)/2))
	step := 2 * reach / float64(pulseLen)

	// Each function is even or odd, so the taps up to the middle one are enough. Their
	// weights stand for the mirrored taps, and keep inner products as they are.
	half := (pulseLen + 1) / 2
	t, weight := make([]float64, half), make([]float64, half)
	for i := range t {
		t[i], weight[i] = (float64(i)-float64(pulseLen-1)/2)*step, math.Sqrt2
	}
	if pulseLen%2 == 1 {
		weight[half-1] = 1
	}

	// Functions that die away inside the window, in time and so in frequency too, are
	// orthogonal as sampled. Past a turning point T they decay over a few T^(-1/3).
	turning := max(1, reach-8/math.Cbrt(reach))
	contained := min(count, int((turning*turning+1)/2))
	functions := sampleHermite(t, contained)

	a := mat.NewDense(pulseLen, count, nil)
	var byParity [2][][]float64
	for k := range count {
		if k < contained {
			floats.Mul(functions[k], weight)
			orthonormalise(functions[k], nil)
		} else {
			// A Lanczos step: t times the last function adds the same direction as the
			// next Hermite function would, and is far better conditioned.
			next, same := floats.MulTo(make([]float64, half), t, functions[k-1]), byParity[k%2]
			orthonormalise(next, same[max(0, len(same)-1):])
			orthonormalise(next, same)
			functions = append(functions, next)
		}
		byParity[k%2] = append(byParity[k%2], functions[k])
		for i, v := range functions[k] {
			a.Set(pulseLen-1-i, k, parity(k)*v/weight[i])
			a.Set(i, k, v/weight[i])
		}
	}
	return a, nil
}

// sampleHermite returns the first count Hermite functions at t, up to one factor, by
//
//	f[k+1] = sqrt(2/(k+1)) t f[k] - sqrt(k/(k+1)) f[k-1].
//
// Far out exp(-t^2/2) underflows while later functions are large, so the recurrence
// carries its exponent apart.
func sampleHermite(t []float64, count int) [][]float64 {
	const rescale = 256
	functions := make([][]float64, count)
	for k := range functions {
		functions[k] = make([]float64, len(t))
	}
	for i, x := range t {
		whole, fraction := math.Modf(-x * x / 2 * math.Log2E)
		before, f, exponent := 0.0, math.Exp2(fraction), int(whole)
		for k := range count {
			if exponent > -2*rescale { // anything smaller is 0, and keeps denormals out
				functions[k][i] = math.Ldexp(f, exponent)
			}
			before, f = f, (math.Sqrt2*x*f-math.Sqrt(float64(k))*before)/math.Sqrt(float64(k+1))
			if math.Abs(f) > 1<<rescale {
				before, f, exponent = before/(1<<rescale), f/(1<<rescale), exponent+rescale
			}
		}
	}
	return functions
}
