// Package ranges reads and writes lists of stretches of a trace, such as 100:250,900:1000.
package ranges

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/decon/decon/sampler"
)

// A Clock gives the time of sample 0 in seconds and the sample rate in Hz, or says why it cannot.
type Clock func() (start, rate float64, err error)

var units = []struct {
	suffix  string
	seconds float64
}{{"ms", 1e-3}, {"us", 1e-6}, {"µs", 1e-6}, {"ns", 1e-9}, {"s", 1}}

// Parse reads ranges FROM:TO between commas, and returns them in order, with those that touch
// joined. An end is a sample counted from 0, a time with its unit, or nothing for the trace's
// own end. TO is not in the range. A nil clock allows no times.
func Parse(text string, clock Clock) ([]sampler.Range, error) {
	var list []sampler.Range
	for item := range strings.SplitSeq(text, ",") {
		r, err := parseRange(item, clock)
		if err != nil {
			return nil, fmt.Errorf("%q %w", item, err)
		}
		list = append(list, r)
	}
	slices.SortFunc(list, func(a, b sampler.Range) int { return cmp.Compare(a.From, b.From) })
	joined := list[:1]
	for _, r := range list[1:] {
		if last := &joined[len(joined)-1]; r.From <= last.To {
			last.To = max(last.To, r.To)
		} else {
			joined = append(joined, r)
		}
	}
	return joined, nil
}

var errForm = errors.New("is not a range such as 100:250, in samples from 0, or 1.5s:2s, in s, ms, us or ns")

func parseRange(text string, clock Clock) (r sampler.Range, err error) {
	from, to, found := strings.Cut(text, ":")
	from, to = strings.TrimSpace(from), strings.TrimSpace(to)
	if !found || from+to == "" {
		return r, errForm
	}
	first, fromTimed, errFrom := parseEnd(cmp.Or(from, "0"), clock)
	end, toTimed, errTo := parseEnd(cmp.Or(to, strconv.Itoa(sampler.MaxSamples)), clock)
	switch {
	case errFrom != nil || errTo != nil:
		return r, cmp.Or(errFrom, errTo)
	case from != "" && to != "" && fromTimed != toTimed:
		return r, errors.New("mixes a sample and a time: give both ends a unit, or neither")
	case end <= first && (fromTimed || toTimed):
		return r, errors.New("holds no sample: the times are those of the results, and the second must be the later")
	case end <= first:
		return r, errors.New("holds no sample: a range ends before its second number, so 7:8 is sample 7 alone")
	}
	return sampler.Range{From: first, To: end}, nil
}

// parseEnd returns the first sample that is not before the given place.
func parseEnd(text string, clock Clock) (sample int, timed bool, err error) {
	if n, err := strconv.ParseUint(text, 10, 64); err == nil {
		return int(min(n, sampler.MaxSamples)), false, nil
	}
	for _, unit := range units {
		number, found := strings.CutSuffix(text, unit.suffix)
		value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		if !found || err != nil || math.IsNaN(value) || clock == nil {
			continue
		}
		start, rate, err := clock()
		if err != nil {
			return 0, true, fmt.Errorf("is in units of time, but %w", err)
		}
		const slack = 1e-3 // of a sample, so that a time copied from a result means its own sample
		place := math.Ceil((value*unit.seconds-start)*rate - slack)
		return int(min(max(place, 0), sampler.MaxSamples)), true, nil
	}
	return 0, false, errForm
}

// Format writes ranges as Parse reads them.
func Format(list []sampler.Range) string {
	items := make([]string, len(list))
	for i, r := range list {
		if items[i] = fmt.Sprintf("%d:", r.From); r.To < sampler.MaxSamples {
			items[i] += strconv.Itoa(r.To)
		}
	}
	return strings.Join(items, ",")
}

// Samples returns how many samples lie in ranges that do not overlap.
func Samples(list []sampler.Range) (count int) {
	for _, r := range list {
		count += r.To - r.From
	}
	return count
}
