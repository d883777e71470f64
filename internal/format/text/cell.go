package text

import (
	"bytes"
	"errors"
	"iter"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/width"
)

// spaces is the separator that stands for any run of spaces and tabs.
const spaces = ' '

// trim removes white space, the invisible characters of Unicode included.
func trim(b []byte) []byte {
	if n := len(b); n == 0 || b[0] > ' ' && b[0] < 0x80 && b[n-1] > ' ' && b[n-1] < 0x80 {
		return b
	}
	return bytes.TrimFunc(b, func(c rune) bool { return unicode.IsSpace(c) || c == '\u200b' || c == '\ufeff' })
}

// cells yields the cells of a line, trimmed and out of their quotes.
func cells(text []byte, separator byte) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		rest, more := text, true
		if separator == spaces {
			rest = trim(rest)
		}
		for j := 0; more; j++ {
			var cell []byte
			if cell, rest, more = cut(rest, separator); !yield(j, cell) {
				return
			}
		}
	}
}

func cellList(text []byte, separator byte) (list [][]byte) {
	for _, cell := range cells(text, separator) {
		list = append(list, cell)
	}
	return list
}

// cut splits off the first cell.
func cut(text []byte, separator byte) (cell, rest []byte, more bool) {
	for len(text) > 0 && text[0] == ' ' {
		text = text[1:]
	}
	quoted := 0 // bytes up to and with the closing quote
	if len(text) > 0 && (text[0] == '"' || text[0] == '\'') {
		quoted = closingQuote(text)
	}
	n := bytes.IndexByte(text[quoted:], separator)
	if separator == spaces {
		n = firstSpace(text[quoted:])
	}
	if cell = text; n >= 0 {
		cell, rest, more = text[:quoted+n], text[quoted+n+1:], true
	}
	for separator == spaces && len(rest) > 0 && (rest[0] == ' ' || rest[0] == '\t') {
		rest = rest[1:]
	}
	if cell = trim(cell); quoted > 0 && len(cell) == quoted {
		cell = trim(cell[1 : quoted-1])
	}
	return cell, rest, more
}

func firstSpace(b []byte) int {
	for i, c := range b {
		if c == ' ' || c == '\t' {
			return i
		}
	}
	return -1
}

// closingQuote returns the length of the quoted string that opens text, or 0 if it is never closed.
func closingQuote(text []byte) int {
	const longest = 1 << 12 // keeps a line of stray quotes from costing its length squared
	for i := 1; i < min(len(text), longest); i++ {
		if text[i] != text[0] {
			continue
		}
		if i+1 == len(text) || text[i+1] != text[0] {
			if text[0] == '\'' && strings.IndexByte(",;|\t ", text[i-1]) >= 0 {
				return 0 // '1,'2 is two numbers that a spreadsheet has marked as text
			}
			return i + 1
		}
		i++ // a doubled quote stands for itself
	}
	return 0
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

// isMissing reports whether a cell is one of the words that programs write for "no value".
func isMissing(cell []byte) bool {
	if len(cell) > 10 {
		return false
	}
	switch strings.ToLower(string(cell)) {
	case "nan", "-nan", "+nan", "nan(ind)", "-nan(ind)", "1.#qnan", "-1.#qnan", "-1.#ind", "na", "n/a", "n.a.", "<na>", "null", "none",
		"missing", "\\n", "-", "--", "---", "–", "—", "?", ".", "#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#null!", "#ref!":
		return true
	}
	return false
}

// respell maps other ways to write a number to Go's: the minus sign, Fortran's exponent, thin spaces.
var respell = strings.NewReplacer("−", "-", "–", "-", "D", "e", "d", "e", "∞", "inf", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", " ", "'", " ")

// grouped matches a number whose thousands are set apart, by decimal mark.
var grouped = map[byte]*regexp.Regexp{
	'.': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?$`),
	',': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([. ]\d{3})+(,\d*)?$`),
}

// plainNumber parses what strconv does, with mark for its decimal point. Overflow gives an infinity.
func plainNumber(cell []byte, mark byte) (float64, bool) {
	if mark == ',' {
		var buf [32]byte
		i := bytes.IndexByte(cell, ',')
		if bytes.IndexByte(cell, '.') >= 0 || i == len(cell)-1 {
			return 0, false
		}
		if i >= 0 {
			cell = append(buf[:0], cell...)
			cell[i] = '.'
		}
	}
	v, err := strconv.ParseFloat(string(cell), 64)
	return v, err == nil || errors.Is(err, strconv.ErrRange)
}

// oddNumber parses the rarer spellings, and reports whether the thousands were set apart.
func oddNumber(cell []byte, mark byte) (v float64, thousands, ok bool) {
	if len(cell) > 64 || len(cell) == 0 {
		return 0, false, false
	}
	s := strings.TrimSpace(respell.Replace(width.Fold.String(string(cell))))
	if thousands = grouped[mark].MatchString(s); thousands {
		s = strings.Map(func(c rune) rune {
			if c == ' ' || c == rune(mark^'.'^',') {
				return -1
			}
			return c
		}, s)
	}
	v, ok = plainNumber([]byte(s), mark)
	return v, thousands, ok
}

// readings parses a cell with a decimal point and with a decimal comma. A reading that fails is NaN.
func readings(cell []byte) (point, comma float64) {
	read := func(mark byte) float64 {
		v, ok := plainNumber(cell, mark)
		if !ok {
			v, _, ok = oddNumber(cell, mark)
		}
		if !ok {
			return math.NaN()
		}
		return v
	}
	return read('.'), read(',')
}

func isNumber(cell []byte) bool {
	if v, ok := plainNumber(cell, '.'); ok {
		return !math.IsNaN(v)
	}
	point, comma := readings(cell)
	return !math.IsNaN(point) || !math.IsNaN(comma)
}

var stampPattern = regexp.MustCompile(`^\[?(?:(\d{4}[-/]\d\d[-/]\d\d)|\d{1,4}[-/.]\d\d?[-/.]\d{2,4})?[T ]?` +
	`(?:(\d{1,3}):(\d\d)(?::(\d\d))?([.,]\d+)? ?([AaPp][Mm])?(?:Z| ?UTC|([-+]\d\d):?(\d\d))?)?\]?$`)

// stamp parses a date, a time of day, or both, as seconds. A date counts only with its year first, since 01/02
// may be January or February. Two fields are hours and minutes, or with a fraction minutes and seconds.
func stamp(cell []byte) (seconds float64, ok bool) {
	if len(cell) < 4 || len(cell) > 48 || !bytes.ContainsAny(cell[1:], ":-/") {
		return 0, false
	}
	m := stampPattern.FindStringSubmatch(string(cell))
	if m == nil || m[1] == "" && m[2] == "" {
		return 0, false
	}
	field := func(i int) float64 {
		v, _ := strconv.ParseFloat(strings.Replace(m[i], ",", ".", 1), 64) // 0 if absent
		return v
	}
	if m[1] != "" {
		day, err := time.Parse(time.DateOnly, strings.ReplaceAll(m[1], "/", "-"))
		if err != nil {
			return 0, false
		}
		seconds = float64(day.Unix()) - 3600*field(7) - math.Copysign(60*field(8), field(7))
	}
	hours := field(2)
	if m[4] == "" && m[5] != "" {
		return seconds + 60*hours + field(3) + field(5), true
	}
	if m[6] != "" {
		if hours = math.Mod(hours, 12); strings.EqualFold(m[6], "pm") {
			hours += 12
		}
	}
	return seconds + 3600*hours + 60*field(3) + field(4) + field(5), true
}

// kind is what a cell, or a column, holds.
type kind uint8

const (
	empty kind = iota
	missing
	number
	clock
	words
	kinds
)

func kindOf(cell []byte) kind {
	switch {
	case len(cell) == 0:
		return empty
	case isNumber(cell):
		return number
	case isMissing(cell):
		return missing
	}
	if _, ok := stamp(cell); ok {
		return clock
	}
	return words
}
