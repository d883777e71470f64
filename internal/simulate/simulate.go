// Package simulate makes test signals by the protocol of Civek and Ertin,
// arXiv 2108.12398, and with the ways in which real recordings depart from it.
// Its functions are safe for concurrent use.
package simulate

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// Spec describes a trace. The first five fields give the paper's protocol: the sites
// are cut into as many equal segments as there are events, each gets one N(0, 0.5)
// spike, and white noise is added. Each later field is a departure from that, and is
// off at zero. A departure leaves the random draws of the rest as they were.
type Spec struct {
	Seed    uint64
	Samples int
	Pulse   Pulse
	Events  int
	SNR     float64 // the events' mean square over the noise's, in dB; +Inf adds none

	// When events arrive. Of the last three, at most one may be set.
	OffGrid    bool    // each moves by up to half a sample
	Regularity float64 // each keeps out of this share of its segment; 1 is periodic
	MinGap     int     // a Poisson process with this refractory time, in samples
	PairGap    int     // every second event follows the one before by so many samples

	// How large they are.
	Positive  bool
	SizeRange float64 // magnitudes are uniform in dB over this range below 1: 3 is one size, 40 a wide range
	NoEvents  bool    // the events set the level of all else, and are then left out

	// How the pulse varies.
	Jitter      Distortion // the standard deviations from event to event
	Trend       Distortion // the change from the first sample to the last; the middle has none
	Second      Pulse      // a second shape
	SecondShare float64    // the probability that an event has it

	// The noise. Colour keeps its total power.
	NoiseAR float64 // the correlation of neighbouring samples, as in a first-order autoregression
	Lowpass float64 // the noise has little power above this, in cycles per sample
	Burst   float64 // the noise is so many dB louder in one tenth of the trace

	// Interference, in units of the events' peak, which is their largest magnitude in Y.
	Hum          float64 // the amplitude of a sinusoid
	HumFrequency float64 // in cycles per sample; 0 is DefaultHumFrequency
	Drift        float64 // the largest magnitude of a baseline of at most 3 cycles a trace
	Glitches     int     // single samples that are off by 3 to 6 peaks
	Steps        int     // jumps of the baseline by 1 to 2 peaks
	Clip         float64 // no sample's magnitude exceeds this
}

// Signal is a recording with the truth behind it. Without departures, Y = H * X + noise.
// The convolution is full: len(Y) = len(X) + len(H) - 1.
type Signal struct {
	Y []float64
	X []float64 // each event's size, at the nearest site
	H []float64 // the undistorted pulse
	// Arrivals says, in increasing order and in samples of Y, where each event puts the
	// largest tap of its undistorted pulse.
	Arrivals []float64
	NoiseVar float64 // outside a burst
	// Artefacts holds the burst, glitches, steps and runs of clipped samples, by their start.
	Artefacts []Stretch
}

// Stretch is the samples Y[From:To]. That of a step is the first sample after it.
type Stretch struct{ From, To int }

// New returns the paper's protocol for a pulse h and k sites. The spikes do not
// depend on h or snrDB. It panics where Spec.Signal does.
func New(seed uint64, h []float64, k, spikes int, snrDB float64) Signal {
	return Spec{Seed: seed, Samples: k + len(h) - 1, Pulse: Sampled(h), Events: spikes, SNR: snrDB}.Signal()
}

// Signal draws the trace. It panics if Check fails.
func (s Spec) Signal() Signal {
	if err := s.Check(); err != nil {
		panic("simulate: " + err.Error())
	}
	random := s.random(protocolStream)
	signal := Signal{Y: make([]float64, s.Samples), X: make([]float64, s.sites()), H: s.Pulse.Taps()}
	s.addEvents(&signal, random)

	var energy, peak float64
	for _, v := range signal.Y {
		energy += v * v
		peak = max(peak, math.Abs(v))
	}
	if s.NoEvents {
		clear(signal.Y)
		clear(signal.X)
		signal.Arrivals = nil
	}
	signal.NoiseVar = energy / float64(s.Samples) * math.Pow(10, -s.SNR/10)
	s.addNoise(&signal, random)
	s.addInterference(&signal, peak)
	slices.SortStableFunc(signal.Artefacts, func(a, b Stretch) int { return a.From - b.From })
	return signal
}

// Check reports fields that contradict each other, or the trace's length.
func (s Spec) Check() error {
	switch {
	case s.Pulse.length == 0 || s.sites() < 1:
		return errors.New("the trace must hold a pulse")
	case s.Events < 0 || s.Events > s.sites():
		return fmt.Errorf("%d events do not fit on %d sites", s.Events, s.sites())
	case !(s.SNR > math.Inf(-1)):
		return errors.New("the SNR must be above -Inf")
	case s.Regularity != 0 && (s.MinGap != 0 || s.PairGap != 0) || s.MinGap != 0 && s.PairGap != 0:
		return errors.New("regularity, a least gap and pairs exclude each other")
	case s.MinGap > 0 && s.Events > 1 && s.MinGap > (s.sites()-1)/(s.Events-1)-s.offGridSlack():
		return fmt.Errorf("%d events that are %d apart do not fit on %d sites", s.Events, s.MinGap, s.sites())
	case s.PairGap > 0 && s.Events > 0 && s.PairGap >= s.sites()/s.pairs():
		return fmt.Errorf("%d pairs that span %d samples do not fit on %d sites", s.pairs(), s.PairGap, s.sites())
	case (s.Jitter.Phase != 0 || s.Trend.Phase != 0) && s.Pulse.carrier == 0:
		return errors.New("only a pulse that oscillates has a phase")
	case s.SecondShare != 0 && s.Second.length == 0:
		return errors.New("a share of a second shape needs that shape")
	case s.Glitches > s.Samples || s.Steps >= s.Samples:
		return errors.New("there are more glitches or steps than samples for them")
	case s.Events == 0 && (s.NoEvents || s.NoiseAR != 0 || s.Lowpass+s.Burst+s.Hum+s.Drift+s.Clip > 0 || s.Glitches+s.Steps > 0):
		return errors.New("noise and interference are scaled to the events, so there must be some, even if they are then left out")
	}
	return nil
}

func (s Spec) sites() int { return s.Samples - s.Pulse.length + 1 }

// The random streams of a seed, which are independent of whatever else is drawn from it.
const (
	protocolStream = 0x73696d756c617465 + iota
	eventStream
	gapStream
	burstStream
	humStream
	driftStream
	glitchStream
	stepStream
)

func (s Spec) random(stream uint64) *rand.Rand { return rand.New(rand.NewPCG(s.Seed, stream)) }
