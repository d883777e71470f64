package text

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"github.com/decon/decon/internal/format"
)

// layout is what the head of a file says about the rest.
type layout struct {
	separator  byte
	mark       byte     // decimal; 0 until a cell shows it
	columns    []kind   // number, clock or words
	titles     []string // of the columns; nil without a header
	names      []string // the titles, each with any unit under it
	settings   settings
	split      *splitClock // or nil
	lastLong   int         // the last line with settings after its cells, or 0
	first      int         // the line of the first row of samples
	emptyAbove int         // an empty line between the names and the samples, or 0
	spaced     bool        // an empty line follows every row
	warnings   []string
}

func (l *layout) warnf(msg string, args ...any) {
	l.warnings = append(l.warnings, fmt.Sprintf(msg, args...))
}

// label names column j in a message.
func (l *layout) label(j int) string {
	if l.split != nil && j == l.split.hour {
		return fmt.Sprintf("the clock in columns %d-%d", l.split.date+1, l.split.end())
	}
	if l.name(j) == "" {
		return fmt.Sprintf("column %d", j+1)
	}
	return fmt.Sprintf("column %d (%s)", j+1, quote([]byte(l.name(j))))
}

func (l *layout) title(j int) string {
	if l.titles == nil {
		return ""
	}
	return l.titles[j]
}

func (l *layout) name(j int) string {
	if l.names == nil {
		return ""
	}
	return l.names[j]
}

// sniff finds the layout of a file from its first lines. A separator or mark that is not 0 is taken as given.
func sniff(head []line, separator, mark byte) (l layout, err error) {
	lines := content(head)
	if len(lines) == 0 {
		return l, format.ErrNoSamples
	}
	if l.separator = separator; separator == 0 {
		if l.separator, err = findSeparator(lines, mark); err != nil {
			return l, err
		}
	}
	rows := make([]row, len(lines))
	for i, text := range lines {
		rows[i] = cutRow(text, l.separator)
	}
	typical, width := typicalRows(rows)
	l.columns = columnKinds(typical, width)
	keys := l.findSettingColumns(typical)
	start := slices.IndexFunc(rows, l.holdsSamples)
	if start < 0 {
		last := lines[len(lines)-1]
		return l, fmt.Errorf("%w: found no column of numbers; line %d is %s", format.ErrNoSamples, last.number, quote(last.text))
	}
	if start+1 < len(rows) && l.numbersColumns(rows[start], rows[start+1]) {
		start++
	} else if long := l.longRowsAbove(rows[:start]); long > 0 {
		l.lastLong, start = rows[start-1].number, start-long
	} else if err := l.checkPreamble(rows[:start]); err != nil {
		return l, err
	}
	body := rows[start:]
	l.first = body[0].number
	l.findNames(head[:l.first-head[0].number], body[0])
	l.spaced = len(body) > 2
	for i := 1; i < len(body); i++ {
		l.spaced = l.spaced && body[i].number > body[i-1].number+1
	}
	if l.mark = mark; mark == 0 {
		if l.mark, err = l.findMark(body); err != nil {
			return l, err
		}
		if l.mark == ',' && len(l.columns) == 1 && separator == 0 {
			l.warnf("took the commas for decimal commas; if they separate columns, use --separator comma")
		}
	}
	l.readSettings(head[:l.first-head[0].number])
	l.readBeside(rows[:start], body, keys)
	l.readLoneValues(rows[:start], body)
	return l, l.readTopRows(head, body)
}

// readTopRows moves the first row of samples past any rows of numbers that are none, and looks for a split clock.
func (l *layout) readTopRows(head []line, body []row) error {
	rows, values := l.values(body)
	top, err := l.startAndRate(rows, values)
	if top == 0 && !l.named(len(values)) && l.namesAreNumbers(values) {
		l.warnf("took line %d, which is unlike the rows below it, for the names of the columns", l.first)
		l.findNames(head[l.first-head[0].number:][:1], rows[1])
		if l.names != nil && slices.IsSorted(values[0][1:]) { // the corner above an axis is no name
			l.names[0], l.titles[0] = "", ""
		}
		top = 1
	} else if top == 0 && countsUnderNames(values) {
		l.warnf("left out line %d, which has no time and is unlike the rows below it", l.first)
		top = 1
	}
	if top > 0 {
		l.first = rows[top].number
	} else {
		l.split = l.findClock(values)
	}
	return err
}

// typicalRows returns the rows of the common width that have numbers. If most of them are under a row of words
// alone, the others are left out: those are settings.
func typicalRows(rows []row) (typical []row, width int) {
	width, _ = commonWidth(rows)
	from := 0
	var headers []int
	for _, r := range rows {
		if r.digits == 0 && slices.Contains(r.kinds, words) {
			headers = append(headers, len(typical))
		} else if len(r.kinds) == width && r.digits > 0 {
			typical = append(typical, r)
		}
	}
	for _, above := range headers {
		if 2*above < len(typical) {
			from = above
		}
	}
	return typical[from:], width
}

// columnKinds gives each column the kind of most of its cells.
func columnKinds(rows []row, width int) []kind {
	columns := make([]kind, width)
	for j := range columns {
		var count [kinds]int
		for _, r := range rows {
			count[r.kinds[j]]++
		}
		switch numbers := count[number]; {
		case count[clock] > numbers && count[clock] >= count[words]:
			columns[j] = clock
		case count[words] > numbers+count[missing], count[words] > 1 && numbers == 0:
			columns[j] = words
		default:
			columns[j] = number
		}
	}
	return columns
}

// holdsSamples reports whether r has the kinds of cell that the columns have.
func (l *layout) holdsSamples(r row) bool {
	width := len(r.kinds)
	for width > len(l.columns) && r.kinds[width-1] == empty {
		width--
	}
	if width != len(l.columns) {
		return false
	}
	found := false
	for j, column := range l.columns {
		k := r.kinds[j]
		if column != words && k != column && k != empty && k != missing {
			return false
		}
		found = found || column != words && k != empty
	}
	dashes := len(bytes.Trim(r.text, " \t,;|-")) == 0 // a rule under the names, or "no unit"
	return found && !dashes && slices.Contains(l.columns, number)
}

// numbersColumns reports whether r is a header that only counts the columns, as pandas writes: ",0,1" above an
// index, or "0,1,2" above numbers that are not integers.
func (l *layout) numbersColumns(r, next row) bool {
	indexed := r.kinds[0] == empty
	for j, cell := range cells(r.text, l.separator) {
		if indexed {
			j--
		}
		if j >= 0 && string(cell) != strconv.Itoa(j) {
			return false
		}
	}
	if indexed {
		first, _, _ := cut(next.text, l.separator)
		return string(first) == "0"
	}
	if len(r.kinds) < 3 || bytes.Count(next.text, []byte(".")) < len(r.kinds) {
		return false
	}
	l.warnf("took line %d, which counts the columns from 0, for a header", r.number)
	return true
}

// checkPreamble makes sure that no sample is passed over in silence with the rows above the first.
func (l *layout) checkPreamble(rows []row) error {
	if len(rows) == 0 {
		return nil
	}
	last := rows[len(rows)-1]
	if last.digits > 0 && !slices.Contains(last.kinds, words) && slices.Contains(last.kinds, number) ||
		len(last.kinds) == len(l.columns) && last.kinds[0] == l.columns[0] && last.kinds[0] != words {
		return fmt.Errorf("line %d, %s, starts like a row of samples but is unlike the %d cells of the rows below it: mend it, or if it is no sample, use --skip %[1]d",
			last.number, quote(last.text), len(l.columns))
	}
	for _, r := range slices.Backward(rows) {
		text := bytes.TrimLeft(r.text, " \t\"(+-.,;")
		if len(text) > 0 && isDigit(text[0]) || r.number == last.number && (len(r.kinds) == len(l.columns) || len(l.columns) == 1) && (r.digits > 0 || fraction.Match(r.text)) {
			l.warnf("the samples start below line %d, %s, which is not a row of numbers like the others", r.number, quote(r.text))
			break
		}
	}
	return nil
}

func (l *layout) findMark(body []row) (byte, error) {
	const enough = 256
	var votes markVotes
	for _, r := range body {
		for j, cell := range cells(r.text, l.separator) {
			if votes.point+votes.comma == enough {
				break
			}
			if j < len(l.columns) && l.columns[j] == number {
				votes.add(cell, r.number)
			}
		}
	}
	return votes.mark(l.separator)
}
