package diagnostics

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// RHat returns the rank-normalised split R-hat of one or more chains of at least
// 4 draws: the larger of the value for the draws, which compares the chains'
// locations, and for their distances from the median, which compares their scales.
// It tends to 1 as the chains mix; 1.01 is a usual bound.
func RHat(chains [][]float64) float64 {
	r, ok := rank(chains)
	if !ok {
		return math.Inf(1)
	}
	return max(r.scores().rhat(), r.foldedScores().rhat())
}

// BulkESS returns the effective sample size of the rank-normalised draws, over all
// chains. It governs the error of a mean or median. A chain needs at least 12 draws.
func BulkESS(chains [][]float64) float64 {
	r, ok := rank(chains)
	if !ok {
		return 0
	}
	return r.scores().ess()
}

// TailESS returns the smaller of the effective sample sizes of the 5% and 95%
// quantiles, over all chains. It governs the error of a credible interval. A chain
// needs at least 12 draws.
func TailESS(chains [][]float64) float64 {
	r, ok := rank(chains)
	if !ok {
		return 0
	}
	return r.tailESS()
}

// Summarize returns [RHat], [BulkESS] and [TailESS], and sorts the draws only once.
func Summarize(chains [][]float64) (rhat, bulk, tail float64) {
	r, ok := rank(chains)
	if !ok {
		return math.Inf(1), 0, 0
	}
	z := r.scores()
	rhat, bulk = z.rhat(), z.ess()
	return max(rhat, r.foldedScores().rhat()), bulk, r.tailESS()
}

func (r *ranking) tailESS() float64 {
	return min(r.below(0.05).ess(), r.below(0.95).ess())
}

// halves holds the half chains of one series, each less its mean.
type halves struct {
	centred []float64 // half i is centred[i*n : (i+1)*n]
	n       int
	within  float64 // W, the mean of the halves' variances
	pooled  float64 // (n-1)/n W + the variance of the halves' means
}

// centre takes the mean off each run of n values, in place.
func centre(values []float64, n int) halves {
	means := make([]float64, len(values)/n)
	for i := range means {
		half := values[i*n : (i+1)*n]
		// Going through the first value leaves a constant half exactly zero.
		first := half[0]
		floats.AddConst(-first, half)
		rest := floats.Sum(half) / float64(n)
		floats.AddConst(-rest, half)
		means[i] = first + rest
	}
	meanSquare := floats.Dot(values, values) / float64(len(values))
	return halves{
		centred: values,
		n:       n,
		within:  meanSquare * float64(n) / float64(n-1),
		pooled:  meanSquare + stat.Variance(means, nil),
	}
}

func (h halves) rhat() float64 {
	if h.pooled == 0 {
		// Two values equally far from the median fold into one: the scales agree.
		return 0
	}
	return math.Sqrt(h.pooled / h.within)
}
