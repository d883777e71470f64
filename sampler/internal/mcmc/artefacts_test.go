package mcmc

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// noiseWith returns 1000 samples of unit noise around an offset, with some of them replaced.
func noiseWith(offset float64, changes map[int]float64) []float64 {
	r, y := rand.New(rand.NewPCG(1, 2)), make([]float64, 1000)
	for n := range y {
		y[n] = offset + r.NormFloat64()
	}
	for n, v := range changes {
		y[n] = v
	}
	return y
}

func TestWildSamplesAreTakenAsMissing(t *testing.T) {
	nine := map[int]float64{}
	for n := range 9 {
		nine[100*n] = 1e6
	}
	for name, c := range map[string]struct {
		y    []float64
		taps int
		want []int
	}{
		"noise":                         {noiseWith(0, nil), 21, nil},
		"a large sample":                {noiseWith(0, map[int]float64{5: 500}), 21, nil},
		"a wild one":                    {noiseWith(0, map[int]float64{5: 5000}), 21, []int{5}},
		"the first, far from 0":         {noiseWith(1e9, map[int]float64{0: 0}), 21, []int{0}},
		"several sizes, and a gap":      {noiseWith(0, map[int]float64{999: 1e300, 3: math.NaN(), 7: -1e5, 500: 1e30}), 21, []int{7, 500, 999}},
		"too many":                      {noiseWith(0, nine), 21, nil},
		"as many as half a short pulse": {noiseWith(0, map[int]float64{5: 1e6, 6: 1e6, 7: 1e6}), 6, nil},
		"an impulse in silence":         {[]float64{0, 0, 0, 1, 0, 0, 0, 0}, 2, nil},
		"fewer samples than probes":     {[]float64{1, 2, -1e9, 1, 3, 2, 0}, 2, []int{2}},
	} {
		m := testModel(Events, c.taps)
		s, without := NewSignal(m, c.y), slices.Clone(c.y)
		for _, n := range c.want {
			without[n] = math.NaN()
		}
		if other := NewSignal(m, without); !slices.Equal(s.Wild, c.want) || !slices.Equal(s.gaps, other.gaps) || !slices.Equal(s.Data(), other.Data()) {
			t.Errorf("%s: %v are wild, want %v, or they left a trace in the data", name, s.Wild, c.want)
		}
	}
}

func TestRails(t *testing.T) {
	nan := math.NaN()
	cut := func(rails Range) []float64 {
		y := make([]float64, 200)
		for n := range y {
			y[n] = rails.Clamp(7 + math.Sin(0.3*float64(n)))
		}
		y[50] = nan
		return y
	}
	for name, c := range map[string]struct {
		y         []float64
		low, high float64
	}{
		"noise":               {noiseWith(0, nil), nan, nan},
		"a tone":              {cut(Range{0, 9}), nan, nan},
		"a tone cut above":    {cut(Range{0, 7.8}), nan, 7.8},
		"a tone cut twice":    {cut(Range{6.1, 7.9}), 6.1, 7.9},
		"three equal samples": {noiseWith(0, map[int]float64{5: 9, 6: 9, 7: 9, 20: 9, 30: 9}), nan, nan},
		"four equal samples":  {noiseWith(0, map[int]float64{5: -9, 6: -9, 7: -9, 8: -9}), -9, nan},
		"pulses in silence":   {[]float64{0, 0, 0, 0, 0, 3, 2, 1, 0, 0, 0, 0, 0, 0}, nan, nan},
		"a constant":          {[]float64{2, 2, 2, 2, 2, 2}, nan, nan},
	} {
		if low, high := Rails(c.y); fmt.Sprint(low, high) != fmt.Sprint(c.low, c.high) {
			t.Errorf("%s: the rails are %v and %v, want %v and %v", name, low, high, c.low, c.high)
		}
		m := testModel(Events, 4)
		m.ClosedEdges = false
		var want []clip
		for n, v := range c.y {
			if v == c.low || v == c.high {
				want = append(want, clip{n + 3, math.Copysign(1, v-7)})
			}
		}
		if s := NewSignal(m, c.y); !slices.Equal(s.clipped, want) || s.Clipped() != (want != nil) {
			t.Errorf("%s: %v are clipped, want %v", name, s.clipped, want)
		}
	}
}
