package mcmc

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"
)

// overWeight integrates f(w) w^(n/2) exp(-w energy/2) over the prior of an ordinary block's
// weight, and over an outlier's. A dof of 0 holds both at 1.
func overWeight(dof, energy float64, n int, f func(weight float64) float64) (ordinary, outlier float64) {
	if dof == 0 {
		return f(1) * math.Exp(-energy/2), f(1) * math.Exp(-energy/2)
	}
	const step = 0.1 // of the logarithm
	for u := -60.0; u < 6; u += step {
		w := math.Exp(u)
		term := step * w * f(w) * math.Exp(u*float64(n)/2-w*energy/2)
		first, second := weightDensities(dof, w)
		ordinary, outlier = ordinary+term*first, outlier+term*second
	}
	return ordinary, outlier
}

func one(float64) float64 { return 1 }

func TestLevelLawMatchesQuadrature(t *testing.T) {
	for _, c := range []struct {
		dof, outliers, energy float64
		n                     int
	}{{4, 0.1, 0, 0}, {4, 0.1, 3, 1}, {3, 0, 20, 7}, {30, 0.01, 90, 8}, {30, 0.01, 70, longestBlock}, {1, 0.5, 1e4, longestBlock - 1}} {
		ordinary, outlier := overWeight(c.dof, c.energy, c.n, one)
		first, second := overWeight(c.dof, c.energy, c.n, func(w float64) float64 { return w })
		density := (1-c.outliers)*ordinary + c.outliers*outlier
		want := []float64{math.Log(density), ((1-c.outliers)*first + c.outliers*second) / density, c.outliers * outlier / density}

		var law LevelLaw
		law.Set(c.dof, c.outliers, longestBlock)
		logDensity, weight, chance := law.Weigh(c.energy, c.n)
		if got := []float64{logDensity, weight, chance}; !floats.EqualApprox(got, want, 1e-8) {
			t.Errorf("%+v: got %v, want %v", c, got, want)
		}
	}
}

// exactLevels returns the posterior means of log Noise.Var, of the outliers' rate and of
// the third block's weight, given the innovations.
func exactLevels(t *Trace) []float64 {
	m, dof := t.chain.Model, t.Noise.Levels.Dof
	energies, counts := make([]float64, len(t.Noise.Levels.Weights)), make([]int, len(t.Noise.Levels.Weights))
	e := innovationsOf(t, noiseOf(t))
	for n, has := range modelled(t) {
		if b := n / m.BlockLen(); has {
			energies[b], counts[b] = energies[b]+e[n]*e[n]+addedVariance(t), counts[b]+1
		}
	}
	const rates = 400
	sums, total, bounds := make([]float64, 3), 0.0, m.Bounds.NoiseVar.log()
	var logVars, widths [48]float64
	quad.Legendre{}.FixedLocations(logVars[:], widths[:], bounds.Lo, bounds.Hi)
	for i, logVar := range logVars {
		ordinary, outlier := make([]float64, len(counts)), make([]float64, len(counts))
		for b, n := range counts {
			ordinary[b], outlier[b] = overWeight(dof, energies[b]/math.Exp(logVar), n, one)
		}
		first, second := overWeight(dof, energies[2]/math.Exp(logVar), counts[2], func(w float64) float64 { return w })
		for j := range rates {
			rate := (float64(j) + 0.5) / rates
			density := widths[i] * math.Pow(1-rate, 19)
			for b, n := range counts {
				density *= ((1-rate)*ordinary[b] + rate*outlier[b]) * math.Exp(-logVar*float64(n)/2)
			}
			weight := ((1-rate)*first + rate*second) / ((1-rate)*ordinary[2] + rate*outlier[2])
			floats.AddScaled(sums, density, []float64{logVar, rate, weight})
			total += density
		}
	}
	floats.Scale(1/total, sums)
	return sums
}

// Tempering and the white floor are no part of a process that makes data, so Geweke's test
// cannot see them. In white noise of one level, the floor is not used.
func TestLevelsMatchQuadrature(t *testing.T) {
	t.Parallel()
	for _, s := range []structure{{1, 0, 0}, {1, 2, 0}, {1, 0, 5}, {1, 2, 3}} {
		m := testModel(Events, 4)
		m.Piece, m.steps = 30, []step{drawLevels}
		c, stepper := drawnEvents(m, s, 100), NewStepper(m, 1, 100)
		trace, noise := c.Traces[0], &c.Traces[0].Noise
		trace.Y()[44] += 12
		copy(noise.Filter[1:], []float64{-0.9, 0.5})
		m.Bounds.NoiseVar = Range{0.5, 4}
		noise.Var = 1
		stepper.Whiten(c)

		const batches = 40
		length := 200
		if testing.Short() {
			length = 20
		}
		var means [3][batches]float64
		for i := range batches * length {
			advance(stepper, 1, c)
			for j, v := range []float64{math.Log(noise.Var), noise.Levels.OutlierRate, noise.Levels.Weights[2]} {
				means[j][i/length] += v / float64(length)
			}
		}
		for j, want := range exactLevels(trace) {
			mean, std := stat.MeanStdDev(means[j][:], nil)
			if (j == 0 || s.dof > 0) && !(math.Abs(mean-want) < 4.5*std/math.Sqrt(batches)) {
				t.Errorf("%v: mean %d is %.4f ± %.4f, want %.4f", s, j, mean, std/math.Sqrt(batches), want)
			}
		}
	}
}
