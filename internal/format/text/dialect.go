package text

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
)

// errAmbiguous is wrapped by the errors that more lines of the file might settle.
var errAmbiguous = errors.New("ambiguous")

// A row is a line of the head, cut at one separator.
type row struct {
	line
	kinds  []kind
	digits int // in the cells that are numbers or times
}

func cutRow(l line, separator byte) row {
	r := row{line: l}
	for _, cell := range cells(l.text, separator) {
		k := kindOf(cell)
		r.kinds = append(r.kinds, k)
		switch k {
		case missing:
			r.digits++
		case number, clock:
			r.digits += max(countDigits(cell), 1)
		}
	}
	return r
}

func countDigits(b []byte) (n int) {
	for _, c := range b {
		if isDigit(c) {
			n++
		}
	}
	return n
}

// content returns the lines that are neither blank nor comments.
func content(head []line) []line {
	return slices.DeleteFunc(slices.Clone(head), func(l line) bool {
		_, isComment := comment(l.text)
		return isComment || len(trim(l.text)) == 0
	})
}

// commonWidth returns the number of cells of the rows that hold most digits, and a score for those digits.
// A row with words in it counts for less, so that a long list of settings does not outvote the samples.
func commonWidth(rows []row) (width, score int) {
	byWidth := map[int]int{}
	for _, r := range rows {
		n, weight := len(r.kinds), 16
		if slices.Contains(r.kinds, words) {
			weight = 1
		}
		if byWidth[n] += weight * r.digits; byWidth[n] > score {
			width, score = n, byWidth[n]
		}
	}
	return width, score
}

// findSeparator returns the separator that puts the most digits into well-formed cells of rows of one width.
// Cutting 0,5;1,2 at commas spoils two digits of four, and at semicolons none.
func findSeparator(lines []line, mark byte) (byte, error) {
	const enough = 1 << 12 // bytes of a line
	best, bestWidth, bestScore := byte(spaces), 0, 0
	tabbed := false // the best so far is the tab, and it cuts rows of numbers alone
	for _, separator := range []byte{';', '\t', '|', ',', spaces} {
		var rows []row
		for _, l := range lines {
			if separator != spaces && bytes.IndexByte(l.text, separator) < 0 {
				continue
			}
			long := len(l.text) > enough
			r := cutRow(line{l.number, l.text[:min(len(l.text), enough)]}, separator)
			if long {
				r.kinds = nil // the widths of cut lines count as one
			}
			if separator == spaces && tabbed && slices.Contains(r.kinds, words) {
				continue // spaces cut where tabs do, and would win by the numbers in titles alone
			}
			if separator == spaces || len(r.kinds) != 1 {
				rows = append(rows, r)
			}
		}
		if width, score := commonWidth(rows); score > bestScore {
			best, bestWidth, bestScore = separator, width, score
			tabbed = separator == '\t' && slices.ContainsFunc(rows, func(r row) bool { return r.digits > 0 && !slices.Contains(r.kinds, words) })
		}
	}
	if best == ',' && bestWidth == 2 || best == spaces && bestWidth == 1 {
		return settleComma(lines, best, mark)
	}
	return best, nil
}

var (
	integerPair = regexp.MustCompile(`^[-+]?\d+(,\d+([eE][-+]?\d+)?)?$`)
	notIntegers = regexp.MustCompile(`^-0,|,0\d|[eE]`)
)

// settleComma decides whether lines such as 1,5 are two integers or one number. Other lines leave guess standing.
func settleComma(lines []line, guess, mark byte) (byte, error) {
	var header []byte
	var pairs []line
	decimal, counting, previous := guess == spaces, true, 0.0
	for _, l := range lines {
		text := trim(l.text)
		switch {
		case integerPair.Match(text):
			whole, _, paired := bytes.Cut(text, []byte(","))
			if paired {
				v, _ := plainNumber(whole, '.')
				counting, previous = counting && (len(pairs) == 0 || v == previous+1), v
				decimal, pairs = decimal || notIntegers.Match(text), append(pairs, l)
			}
		case isMissing(text):
		case cutRow(l, ',').digits > 0 && len(pairs) > 0:
			return guess, nil
		case len(pairs) == 0:
			header = text
		}
	}
	named := cutRow(line{text: header}, ',')
	switch {
	case len(pairs) == 0:
		return guess, nil
	case mark == ',':
		return spaces, nil
	case mark == '.':
		return guess, nil
	case slices.ContainsFunc(pairs, func(l line) bool { return notIntegers.Match(trim(l.text)) }):
		return spaces, nil
	case len(named.kinds) == 2 && (named.digits > 0 || !bytes.Contains(header, []byte(", ")) || !decimal):
		return ',', nil
	case decimal:
		return spaces, nil
	case counting && len(pairs) >= minUnnamed:
		return ',', nil
	}
	return 0, fmt.Errorf("line %d is %w: %s may be one number with a decimal comma (--decimal comma) or two columns (--separator comma)",
		pairs[0].number, errAmbiguous, quote(trim(pairs[0].text)))
}

// markVotes gathers what cells say about the decimal mark.
type markVotes struct {
	point, comma int    // cells that can be read in one way only
	weakPoint    bool   // a cell such as 1.234
	weakComma    []byte // a cell such as 1,234
	weakLine     int
}

func (v *markVotes) add(cell []byte, line int) {
	if !bytes.ContainsAny(cell, ".,") {
		return
	}
	switch point, comma := readings(cell); {
	case math.IsNaN(point) && math.IsNaN(comma):
	case math.IsNaN(comma):
		v.point++
	case math.IsNaN(point):
		v.comma++
	case bytes.IndexByte(cell, '.') >= 0:
		v.weakPoint = true
	case v.weakComma == nil:
		v.weakComma, v.weakLine = cell, line
	}
}

// mark returns the decimal mark, or 0 if no cell has had one.
func (v *markVotes) mark(separator byte) (byte, error) {
	switch {
	case v.comma > v.point:
		return ',', nil
	case v.point > 0, v.weakPoint && v.weakComma == nil:
		return '.', nil
	case v.weakComma == nil:
		return 0, nil
	case separator == ';' && !v.weakPoint: // semicolons are used where the comma is taken
		return ',', nil
	}
	return 0, fmt.Errorf("line %d is %w: the comma of %s may be a decimal comma (--decimal comma) or set thousands apart (--decimal point)",
		v.weakLine, errAmbiguous, quote(v.weakComma))
}

// quote shows the start of a piece of the file in a message.
func quote(b []byte) string {
	const most = 40
	if len(b) > most {
		return fmt.Sprintf("%q...", b[:most])
	}
	return fmt.Sprintf("%q", b)
}
