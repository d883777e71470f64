package format

import (
	"fmt"
	"math"
	"strconv"
)

// Channel is a signal of a format in which each has its own name, rate and length.
type Channel struct {
	Name        string
	Rate, Start float64
	Samples     int64
	Err         error // why it cannot be read, or nil
	Read        func() ([]float64, error)
}

// MostlyGaps reports whether a trace of so many samples, of which a file holds some, is past the limit on gaps.
// Without one, a small file could ask for the longest trace there can be.
func MostlyGaps(samples, held float64) bool { return samples > 1<<24+100*held }

// Channels returns the set of the channels that the values of --columns pick, or of all. They must share a rate.
func Channels(all []Channel, columns []string) (*Set, error) {
	if len(all) == 0 {
		return nil, ErrNoSamples
	}
	names := make([]string, len(all))
	for i, c := range all {
		names[i] = c.Name
	}
	picked, err := Pick("--columns", columns, names, len(all))
	if err != nil {
		return nil, err
	}
	for i := 0; len(columns) == 0 && i < len(all); i++ {
		picked = append(picked, i)
	}
	first := all[picked[0]]
	set := &Set{
		Len: len(all), Rate: first.Rate, RateFrom: FromHeader,
		Trace:   func(i int) ([]float64, error) { return all[i].Read() },
		Samples: func(i int) int { return int(all[i].Samples) },
		Start:   func(i int) float64 { return all[i].Start },
		Name: func(i int) string {
			if names[i] == "" {
				return strconv.Itoa(i + 1)
			}
			return names[i]
		},
	}
	for _, i := range picked {
		c := all[i]
		if c.Err == nil {
			c.Err = CheckLength(c.Samples)
		}
		if c.Err == nil && c.Samples == 0 {
			c.Err = ErrNoSamples
		}
		if c.Err != nil {
			return nil, fmt.Errorf("channel %d (%q): %w", i+1, c.Name, c.Err)
		}
		if math.Abs(c.Rate-first.Rate) > 1e-4*first.Rate {
			return nil, MixedRates(len(picked), func(k int) (int, string, float64) { return picked[k], names[picked[k]], all[picked[k]].Rate })
		}
		set.Ragged = set.Ragged || c.Samples != first.Samples
	}
	return set.Pick(picked), nil
}

// MixedRates is the error for n channels that do not share a rate. Each has an index in the file, a name and a rate.
func MixedRates(n int, channel func(k int) (int, string, float64)) error {
	return fmt.Errorf("the channels differ in sample rate; pick some of one rate with --columns: %s", List(n, func(k int) string {
		i, name, rate := channel(k)
		return fmt.Sprintf("%d %q (%.9g Hz)", i+1, name, rate)
	}))
}
