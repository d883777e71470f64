package simulate

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/decon/decon/internal/taps"
)

const amplitudeVar = 0.5

// addEvents fills in X and Arrivals, and adds the pulses to Y.
func (s Spec) addEvents(signal *Signal, protocol *rand.Rand) {
	sites, sizes := make([]int, s.Events), make([]float64, s.Events)
	for i := range sites {
		from, to := segment(i, s.Events, s.sites())
		sites[i] = from + protocol.IntN(to-from)
		sizes[i] = math.Sqrt(amplitudeVar) * protocol.NormFloat64()
	}
	times := s.times(sites)

	random, peak, secondPeak := s.random(eventStream), taps.Peak(signal.H), taps.Peak(s.Second.Taps())
	signal.Arrivals = make([]float64, s.Events)
	for i, time := range times {
		size := sizes[i]
		if below := s.SizeRange * random.Float64(); s.SizeRange > 0 {
			size = math.Copysign(math.Pow(10, -below/20), size)
		}
		if s.Positive {
			size = math.Abs(size)
		}
		site, arrival := int(math.Floor(time+0.5)), time+float64(peak)
		signal.X[site] += size
		signal.Arrivals[i] = arrival

		along := arrival/float64(max(s.Samples-1, 1)) - 0.5
		d := Distortion{
			Width: s.Jitter.Width*random.NormFloat64() + s.Trend.Width*along,
			Phase: s.Jitter.Phase*random.NormFloat64() + s.Trend.Phase*along,
			Skew:  s.Jitter.Skew*random.NormFloat64() + s.Trend.Skew*along,
		}
		switch {
		case random.Float64() < s.SecondShare:
			s.Second.add(signal.Y, secondPeak, arrival, size, d)
		case s.OffGrid || d != Distortion{}:
			s.Pulse.add(signal.Y, peak, arrival, size, d)
		default:
			for n, tap := range signal.H {
				signal.Y[site+n] += size * tap
			}
		}
	}
}

// times moves the protocol's sites as the spacing asks. The times increase, and each
// is within half a sample of a site.
func (s Spec) times(sites []int) []float64 {
	random := s.random(gapStream)
	switch {
	case s.MinGap > 0: // uniform times in what the gaps leave, pushed apart by the gaps
		gap := s.MinGap + s.offGridSlack()
		for i := range sites {
			sites[i] = random.IntN(s.sites() - (s.Events-1)*gap)
		}
		slices.Sort(sites)
		for i := range sites {
			sites[i] += i * gap
		}
	case s.PairGap > 0:
		for i := range sites {
			if from, to := segment(i/2, s.pairs(), s.sites()); i%2 == 0 {
				sites[i] = from + random.IntN(to-from-s.PairGap)
			} else {
				sites[i] = sites[i-1] + s.PairGap
			}
		}
	}
	times := make([]float64, len(sites))
	for i, site := range sites {
		times[i] = float64(site)
		if s.OffGrid {
			times[i] += random.Float64() - 0.5
		}
		middle := (float64(i)+0.5)*float64(s.sites())/float64(s.Events) - 0.5
		if times[i] += s.Regularity * (middle - times[i]); !s.OffGrid {
			times[i] = math.Round(times[i])
		}
	}
	return times
}

// segment returns the bounds of the i-th of count equal parts of length.
func segment(i, count, length int) (from, to int) {
	edge := func(i int) int { return int(int64(i) * int64(length) / int64(count)) }
	return edge(i), edge(i + 1)
}

func (s Spec) pairs() int { return (s.Events + 1) / 2 }

// offGridSlack is the number of samples by which two events can near each other off the grid.
func (s Spec) offGridSlack() int {
	if s.OffGrid {
		return 1
	}
	return 0
}
