// Package axis recognises the time axis of a recording: by its name, and by its even steps.
package axis

import (
	"math"
	"slices"
	"strconv"
)

// Axis is a list of times that never fall.
type Axis struct {
	First, Step float64
	longest     float64 // the longest rise, in steps, that is no gap
	Even        bool    // each value is a whole number of steps after the one before, but for rounding
	Slots, Left int     // samples from the first to the last, and how many of them are left out
	Slack       float64 // the largest distance from the even grid, in steps
}

// StepsBetween returns the samples from one time to the next: 1, or more across a gap.
func (a Axis) StepsBetween(from, to float64) float64 {
	if steps := (to - from) / a.Step; steps > a.longest {
		return math.Round(steps)
	}
	return 1
}

// Measure fits an even grid, with a few gaps if need be, to times that never fall. It fails unless they rise.
func Measure(t []float64) (Axis, bool) {
	n := len(t)
	if n < 2 || !(t[n-1] > t[0]) || math.IsInf(t[n-1]-t[0], 0) {
		return Axis{}, false
	}
	var some []float64
	for i := 1; i < n; i += 1 + n/512 {
		some = append(some, t[i]-t[i-1])
	}
	slices.Sort(some)
	gapped := Axis{First: t[0], Step: some[(len(some)-1)/2], longest: 1.6}
	sum, jumps := 0.0, 0
	for i := 1; i < n; i++ {
		if gapped.StepsBetween(t[i-1], t[i]) > 1 {
			jumps++
		} else {
			sum += t[i] - t[i-1]
		}
	}
	mean := Axis{First: t[0], Step: (t[n-1] - t[0]) / float64(n-1), longest: 2.5, Slots: n}
	// Times printed with few digits rise by 1, 1, 1, 2, 1, 1, 1, 2: often, and with no drift from the mean step.
	if jumps >= max(3, n/50) {
		if a := mean.fit(t); a.Even && a.Left == 0 {
			return a, true
		}
	}
	if sum > 0 && 4*jumps < n {
		gapped.Step = sum / float64(n-1-jumps)
		if a := gapped.fit(t); a.Even {
			return a, true
		}
	}
	return mean, true
}

// fit refines the step, and finds whether every time is within a step of its place on the grid.
func (a Axis) fit(t []float64) Axis {
	n, steps := len(t), 0.0
	for i := 1; i < n; i++ {
		steps += a.StepsBetween(t[i-1], t[i])
	}
	if steps > 4*float64(n) {
		return a
	}
	fitted, slot := (t[n-1]-t[0])/steps, 0.0
	for i := 1; i < n; i++ {
		slot += a.StepsBetween(t[i-1], t[i])
		a.Slack = max(a.Slack, math.Abs((t[i]-t[0])/fitted-slot))
	}
	a.Step, a.Even, a.Slots, a.Left = fitted, a.Slack < 1, int(steps)+1, int(steps)+1-n
	return a
}

// Rate returns the shortest decimal that the times allow as their rate, given their unit in seconds: 360, not 360.00036.
func (a Axis) Rate(unit float64) float64 {
	rate := 1 / (a.Step * unit)
	if math.IsInf(rate, 0) {
		return 0
	}
	short, _ := shortest(rate, a.tolerance())
	return short
}

// tolerance is the relative error that the rounding of the times leaves in the step.
func (a Axis) tolerance() float64 { return max(2*a.Slack/float64(a.Slots-1), 1e-12) }

// shortest returns the decimal of fewest digits within a relative tolerance of v, and its number of digits.
func shortest(v, tolerance float64) (short float64, digits int) {
	for digits = 1; ; digits++ {
		short, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
		if math.Abs(short-v) <= v*tolerance || digits == 17 {
			return short, digits
		}
	}
}

// RateOf returns the rate of an interval that is known to a relative tolerance: 100 for the float32 nearest 0.01.
// It is 0 unless the interval is positive and both are finite.
func RateOf(interval, tolerance float64) float64 {
	if rate := 1 / interval; rate > 0 && !math.IsInf(rate, 0) {
		short, _ := shortest(rate, tolerance)
		return short
	}
	return 0
}

// Day is the seconds in a day.
const Day = 24 * 3600

// GuessUnit returns the seconds in a unit of times that name none, and what to call that unit.
func (a Axis) GuessUnit() (unit float64, name string) {
	if a.Even && a.inDays() {
		return Day, "days"
	}
	unit, name = 1, "seconds"
	// No recording lasts 3,000 years: this is Unix time in a finer unit.
	for _, finer := range []string{"milliseconds", "microseconds", "nanoseconds"} {
		if a.First*unit > 1e11 {
			unit, name = secondsIn[finer], finer
		}
	}
	return unit, name
}

// inDays reports whether the times are day numbers. Those of spreadsheets could be seconds since midnight too, so
// the unit is the one in which the rate or the interval is the rounder number.
func (a Axis) inDays() bool {
	digits := func(interval float64) int {
		_, ofInterval := shortest(interval, a.tolerance())
		_, ofRate := shortest(1/interval, a.tolerance())
		return min(ofInterval, ofRate)
	}
	asDays, asSeconds := digits(a.Step*Day), digits(a.Step)
	switch t := a.First; {
	case t > 25569 && t < 73051, t > 719529 && t < 767011, t > 2440587 && t < 2488070: // 1970 to 2100: spreadsheets, MATLAB, Julian
		minutes := a.Step * Day / 60
		return asDays < asSeconds || asDays == asSeconds && (math.Abs(minutes-30) < 1e-3 || math.Abs(minutes-60) < 1e-3)
	default: // a fraction of a day, unless someone samples at 86,400 Hz
		return math.Abs(a.Step*Day-1) <= a.tolerance() && a.tolerance() < 0.002
	}
}
