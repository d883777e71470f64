package text

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/axis"
)

// roles says what each column of a table is for.
type roles struct {
	traces      []int
	axisColumn  int // the column whose gaps are missing samples, or -1
	axis        axis.Axis
	rate, start float64
	rateFrom    string
	unit        float64 // seconds in a unit of the time column; 0 if there is none
}

// numberColumns returns the columns of numbers, and warns of the others. An empty column stays only between
// others: if it has a name, or if traces run along the rows, where it is a missing sample.
func (p *parser) numberColumns(alongRows bool) (columns []int) {
	last := len(p.filled) - 1
	for last > 0 && (!p.filled[last] || !alongRows && p.columns[last] != number) {
		last--
	}
	var left []string
	for j, k := range p.columns {
		switch {
		case p.split != nil && j >= p.split.date && j < p.split.end():
		case k == words:
			left = append(left, "the text of "+p.label(j))
		case k == number && (p.filled[j] || p.name(j) != "" && (j < last && columns != nil || slices.Contains(p.picked, j)) || alongRows && columns != nil && j < last):
			columns = append(columns, j)
		case k == number && (j < len(p.columns)-1 || p.name(j) != ""):
			left = append(left, "the empty "+p.label(j))
		}
	}
	if len(left) > 0 && p.picked == nil {
		p.warnf("left out %s", format.List(len(left), func(i int) string { return left[i] }))
	}
	return columns
}

// assign tells the traces from the time and index columns, among the columns of numbers and the clocks.
func (p *parser) assign(t *table, numbers []int) (roles, error) {
	r := roles{axisColumn: -1}
	if j := p.timeColumn; j >= 0 {
		a, ok := axis.Measure(t.times(j, p.columns[j] == clock))
		if !ok {
			return r, fmt.Errorf("--time-column: %s does not rise from its first row to its last", p.label(j))
		}
		p.takeTime(&r, j, a, axis.MeaningOf(p.name(j)).Unit)
	}
	for j := range p.columns {
		if !p.isClock(j) || j == p.timeColumn {
			continue
		}
		if a, ok := axis.Measure(t.times(j, true)); ok && p.findTime && r.rate == 0 && (a.Even || !slices.Contains(p.columns[j+1:], clock)) {
			p.takeTime(&r, j, a, 1)
		} else if p.picked == nil {
			p.warnf("left out the dates or times of %s", p.label(j))
		}
	}
	leading := true // no trace stands to the left
	for i, j := range numbers {
		if j == p.timeColumn {
			continue
		}
		last := i == len(numbers)-1 && len(r.traces) == 0
		if !p.findTime || last || slices.Contains(p.picked, j) || !p.takeAxis(&r, t, j, leading && i < 2) {
			r.traces, leading = append(r.traces, j), false
		}
	}
	if p.picked != nil {
		r.traces = p.picked
	}
	if len(r.traces) == 0 {
		return r, format.ErrNoSamples
	}
	if r.rate == 0 {
		p.takeStatedRate(&r)
	}
	if r.axisColumn >= 0 {
		p.gaps = tally{} // the axis, and not the empty rows, says what is missing
		if r.axis.Left > 0 {
			p.warnf("%s jumps over %d samples, which are taken as missing", p.label(r.axisColumn), r.axis.Left)
		}
	}
	return r, nil
}

var stepName = regexp.MustCompile(`^(?i:step|delta[ _]?t|dt) ?[(\[](s|ms|min)[)\]]$`)

// takeAxis takes column j for time or an index, given good evidence: a name that says so and values that never
// fall, or a place at the left and even steps.
func (p *parser) takeAxis(r *roles, t *table, j int, leading bool) bool {
	if r.rate > 0 && stepName.MatchString(p.name(j)) {
		p.warnf("left out %s, the step from one time to the next", p.label(j))
		return true
	}
	m := axis.MeaningOf(p.name(j))
	if !m.Time && !m.Index && !leading {
		return false
	}
	a, rises := axis.Measure(t.times(j, false))
	plain := leading && a.Even && (t.rows >= minRounded || t.rows >= minUnnamed && a.Slack < 0.01 && a.Left == 0)
	counts := a.Even && a.Step == 1 && a.First == math.Trunc(a.First)
	_, stated := p.settings.agreeing(1 / a.Step)
	guess, _ := a.GuessUnit()
	switch {
	case rises && m.Time && r.rate == 0, plain && r.rate == 0 && (stated && !counts || guess == axis.Day && a.First > 1), plain && r.rate == 0 && !m.Index && (m.Unit > 0 || p.name(j) == "" && !counts):
		p.takeTime(r, j, a, m.Unit)
	case rises && m.Time, a.Even && m.Index, plain && (counts || r.axisColumn < 0):
		p.warnf("took %s, which rises in steps of %.6g, for an index and not a signal; --time-column %d takes it for seconds, and --time-column none for a signal",
			p.label(j), a.Step, j+1)
		if r.axisColumn < 0 && r.rate == 0 && a.Even {
			r.axisColumn, r.axis = j, a
		}
	case m.Time && leading:
		p.warnf("kept %s as a signal: its name suggests time, but it does not rise from its first row to its last; --columns picks the signals", p.label(j))
		return false
	case rises && leading && t.rows >= minRounded && p.picked == nil:
		p.warnf("kept %s as a signal: it rises, but unevenly; if it is time, use --time-column %d", p.label(j), j+1)
		return false
	default:
		return false
	}
	return true
}

// takeTime makes column j the time, in units of the given seconds; 0 if the file names none.
func (p *parser) takeTime(r *roles, j int, a axis.Axis, unit float64) {
	assumed := ""
	if unit == 0 {
		unit, assumed = p.guessUnit(a)
		assumed = " in " + assumed
	}
	r.rate, r.start, r.unit, r.rateFrom = a.Rate(unit), a.First*unit, unit, p.label(j)
	if math.IsInf(r.start, 0) {
		r.start = 0
	}
	stated, agrees := p.settings.agreeing(r.rate)
	rates := p.settings.statedRates()
	if !a.Even && len(rates) == 1 {
		stated, agrees = rates[0], true
	}
	if agrees && (!a.Even || a.Slack > 0.01) { // it has more digits than times that are rounded
		r.rate, r.rateFrom = stated.hz, stated.from
	}
	rate := strconv.FormatFloat(r.rate, 'g', 9, 64)
	if a.Even {
		r.axisColumn, r.axis = j, a
		p.warnf("took %s for time%s: %s Hz", p.label(j), assumed, rate)
	} else {
		r.axisColumn = -1
		p.warnf("took %s for time%s, but its steps are uneven: the samples are treated as evenly spaced, at %s Hz", p.label(j), assumed, rate)
	}
	if !agrees && len(rates) > 0 {
		p.warnf("%s gives %s Hz, but %s; --rate sets the rate", p.label(j), rate, describeRates(rates))
	}
}

// guessUnit returns the unit that gives times a rate which the file states, or else the likeliest.
func (p *parser) guessUnit(a axis.Axis) (unit float64, name string) {
	for _, name := range []string{"seconds", "milliseconds", "microseconds", "nanoseconds", "minutes"} {
		if _, ok := p.settings.agreeing(a.Rate(axis.SecondsIn(name))); ok {
			return axis.SecondsIn(name), name
		}
	}
	return a.GuessUnit()
}

// takeStatedRate serves a table with no time column.
func (p *parser) takeStatedRate(r *roles) {
	if stated := p.onlyRate(); stated.hz > 0 {
		r.rate, r.rateFrom, r.start = stated.hz, stated.from, p.settings.start
	}
}
