package text

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	minUnnamed = 5  // rows from which exactly even steps show an axis without the help of a name
	minRounded = 16 // rows from which steps that are even but for rounding do
)

// An axis is a column that never falls.
type axis struct {
	first, step float64
	longest     float64 // the longest rise, in steps, that is no gap
	even        bool    // each value is a whole number of steps after the one before, but for rounding
	slots, left int     // samples from the first to the last, and how many of them are left out
	slack       float64 // the largest distance from the even grid, in steps
}

// stepsBetween returns the samples from one time to the next: 1, or more across a gap.
func (a axis) stepsBetween(from, to float64) float64 {
	if steps := (to - from) / a.step; steps > a.longest {
		return math.Round(steps)
	}
	return 1
}

// measure fits an even grid, with a few gaps if need be, to times that never fall. It fails unless they rise.
func measure(t []float64) (axis, bool) {
	n := len(t)
	if n < 2 || !(t[n-1] > t[0]) || math.IsInf(t[n-1]-t[0], 0) {
		return axis{}, false
	}
	var some []float64
	for i := 1; i < n; i += 1 + n/512 {
		some = append(some, t[i]-t[i-1])
	}
	slices.Sort(some)
	gapped := axis{first: t[0], step: some[(len(some)-1)/2], longest: 1.6}
	sum, jumps := 0.0, 0
	for i := 1; i < n; i++ {
		if gapped.stepsBetween(t[i-1], t[i]) > 1 {
			jumps++
		} else {
			sum += t[i] - t[i-1]
		}
	}
	mean := axis{first: t[0], step: (t[n-1] - t[0]) / float64(n-1), longest: 2.5, slots: n}
	// Times printed with few digits rise by 1, 1, 1, 2, 1, 1, 1, 2: often, and with no drift from the mean step.
	if jumps >= max(3, n/50) {
		if a := mean.fit(t); a.even && a.left == 0 {
			return a, true
		}
	}
	if sum > 0 && 4*jumps < n {
		gapped.step = sum / float64(n-1-jumps)
		if a := gapped.fit(t); a.even {
			return a, true
		}
	}
	return mean, true
}

// fit refines the step, and finds whether every time is within a step of its place on the grid.
func (a axis) fit(t []float64) axis {
	n, steps := len(t), 0.0
	for i := 1; i < n; i++ {
		steps += a.stepsBetween(t[i-1], t[i])
	}
	if steps > 4*float64(n) {
		return a
	}
	fitted, slot := (t[n-1]-t[0])/steps, 0.0
	for i := 1; i < n; i++ {
		slot += a.stepsBetween(t[i-1], t[i])
		a.slack = max(a.slack, math.Abs((t[i]-t[0])/fitted-slot))
	}
	a.step, a.even, a.slots, a.left = fitted, a.slack < 1, int(steps)+1, int(steps)+1-n
	return a
}

// rate returns the shortest decimal that the times allow as their rate: 360, not 360.00036.
func (a axis) rate(unit float64) float64 {
	rate := 1 / (a.step * unit)
	if math.IsInf(rate, 0) {
		return 0
	}
	tolerance := rate * max(2*a.slack/float64(a.slots-1), 1e-12)
	for digits := 0; ; digits++ {
		short, _ := strconv.ParseFloat(strconv.FormatFloat(rate, 'e', digits, 64), 64)
		if math.Abs(short-rate) <= tolerance || digits == 16 {
			return short
		}
	}
}

var (
	timeWord  = regexp.MustCompile(`^(t|time.*|.*time|elapsed|zeit.*|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間|時刻|twt)$`)
	indexWord = regexp.MustCompile(`^(i|k|n|no|nr|id|idx|index|samples?|frames?|row|number|unnamed|sequence|date)$`)
	nameWords = regexp.MustCompile(`\pL+`)

	secondsIn = map[string]float64{
		"s": 1, "sec": 1, "secs": 1, "second": 1, "seconds": 1, "ms": 1e-3, "msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3,
		"us": 1e-6, "µs": 1e-6, "μs": 1e-6, "usec": 1e-6, "micros": 1e-6, "microseconds": 1e-6, "ns": 1e-9, "nanoseconds": 1e-9,
		"ps": 1e-12, "min": 60, "minutes": 60, "h": 3600, "hours": 3600, "days": 86400,
	}
)

// meaning is what a column's name says it is.
type meaning struct {
	time, index bool
	unit        float64 // seconds; 0 if the name gives none
}

func meaningOf(name string) (m meaning) {
	words := nameWords.FindAllString(strings.ToLower(name), -1)
	if len(words) == 0 {
		return m
	}
	if !strings.Contains(name, "m/s") { // a speed
		m.unit = secondsIn[words[len(words)-1]]
	}
	m.time = slices.ContainsFunc(words, timeWord.MatchString) || len(words) == 1 && m.unit > 0 && m.unit < 60
	m.index = !m.time && m.unit == 0 && indexWord.MatchString(words[0])
	return m
}
