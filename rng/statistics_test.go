package rng_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A check fails beyond this many standard errors, or at the like probability.
// The tests are seeded, so they cannot flicker.
const (
	sigmas = 4.9
	chance = 1e-6
)

// sampleSize returns n, or much less under -short.
func sampleSize(n int) int {
	if testing.Short() {
		return n / 32
	}
	return n
}

func sample(n int, draw func() float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = draw()
	}
	return x
}

func apply(x []float64, f func(float64) float64) []float64 {
	y := make([]float64, len(x))
	for i := range x {
		y[i] = f(x[i])
	}
	return y
}

// wantCounts is Pearson's test that counts fall with the given probabilities.
func wantCounts(t *testing.T, counts, probabilities []float64) {
	t.Helper()
	var n, chi2 float64
	for _, count := range counts {
		n += count
	}
	for i, p := range probabilities {
		chi2 += (counts[i] - n*p) * (counts[i] - n*p) / (n * p)
	}
	if bins := len(counts); !(distuv.ChiSquared{K: float64(bins - 1)}.Survival(chi2) > chance) {
		t.Errorf("chi-square is %.1f over %d bins", chi2, bins)
	}
}

// histogram counts draws in bins of 2% of their distribution, which halve again
// and again into both tails.
type histogram struct {
	levels, edges []float64 // the distribution function at each edge, and the edges
	counts        []float64
}

// newHistogram makes bins for n draws, the outermost expecting at least 25.
func newHistogram(n int, quantile func(float64) float64) histogram {
	var levels []float64
	for i := 1.0; i < 50; i++ {
		levels = append(levels, i/50)
	}
	for p := 0.01; p*float64(n) >= 25; p /= 2 {
		levels = append(levels, p, 1-p)
	}
	slices.Sort(levels)
	return histogram{levels, apply(levels, quantile), make([]float64, len(levels)+1)}
}

func (h histogram) add(x []float64) {
	for _, v := range x {
		bin, _ := slices.BinarySearch(h.edges, v)
		h.counts[bin]++
	}
}

// check tests the bins together, and the mass below each edge on its own, which
// finds a shift or a thin tail sooner.
func (h histogram) check(t *testing.T) {
	t.Helper()
	var n, below, previous float64
	for _, count := range h.counts {
		n += count
	}
	var probabilities []float64
	for i, p := range h.levels {
		below += h.counts[i]
		if math.Abs(below-n*p) > sigmas*math.Sqrt(n*p*(1-p)) {
			t.Errorf("%v of %v draws are below the %.7g quantile, want about %.0f", below, n, p, n*p)
			return
		}
		probabilities, previous = append(probabilities, p-previous), p
	}
	wantCounts(t, h.counts, append(probabilities, 1-previous))
}

func wantDistribution(t *testing.T, x []float64, quantile func(float64) float64) {
	t.Helper()
	h := newHistogram(len(x), quantile)
	h.add(x)
	h.check(t)
}

func wantMean(t *testing.T, what string, x []float64, want float64) {
	t.Helper()
	mean, sd := stat.MeanStdDev(x, nil)
	if z := (mean - want) / sd * math.Sqrt(float64(len(x))); !(math.Abs(z) < sigmas) {
		t.Errorf("the mean of %s is %v, %.1f standard errors from %v", what, mean, z, want)
	}
}

// wantIndependent tests pairs of uniform draws on an 8 by 8 grid.
func wantIndependent(t *testing.T, u, v []float64) {
	t.Helper()
	counts := make([]float64, 64)
	for i := range u {
		counts[8*int(8*u[i])+int(8*v[i])]++
	}
	wantCounts(t, counts, slices.Repeat([]float64{1.0 / 64}, 64))
}
