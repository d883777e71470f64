package sampler

import (
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/kernel"
)

// Method names a sampler.
type Method string

// The methods. The empty Method is Auto.
const (
	Auto      Method = "auto"      // discrete events, in a model that it fits to the data: see Options.Plain
	Gibbs     Method = "gibbs"     // normal-inverse-gamma prior, blocked Gibbs
	Collapsed Method = "collapsed" // normal-inverse-gamma prior, partially collapsed Gibbs
	BG        Method = "bg"        // Bernoulli-Gaussian prior, one site at a time
	BGTuple   Method = "bg-tuple"  // Bernoulli-Gaussian prior, Options.Tuple sites at a time
)

// Baseline says what lies under the pulses: ConstantBaseline, NoBaseline, or,
// for a value W of 8 or more, a smooth drift slower than W samples.
type Baseline int

// The baselines that are not drifts.
const (
	ConstantBaseline Baseline = 0
	NoBaseline       Baseline = -1
)

// Range is the samples of a trace from From up to To, counted from 0. To is not one of them.
type Range struct {
	From int `json:"from"`
	To   int `json:"to"`
}

// Limits on one call. Anything past them is refused before memory is allocated.
const (
	MinPulseLen = 2
	MaxPulseLen = 4096
	MaxSamples  = 1 << 30 // of one trace
	MaxChains   = 256
	MaxDraws    = 1 << 20 // Options.Draws
)

// Options describe the model and the run. Every zero value is a good default.
type Options struct {
	// PulseLen is the number of taps of the pulse. If it is 0, it is taken from
	// Pulse, PulseGuess or Basis, or else from [EstimatePulseLen].
	PulseLen int
	// Basis has PulseLen rows and independent columns, whose span holds the pulse.
	Basis mat.Matrix
	// Pulse is the pulse, when it is known up to scale.
	Pulse []float64
	// PulseGuess is where the chains start their pulse. Without it, a search finds a start.
	PulseGuess []float64
	// SharedPulse makes one unknown pulse serve all traces of [DeconvolveAll].
	SharedPulse bool

	// ClosedEdges says that every pulse lies wholly inside y. Otherwise pulses
	// may straddle its ends.
	ClosedEdges bool
	// Baseline is estimated with the rest.
	Baseline Baseline
	// MaxSNR puts a floor under the noise variance, so many dB below the variance
	// of y less its baseline. The most is 80, and so is the default.
	MaxSNR float64
	// Exclude lists stretches of every trace to leave out, as if they were missing.
	Exclude []Range
	// Positive says that no spike is negative. Only Auto can honour it.
	Positive bool
	// MinGap is the least distance between two spikes, in samples. Only Auto can
	// honour it.
	MinGap int

	// Method is the sampler.
	Method Method
	// Plain holds Auto to the model of the other methods: one pulse, spikes on whole
	// samples, and white noise of one level. Without it, Auto learns whatever of the
	// following the data ask for: arrivals between samples, a pulse that varies, coloured
	// noise, a noise level that changes, artefacts, clipping, and the events' typical sign,
	// size and spacing.
	Plain bool
	// SpikeRate fixes the prior probability of a spike at a sample. It is for the
	// Bernoulli-Gaussian methods, which learn it by default.
	SpikeRate float64
	// AmplitudeVar fixes the prior variance of a spike, in squared units of y, for
	// a pulse whose expected energy is 1. It is for the Bernoulli-Gaussian methods,
	// which learn it by default.
	AmplitudeVar float64
	// Window is the number of sites that Collapsed marginalises, 1 to 64 (default 10).
	Window int
	// Tuple is the number of sites that BGTuple draws jointly, 1 to 5 (default 3).
	Tuple int

	// Chains is the number of chains (default 4).
	Chains int
	// Iterations is the exact length of each chain, burn-in included. If it is 0,
	// the run stops when its chains agree, or at MaxIterations.
	Iterations int
	// MaxIterations caps a run that stops by itself. The default depends on the
	// method and the size of the problem.
	MaxIterations int
	// BurnIn is the share of each chain that is discarded, below 1. The default is 0.5,
	// or 0.25 where Auto starts its chains at a state that it has found for them. A negative value discards nothing.
	BurnIn float64
	// Seed selects the random streams. The same seed, data, options and back end
	// give the same result at any Threads.
	Seed uint64
	// FirstTrace is the place of this call's first trace in a larger survey. A
	// trace's random streams depend on Seed and its place alone, so a survey gives
	// the same results however it is cut into calls.
	FirstTrace int

	// Level is the probability inside the credible intervals (default 0.95).
	Level float64
	// Draws is the most draws to return in Result.Draws, evenly thinned.
	Draws int

	// Threads is the most goroutines that work at once (default GOMAXPROCS).
	Threads int
	// Backend forces a set of kernels.
	Backend kernel.Backend
	// MaxMemory is the most bytes that a call may need. The default is what the
	// machine, the job's or container's limit and ulimit leave, where those can be read.
	MaxMemory int64
	// Checkpoint names a file that holds the run's state. It is written every
	// CheckpointEvery (default one minute), when the context is cancelled, and at
	// the end. A call that finds it goes on from it, to the same bits. With a higher
	// Iterations or MaxIterations, it extends the run.
	Checkpoint      string
	CheckpointEvery time.Duration
	// Progress, if set, is called now and then with the share of the work that is
	// done, from 0 to 1, on the goroutine that made the call. A slow function is called
	// less often. A run that stops by itself counts toward its cap, and so may end early.
	Progress func(done float64)
}
