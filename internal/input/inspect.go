package input

import (
	"fmt"
	"math"
	"slices"

	"github.com/decon/decon/internal/format"
)

// Limits on what inspect reads.
const (
	maxInspectedTraces  = 64
	maxInspectedSamples = 1 << 22
)

// inspect warns of what suggests that a bare table or array was misread: traces that run the wrong way, a first
// sample that is a setting, or a column that is no signal.
func inspect(set *format.Set, isText, transposed bool) {
	const many, short = 32, 8
	n := set.Samples(0)
	if n <= short {
		if set.Len >= many && !transposed {
			set.Warnf("read %d traces of %d samples; if it is the other way round, use --transpose", set.Len, n)
		}
		return
	}
	count := min(set.Len, maxInspectedTraces, maxInspectedSamples/n)
	if isText { // which is in memory
		count = min(set.Len, maxInspectedTraces)
	}
	var traces [][]float64
	for i := range count {
		y, err := set.Trace(i)
		if err != nil { // it says so again when it is used
			return
		}
		traces = append(traces, y)
	}
	for i, y := range traces {
		if warning := format.WildStart(y); warning != "" {
			set.Warnf("in trace %q, %s", set.NameOf(i), warning)
			break
		}
	}
	if odd := oddTraces(traces); odd != nil {
		set.Warnf("unlike the other traces, %s; --columns picks the signals", format.List(len(odd), func(k int) string { return odd[k].describe(set) }))
	}
}

type oddTrace struct {
	index int
	how   string
}

func (o oddTrace) describe(set *format.Set) string {
	return fmt.Sprintf("%q %s", set.NameOf(o.index), o.how)
}

// oddTraces finds those that look like a clock, a counter or a setting beside signals.
func oddTraces(traces [][]float64) (odd []oddTrace) {
	sizes, falls := make([]float64, len(traces)), make([]bool, len(traces))
	var signals []float64 // the sizes of the traces that vary
	for i, y := range traces {
		before := math.NaN()
		for _, v := range y {
			if !math.IsNaN(v) {
				sizes[i], falls[i], before = max(sizes[i], math.Abs(v)), falls[i] || v < before, v
			}
		}
		if falls[i] {
			signals = append(signals, sizes[i])
		}
	}
	if signals == nil {
		return nil
	}
	slices.Sort(signals)
	for i, size := range sizes {
		if typical := signals[(len(signals)-1)/2]; size > 1e4*typical {
			odd = append(odd, oddTrace{i, fmt.Sprintf("is %.0e times as large", size/typical)})
		} else if !falls[i] && size > 0 {
			odd = append(odd, oddTrace{i, "is constant or only rises"})
		}
	}
	return odd
}
