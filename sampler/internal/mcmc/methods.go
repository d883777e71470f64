package mcmc

// Method selects a list of steps.
type Method int

// The methods.
const (
	Auto Method = iota
	Gibbs
	Collapsed
	BG
	BGTuple
	Events // the event model; Auto is its special case of one atom in white noise
)

// Discrete reports whether the prior on x is Bernoulli-Gaussian.
func (m Method) Discrete() bool { return m != Gibbs && m != Collapsed }

// A step moves every chain of a group, and leaves the posterior invariant.
type step func(*group)

// methods follow Tables I to III of Civek and Ertin. completeData does nothing
// for the paper's model, which has no baseline and no missing sample.
var methods = [...][]step{
	Gibbs: {
		drawPrecisionsAndSpikes, // steps 3 and 4
		drawShapeAndScale,       // 1 and 2, of the next iteration
		completeData,
		sumProducts,
		drawPulse, // 5
		shift,
		drawNoise, // 6
		rescale,
	},
	Collapsed: {
		drawPrecisionsAndSpikes, // steps 3 and 4
		drawShapeAndScale,       // 1 and 2
		collapseWindow,          // 5 and 6
		completeData,
		sumProducts,
		collapseNoise, // 7 and 8
		shift,
		drawNoise, // step 7 cannot move a noise variance that leans on its floor
		rescale,
	},
	BG: {
		sweep((*window).drawSites), // step 1
		drawRateAndVariance,
		completeData,
		sumProducts,
		drawPulse, // 2
		shift,
		drawNoise, // 3
		rescale,
	},
	BGTuple: {
		sweep((*window).drawTuples),
		drawRateAndVariance,
		completeData,
		sumProducts,
		drawPulse,
		shift,
		drawNoise,
		rescale,
	},
	Auto: {
		sweep((*window).moveSupport),
		drawRateAndVariance,
		completeData,
		sumProducts,
		drawPulse,
		shift,
		drawNoise,
		rescale,
	},
	Events: {
		drawFilter,
		whiten,
		drawUnobserved,
		drawWhitenedBaseline,
		sweepEvents,
		drawLevels,
		drawEventPrior,
		drawAtoms,
		describeEvents,
	},
}

// eventUpdates are what sweepEvents does to each segment.
var eventUpdates = []func(*Sweeper, span){(*Sweeper).birthsAndDeaths, (*Sweeper).moveEvents}
