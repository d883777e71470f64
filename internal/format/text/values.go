package text

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// parse fills p.row, and returns the number of cells that are not empty.
func (p *parser) parse(l line) (values int, err error) {
	width := 0
	for j, cell := range cells(l.text, p.separator) {
		if j >= len(p.row) {
			if len(cell) > 0 && l.number > p.lastLong {
				return 0, fmt.Errorf("line %d has more than the %d cells of the rows above it: %s",
					l.number, len(p.row), quote(l.text))
			}
			continue
		}
		width, p.row[j] = j+1, math.NaN()
		if len(cell) == 0 {
			continue
		}
		if p.row[j], err = p.value(cell, j, l.number); err != nil {
			return 0, err
		}
		values++
		p.filled[j] = true
	}
	if values == 0 || width == len(p.row) {
		return values, nil
	}
	if p.separator == spaces && slices.ContainsFunc(p.columns[width:], func(k kind) bool { return k != words }) {
		err := fmt.Errorf("line %d has %d cells and the rows above it have %d: the file is truncated, or a missing sample is not written as nan",
			l.number, width, len(p.row))
		if !p.lastMayBeShort || p.cutShort != nil {
			return 0, cmp.Or(p.cutShort, err)
		}
		p.cutShort = err
	}
	for j := width; j < len(p.row); j++ {
		p.row[j] = math.NaN()
	}
	if slices.Contains(p.filled[width:], true) {
		p.short.add(1, l.number)
	}
	return values, nil
}

// value parses a cell of column j that is not empty.
func (p *parser) value(cell []byte, j, line int) (v float64, err error) {
	switch p.columns[j] {
	case words:
		return math.NaN(), nil
	case clock:
		if v, ok := stamp(cell); ok {
			return v, nil
		}
	default:
		if p.mark == 0 && bytes.ContainsAny(cell, ".,") {
			var votes markVotes
			votes.add(cell, line)
			if p.mark, err = votes.mark(p.separator); err != nil {
				return 0, err
			}
		}
		if v, ok := plainNumber(cell, p.mark); ok {
			return v, nil
		}
		if v, thousands, ok := oddNumber(cell, mark(p.mark)); ok {
			if thousands {
				p.thousands.add(1, line)
			}
			return v, nil
		}
	}
	switch {
	case isMissing(cell), p.ignored[j] && j > 0:
		return math.NaN(), nil
	case isNumber(cell) && p.columns[j] == number:
		return 0, fmt.Errorf("line %d, %s: %s does not have the decimal mark of the other numbers, %q; --decimal sets it",
			line, p.label(j), quote(cell), mark(p.mark))
	case !p.filled[j] && j > 0 && p.picked == nil: // a column of rare remarks
		p.columns[j] = words
		return math.NaN(), nil
	}
	return 0, cellError{
		fmt.Errorf("line %d, %s: %s is not a number; a missing sample is written as nan", line, p.label(j), quote(cell)), p.otherSignals(j),
	}
}

// otherSignals returns the numbers of the columns beside j that may be signals, if they are few.
func (p *parser) otherSignals(j int) (others []string) {
	for k := 0; k < len(p.columns) && len(p.columns) <= 32 && j > 0; k++ {
		if k != j && p.columns[k] == number && p.filled[k] && !namesAxis(p.name(k)) {
			others = append(others, strconv.Itoa(k+1))
		}
	}
	return others
}
