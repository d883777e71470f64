package text

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/axis"
)

// The first rows of numbers may be no samples: a header whose names are numbers, or a start time and a rate.

// values returns the rows that hold samples, and their numbers by column, up to the last column that has any.
// Any other cell is NaN.
func (l *layout) values(body []row) (rows []row, columns [][]float64) {
	rows = slices.DeleteFunc(slices.Clone(body), func(r row) bool { return r.number > l.lastLong && !l.holdsSamples(r) })
	columns = make([][]float64, len(l.columns))
	for j := range columns {
		columns[j] = format.Missing(len(rows))
	}
	width := 1
	for i, r := range rows {
		for j, cell := range cells(r.text, l.separator) {
			if j >= len(columns) || l.columns[j] != number {
				continue
			}
			v, ok := plainNumber(cell, mark(l.mark))
			if !ok {
				v, _, ok = oddNumber(cell, mark(l.mark))
			}
			if ok {
				columns[j][i], width = v, max(width, j+1)
			}
		}
	}
	return rows, columns[:width]
}

func isWhole(v float64) bool { return v == math.Trunc(v) }

// fewWhole reports whether a whole number would stand out among the values.
func fewWhole(values []float64) bool {
	whole := 0
	for _, v := range values {
		if isWhole(v) {
			whole++
		}
	}
	return len(values) >= 8 && 8*whole < len(values)
}

// namesAreNumbers reports whether the first row names the columns, by wavelength or channel, say. Its cells must
// rise from left to right and be unlike their columns, or leave a blank above an axis that starts below it.
func (l *layout) namesAreNumbers(columns [][]float64) bool {
	if len(columns) < 2 || len(columns[0]) < minUnnamed || l.columns[0] != number {
		return false
	}
	var first axis.Axis
	if times := columns[0][1:]; slices.IsSorted(times) {
		first, _ = axis.Measure(times)
	}
	corner := math.IsNaN(columns[0][0])
	if first.Even {
		columns = columns[1:]
	}
	wild, whole, before := true, true, math.Inf(-1)
	for _, column := range columns {
		if !(column[0] > before) {
			return false
		}
		before = column[0]
		wild, whole = wild && format.Wild(before, column[1:]), whole && isWhole(before) && before > 0 && fewWhole(column[1:])
	}
	if first.Even && corner {
		return wild || whole || first.First >= 0 && first.First < 0.99*first.Step
	}
	return len(columns) > 1 && wild || len(columns) > 2 && whole
}

// countsUnderNames reports whether the first row gives a number for each channel, such as its length: it is blank
// above an axis that starts below it, and its whole numbers stand out.
func countsUnderNames(columns [][]float64) bool {
	if len(columns) < 2 || len(columns[0]) < minUnnamed || !math.IsNaN(columns[0][0]) || columns[0][1] != 0 || !slices.IsSorted(columns[0][1:]) {
		return false
	}
	return !slices.ContainsFunc(columns[1:], func(c []float64) bool {
		return !(c[0] > 0 && isWhole(c[0])) || !fewWhole(c[1:]) && !format.Wild(c[0], c[1:])
	})
}

// startAndRate returns the rows, 0 or 2, that give a start in Unix time and then a rate, in every column.
func (l *layout) startAndRate(rows []row, columns [][]float64) (int, error) {
	if len(rows) < minUnnamed {
		return 0, nil
	}
	start, rate := columns[0][0], columns[0][1]
	isRate, standsOut := rate > 0 && isWhole(rate), len(columns) > 1
	for _, column := range columns {
		if column[0] != start || !(start > 1e9 && start < 4e9) || slices.ContainsFunc(column[1:], func(v float64) bool { return math.Abs(v) > 1e7 }) {
			return 0, nil
		}
		isRate, standsOut = isRate && column[1] == rate, standsOut || fewWhole(column[2:]) || format.Wild(rate, column[2:])
	}
	if !isRate || !standsOut {
		return 0, fmt.Errorf("line %d, %s, looks like a start time and not a sample: pass over it with --skip %[1]d, "+
			"or if the next line is the sample rate, with --skip %[3]d and give that with --rate", rows[0].number, quote(rows[0].text), rows[1].number)
	}
	l.settings.rates = append(l.settings.rates, statedRate{hz: rate, from: fmt.Sprintf("line %d", rows[1].number)})
	l.warnf("took line %d for the start, %s, and line %d for the sample rate; times count from that start",
		rows[0].number, time.Unix(int64(start), 0).UTC().Format(time.RFC3339), rows[1].number)
	return 2, nil
}

// dropCount removes the first row of a single column if that is the number of rows after it, and no sample.
func (p *parser) dropCount(t *table) *table {
	if t.at(0, 0) != float64(t.rows-1) || t.usedWidth() != 1 {
		return t
	}
	rest := t.slice(1, t.rows)
	if y := rest.gather([]int{0}, nil)[0]; !fewWhole(y) && !format.Wild(t.at(0, 0), y) {
		return t
	}
	p.warnf("took line %d for the number of samples", p.first)
	return rest
}
