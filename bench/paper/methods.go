package main

import (
	"context"
	"fmt"
	"hash/fnv"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/vg/draw"

	"github.com/decon/decon/bench/internal/report"
	"github.com/decon/decon/bench/internal/workload"
	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
	"github.com/decon/decon/sampler"
	"github.com/decon/decon/sampler/diagnostics"
)

// truth stands for a chain of auto that starts at the true x, pulse and noise. It
// has no mode to find, so its errors are those of the posterior itself.
const truth sampler.Method = "truth"

// The sizes of the paper's examples.
const sites, ringingTaps, sparseSpikes = 300, 21, 18

// seed gives each named thing a seed of its own.
func (s *settings) seed(name ...any) uint64 {
	hash := fnv.New64a()
	fmt.Fprintln(hash, s.Seed, name)
	return hash.Sum64()
}

func countSpikes(x []float64) int { return floats.Count(func(v float64) bool { return v != 0 }, x) }

// options sets a method up for a signal. The paper's samplers run as it says: one
// chain, of which the last quarter counts. Auto keeps its defaults, on the paper's model.
func (s *settings) options(m sampler.Method, signal simulate.Signal, basis mat.Matrix, seed uint64) sampler.Options {
	o := workload.PaperModel(m, s.backend, len(signal.H))
	o.Basis, o.Seed = basis, seed
	if m == sampler.Auto || m == truth {
		o.Method, o.Plain = sampler.Auto, true
		return o
	}
	o.Chains, o.Iterations, o.BurnIn = 1, s.Iterations, 0.75
	if m == sampler.BG || m == sampler.BGTuple {
		// The baselines know the rate. Their spikes have variance 1, and each of the
		// pulse's coefficients precision 10, as in the authors' code.
		coefficients := len(signal.H)
		if basis != nil {
			_, coefficients = basis.Dims()
		}
		o.SpikeRate = float64(countSpikes(signal.X)) / float64(len(signal.X))
		o.AmplitudeVar = float64(coefficients) / 10
	}
	return withSeed(o, seed)
}

// withSeed seeds a run. The paper's samplers start from a pulse drawn from its prior,
// as the paper's do, rather than from the library's search.
func withSeed(o sampler.Options, seed uint64) sampler.Options {
	if o.Seed = seed; o.Method != sampler.Auto {
		o.PulseGuess = make([]float64, o.PulseLen)
		rng.New(kernel.Engine{}, seed).Normals(o.PulseGuess)
	}
	return o
}

// estimate is x and the pulse, in the scale and shift of the truth.
type estimate struct {
	X []float64 `json:"x"`
	H []float64 `json:"h"`
}

func newEstimate(signal simulate.Signal) estimate {
	return estimate{make([]float64, len(signal.X)), make([]float64, len(signal.H))}
}

// align sets e to a draw or a mean, after the paper's correction of scale and shift.
func (e estimate) align(d sampler.Draw, xStart int, trueH []float64) {
	clear(e.X)
	clear(e.H)
	if scale, shift := diagnostics.Align(d.H, trueH); scale != 0 {
		place(e.H, scale, d.H, shift)
		place(e.X, 1/scale, d.X, xStart-taps.Peak(d.H)-shift)
	}
}

// place sets dst[i+shift] = scale * v[i], where both exist.
func place(dst []float64, scale float64, v []float64, shift int) {
	if lo, hi := max(shift, 0), min(len(v)+shift, len(dst)); lo < hi {
		floats.ScaleTo(dst[lo:hi], scale, v[lo-shift:hi-shift])
	}
}

// nmse holds normalised mean squared errors.
type nmse struct {
	X float64 `json:"x"`
	H float64 `json:"h"`
}

func (e estimate) errors(signal simulate.Signal) (n nmse) {
	n.X, n.H = diagnostics.Errors(e.X, taps.Peak(e.H), e.H, signal.X, signal.H)
	return n
}

func deconvolve(ctx context.Context, signal simulate.Signal, o sampler.Options) (estimate, error) {
	e := newEstimate(signal)
	res, err := sampler.Deconvolve(ctx, signal.Y, o)
	if err == nil {
		e.align(sampler.Draw{X: res.X, H: res.H}, res.XStart, signal.H)
	}
	return e, err
}

// meanFromTruth averages the last three quarters of a chain that starts at the truth.
func meanFromTruth(ctx context.Context, signal simulate.Signal, o sampler.Options, iterations int) (estimate, error) {
	mean, aligned := newEstimate(signal), newEstimate(signal)
	chain, err := workload.ChainAtTruth(ctx, signal, o)
	if err != nil {
		return mean, err
	}
	var d sampler.Draw
	burnIn := iterations / 4
	for i := 0; i < iterations && ctx.Err() == nil; i++ {
		if chain.Step(); i >= burnIn {
			xStart := chain.State(&d)
			aligned.align(d, xStart, signal.H)
			floats.AddScaled(mean.X, 1/float64(iterations-burnIn), aligned.X)
			floats.AddScaled(mean.H, 1/float64(iterations-burnIn), aligned.H)
		}
	}
	return mean, ctx.Err()
}

// lineOf gives a method one colour in all figures.
func lineOf(m sampler.Method) draw.LineStyle {
	return report.Solid(slices.Index(append(workload.Methods(), truth), m))
}

func nameOf(m sampler.Method) string {
	if m == truth {
		return "from the truth"
	}
	return string(m)
}

func legend(methods []sampler.Method) (keys []report.Key) {
	for _, m := range methods {
		keys = append(keys, report.Key{Name: nameOf(m), Style: lineOf(m)})
	}
	return keys
}

// steps returns first, first+step, ... up to last.
func steps(first, last, step int) (v []int) {
	for ; first <= last; first += step {
		v = append(v, first)
	}
	return v
}
