package text

import (
	"fmt"
	"math"
	"slices"

	"github.com/decon/decon/internal/format"
)

// isWrapped reports whether t is one trace that runs on from each row to the next. The count in a title settles
// that. Samples that merely look like it are ambiguous.
func (p *parser) isWrapped(t *table, o Options) (bool, error) {
	if o.Wrapped != "" {
		return o.Wrapped == "yes", nil
	}
	if o.Columns != nil || o.TimeColumn != "" || o.Transpose || !p.mayBeWrapped() || t.rows < 2 {
		return false, nil
	}
	if _, hasAxis := evenBlock(t, 0); hasAxis && t.rows >= minUnnamed {
		return false, nil
	}
	s := &p.settings
	if slices.Contains(s.counts, float64(t.rows)) || slices.Contains(s.channels, float64(t.width)) {
		return false, nil
	}
	counts := slices.Clone(s.counts)
	for _, r := range s.statedRates() {
		counts = append(counts, math.Round(s.duration*r.hz))
	}
	if n := t.cellCount(); slices.Contains(counts, float64(n)) {
		p.warnf("the text above the samples counts %d, so they are one trace wrapped over %d columns; --wrapped no takes each column for a trace", n, t.width)
		return true, nil
	}
	if t.runsAlongRows() {
		return false, fmt.Errorf("the %d columns look like one trace that runs on from row to row: if so, use --wrapped yes; if each is a trace, --wrapped no", t.width)
	}
	return false, nil
}

// mayBeWrapped reports whether there are several columns, all of numbers and without names. A title that happens
// to have as many words as there are columns, some of them numbers, gives no names.
func (l *layout) mayBeWrapped() bool {
	named := l.named(len(l.columns)) && !slices.ContainsFunc(l.titles, func(name string) bool { return isNumber([]byte(name)) })
	return len(l.columns) > 1 && !named && l.split == nil && !slices.ContainsFunc(l.columns, func(k kind) bool { return k != number })
}

// usedWidth returns the columns up to the last that the first row fills. Rows may end with a separator.
func (t *table) usedWidth() int {
	width := t.width
	for width > 1 && math.IsNaN(t.at(0, width-1)) && t.filledRows(width-1) == 0 {
		width--
	}
	return width
}

// cellCount returns the cells up to the last value of the last row.
func (t *table) cellCount() int {
	width := t.usedWidth()
	n := t.rows * width
	for j := width - 1; j > 0 && math.IsNaN(t.at(t.rows-1, j)); j-- {
		n--
	}
	return n
}

// runsAlongRows reports whether the step from the end of a row to the start of the next is like a step along a row,
// and much smaller than a step down a column.
func (t *table) runsAlongRows() bool {
	width := t.usedWidth()
	if width < 3 || t.rows < 2*minRounded {
		return false
	}
	var around, along, down float64
	for i := 1; i < min(t.rows-1, 1<<12); i++ {
		around += math.Abs(t.at(i, 0) - t.at(i-1, width-1))
		along += math.Abs(t.at(i, 1) - t.at(i, 0))
		down += math.Abs(t.at(i, 0) - t.at(i-1, 0))
	}
	return 2*around < down && around < 1.5*along && along < 1.5*around
}

// unwrapped returns the one trace that the cells make, row after row.
func (p *parser) unwrapped(t *table) (*format.Set, error) {
	if j := slices.IndexFunc(p.columns, func(k kind) bool { return k != number }); j >= 0 {
		return nil, fmt.Errorf("--wrapped yes: %s does not hold numbers", p.label(j))
	}
	y, width := make([]float64, t.cellCount()), t.usedWidth()
	for k := range y {
		y[k] = t.at(k/width, k%width)
	}
	if p.short.count == 1 && len(y) < t.rows*width { // the last row
		p.short = tally{}
	}
	return p.untimedSet([][]float64{y}), nil
}
