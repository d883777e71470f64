package text

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/decon/decon/internal/format"
)

// roles says what each column of a table is for.
type roles struct {
	traces      []int
	axisColumn  int // the column whose gaps are missing samples, or -1
	axis        axis
	rate, start float64
}

// numberColumns returns the columns of numbers, less those with neither a name nor a cell. It warns of the others.
// If traces run along the rows, an empty column between others is a missing sample and stays.
func (p *parser) numberColumns(alongRows bool) (columns []int) {
	last := len(p.filled) - 1
	for last > 0 && !p.filled[last] {
		last--
	}
	var left []string
	for j, k := range p.columns {
		switch {
		case k == words:
			left = append(left, "the text of "+p.label(j))
		case k == number && (p.filled[j] || p.name(j) != "" || alongRows && columns != nil && j < last):
			columns = append(columns, j)
		case k == number && j < len(p.columns)-1:
			left = append(left, "the empty "+p.label(j))
		}
	}
	if len(left) > 0 && p.picked == nil {
		p.warnf("left out %s", format.List(len(left), func(i int) string { return left[i] }))
	}
	return columns
}

// assign tells the traces from the time and index columns.
func (p *parser) assign(t *table) (roles, error) {
	r := roles{axisColumn: -1}
	numbers := p.numberColumns(false)
	if j := p.timeColumn; j >= 0 {
		a, ok := measure(t.times(j, p.columns[j] == clock))
		if !ok {
			return r, fmt.Errorf("--time-column: %s does not rise from its first row to its last", p.label(j))
		}
		p.takeTime(&r, j, a, meaningOf(p.name(j)).unit)
	}
	for j, k := range p.columns {
		if k != clock || j == p.timeColumn {
			continue
		}
		if a, ok := measure(t.times(j, true)); ok && p.findTime && r.rate == 0 && (a.even || !slices.Contains(p.columns[j+1:], clock)) {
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
	if r.axisColumn >= 0 {
		p.gaps = tally{} // the axis, and not the empty rows, says what is missing
		if r.axis.left > 0 {
			p.warnf("%s jumps over %d samples, which are taken as missing", p.label(r.axisColumn), r.axis.left)
		}
	}
	return r, nil
}

// takeAxis takes column j for time or an index, given good evidence: a name that says so and values that never
// fall, or a place at the left and even steps.
func (p *parser) takeAxis(r *roles, t *table, j int, leading bool) bool {
	m := meaningOf(p.name(j))
	if !m.time && !m.index && !leading {
		return false
	}
	a, rises := measure(t.times(j, false))
	plain := leading && a.even && (t.rows >= minRounded || t.rows >= minUnnamed && a.slack < 0.01 && a.left == 0)
	counts := a.even && a.step == 1 && a.first == math.Trunc(a.first)
	switch {
	case rises && m.time && r.rate == 0, plain && r.rate == 0 && !m.index && (m.unit > 0 || p.name(j) == "" && !counts):
		p.takeTime(r, j, a, m.unit)
	case rises && m.time, a.even && m.index, plain && (counts || r.axisColumn < 0):
		p.warnf("took %s, which rises in steps of %.6g, for an index and not a signal; --time-column %d takes it for seconds, and --time-column none for a signal",
			p.label(j), a.step, j+1)
		if r.axisColumn < 0 && r.rate == 0 && a.even {
			r.axisColumn, r.axis = j, a
		}
	case m.time && leading:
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
func (p *parser) takeTime(r *roles, j int, a axis, unit float64) {
	assumed := ""
	if unit == 0 {
		unit, assumed = 1, " in seconds"
		// No recording lasts 3,000 years: this is Unix time in a finer unit.
		for _, name := range []string{"milliseconds", "microseconds", "nanoseconds"} {
			if a.first*unit > 1e11 {
				unit, assumed = secondsIn[name], " in "+name
			}
		}
	}
	r.rate, r.start = a.rate(unit), a.first*unit
	rate := strconv.FormatFloat(r.rate, 'g', 9, 64)
	if !a.even {
		r.axisColumn = -1
		p.warnf("took %s for time%s, but its steps are uneven: the samples are treated as evenly spaced, at the mean rate of %s Hz", p.label(j), assumed, rate)
		return
	}
	r.axisColumn, r.axis = j, a
	p.warnf("took %s for time%s: %s Hz", p.label(j), assumed, rate)
}
