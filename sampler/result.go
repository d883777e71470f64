package sampler

// Result summarises the posterior of one trace. It holds no NaN or infinity.
//
// The pulse is scaled so that its largest tap has magnitude 1, which puts x in
// the units of y. That tap is +1 unless Options.Positive needs -1.
type Result struct {
	// X[k] is the posterior mean of the spike that puts the pulse's largest tap on
	// sample XStart+k of y. With open edges XStart is 0 and X is as long as y.
	X      []float64 `json:"x"`
	XStart int       `json:"x_start"`
	// XStd is the posterior standard deviation, and XLow and XHigh bound the
	// credible interval. They include the uncertainty of that largest tap.
	XStd  []float64 `json:"x_std"`
	XLow  []float64 `json:"x_low"`
	XHigh []float64 `json:"x_high"`

	// H is the posterior mean of the pulse, and the rest are as for X, from draws
	// that are scaled to one norm.
	H     []float64 `json:"h"`
	HStd  []float64 `json:"h_std"`
	HLow  []float64 `json:"h_low"`
	HHigh []float64 `json:"h_high"`

	// Spikes lists, by index, the spikes whose probability is at least 0.1.
	Spikes []Spike `json:"spikes"`

	// Atoms is nil unless events differ in more than their size, as when they arrive between
	// samples. Atoms[0] is then H, and the others are orthogonal to it and to each other, at
	// its norm. The waveform of Spikes[i] is the sum of Shapes[i][r] times Atoms[r], placed
	// as H is: with the place of H's largest tap on the spike's Index.
	Atoms  [][]float64 `json:"atoms,omitempty"`
	Shapes [][]float64 `json:"shapes,omitempty"`

	// Fit is the pulses plus the baseline. Residual is y less Fit, and 0 where y
	// is missing. Baseline is nil with NoBaseline. Each is as long as y.
	Fit      []float64 `json:"fit"`
	Residual []float64 `json:"residual"`
	Baseline []float64 `json:"baseline,omitempty"`
	// NoiseVar is the posterior mean of the noise variance.
	NoiseVar float64 `json:"noise_var"`
	// NoiseHistory holds, for each chain, the noise variance at up to 64 evenly
	// spaced iterations after the burn-in.
	NoiseHistory [][]float64 `json:"noise_history"`
	// NoiseFilter and NoiseSpectrum are nil if the noise is white. The filter whitens it, and
	// starts with 1. The spectrum is its power at evenly spaced frequencies from 0 to half the
	// sample rate, on the scale where that of white noise is NoiseVar.
	NoiseFilter   []float64 `json:"noise_filter,omitempty"`
	NoiseSpectrum []float64 `json:"noise_spectrum,omitempty"`
	// NoiseLevel is nil if the noise is steady. Otherwise NoiseLevel[i] is the standard
	// deviation of the whitened noise in the NoiseBlock samples from i*NoiseBlock on.
	NoiseLevel []float64 `json:"noise_level,omitempty"`
	NoiseBlock int       `json:"noise_block,omitempty"`
	// SetAside lists the stretches that were taken for artefacts, and given less than a
	// sixteenth of the usual weight. Only a large event can be found in one.
	SetAside []Range `json:"set_aside,omitempty"`

	// Converged reports whether the chains agree. If not, a warning says what to try.
	Converged   bool        `json:"converged"`
	Diagnostics Diagnostics `json:"diagnostics"`
	Warnings    []Warning   `json:"warnings"`

	// Draws holds the draws that Options.Draws asked for.
	Draws []Draw `json:"draws,omitempty"`
}

// Spike is one event.
type Spike struct {
	// Index is the sample of y, from 0, under the pulse's largest tap.
	Index int64 `json:"index"`
	// Amplitude and Std are the posterior mean and standard deviation of the
	// spike's size in the units of y, given that it is at Index.
	Amplitude float64 `json:"amplitude"`
	Std       float64 `json:"std"`
	// Probability is the posterior probability of a spike within one sample of Index.
	// For an event that wavers more widely, it is the probability that the event exists.
	Probability float64 `json:"probability"`
	// Position and PositionStd are the posterior mean and standard deviation of the arrival,
	// in samples of y. Index is the nearest sample.
	Position    float64 `json:"position"`
	PositionStd float64 `json:"position_std"`
}

// Diagnostics say how far the chains can be believed. They are computed on
// aligned draws, with each chain split in two.
type Diagnostics struct {
	// Iterations is the length of each chain, burn-in included.
	Iterations int `json:"iterations"`
	// Chains were run and fell into Modes groups. The result and the figures below
	// come from the ChainsUsed chains of the best group.
	Chains     int `json:"chains"`
	ChainsUsed int `json:"chains_used"`
	Modes      int `json:"modes"`
	// PSRFX and PSRFH are the multivariate potential scale reduction factors of the
	// strongest sites of x and of the pulse.
	PSRFX float64 `json:"psrf_x"`
	PSRFH float64 `json:"psrf_h"`
	// PooledPSRF is the factor of all of x, from variances summed over its sites.
	PooledPSRF float64 `json:"pooled_psrf"`
	// RHat is the largest rank-normalised split R-hat, and BulkESS and TailESS the
	// smallest effective sample sizes, of the noise variance and the pulse's main taps.
	RHat    float64 `json:"rhat"`
	BulkESS float64 `json:"bulk_ess"`
	TailESS float64 `json:"tail_ess"`
}

// Warning is a reason to doubt a result.
type Warning struct {
	// Code is stable: not-converged, other-modes, pulse-cut-off, residual-not-white,
	// clustered-spikes, not-sparse, clipped, pulse-len-estimated, no-events, set-aside, noise-floor-raised,
	// failed-pivots, backend-changed or checkpoint-not-saved. Later releases may add codes.
	Code string `json:"code"`
	// Message says what was seen and what to change.
	Message string `json:"message"`
}

// Draw is one draw from the posterior, aligned and scaled like Result.X and Result.H.
type Draw struct {
	X        []float64 `json:"x"`
	H        []float64 `json:"h"`
	NoiseVar float64   `json:"noise_var"`
}

// Outcome is a trace's result, or the reason that it has none.
type Outcome struct {
	Result *Result
	Err    error
}
