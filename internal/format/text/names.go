package text

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"github.com/decon/decon/internal/format/axis"
)

var (
	fraction = regexp.MustCompile(`\d\.\d`)
	unitCell = regexp.MustCompile(`^(?i:[(\[].*[)\]]|[mµμunpk]?(s|v|a|pa|hz|m|g|n|w|t|au|bar|ohm)|secs?|min|(milli|micro|nano)?(second|volt|amp|ampere)s?|` +
		`counts?|%|-|a\.u\.|m+/s.*|mmhg|db.?|bpm|rpm|adu|°.?|deg.*|(hh?:)?mm?:ss.*|)$`)
	stateCell = regexp.MustCompile(`^(?i:accepted|rejected|undecided|good|bad|ok|on|off|yes|no|true|false|(in)?valid|(in)?active|(en|dis)abled)$`)
	namesKey  = regexp.MustCompile(`^(?i:(channel|signal|trace)[ _]?(title|name|label)s? ?[=:]?)$`)
)

// findNames takes the names from the last line above the samples, or from one further up if those below it hold
// units or states. The first row of samples tells which columns matter.
func (l *layout) findNames(above []line, first row) {
	const mostRows = 3
	var found [][]string // from the bottom up
	for _, text := range slices.Backward(above) {
		rest, isComment := comment(text.text)
		if !isComment {
			rest = text.text
		}
		if len(bytes.Trim(rest, " \t,;|\"-=")) == 0 {
			if found == nil && !isComment && !bytes.ContainsAny(rest, "-=") {
				l.emptyAbove = text.number
			}
			continue
		}
		names := l.headerCells(rest)
		if isComment && (len(l.columns) == 1 || names == nil || cutRow(line{text: rest}, l.separator).digits > 0) {
			continue
		}
		if names == nil || bytes.HasPrefix(rest, []byte("sep=")) || fraction.MatchString(names[0]) && len(names) > 1 || found != nil && !describes(found[len(found)-1], names, first, len(found)) {
			break
		}
		if found = append(found, names); len(found) == mostRows {
			break
		}
	}
	for _, text := range above {
		if names := l.headerCells(text.text); len(names) > 1 && namesKey.MatchString(names[0]) {
			names[0] = ""
			found = [][]string{names}
		}
	}
	if found == nil {
		return
	}
	l.titles, l.names = found[len(found)-1], make([]string, len(l.columns))
	for j := range l.titles {
		title, unit := l.decoded(l.titles[j]), ""
		if len(found) > 1 {
			unit = l.decoded(found[len(found)-2][j])
		}
		if l.titles[j], l.names[j] = cmp.Or(title, unit), title; unit != "" {
			if unitCell.MatchString(unit) {
				unit = strings.Trim(unit, "()[]")
			}
			l.names[j] = strings.TrimSpace(title + " (" + unit + ")")
		}
	}
}

// describes reports whether the lower of two rows of a header only says more of the columns that the upper names.
// So many rows of the header have been found.
func describes(lower, upper []string, first row, found int) bool {
	if allUnits(lower) || len(upper) > 2 && allUnits(upper[1:]) && upper[1] != "" && slices.Contains(lower[2:], lower[1]) {
		return true
	}
	var names, notes []string // of the columns after the first that have samples
	for j := 1; j < min(len(lower), len(first.kinds)); j++ {
		if first.kinds[j] == number || first.kinds[j] == missing {
			if k := kindOf([]byte(upper[j])); k == empty || k == clock || slices.Contains(names[max(len(names)-8, 0):], upper[j]) {
				return false
			}
			names, notes = append(names, upper[j]), append(notes, lower[j])
		}
	}
	if names == nil || upper[0] != "" && !namesAxis(upper[0]) && len(names) < 2 {
		return false
	}
	remarks := !slices.ContainsFunc(notes, func(cell string) bool { return !unitCell.MatchString(cell) && !stateCell.MatchString(cell) })
	repeats := len(slices.Compact(slices.Sorted(slices.Values(notes)))) < len(notes)
	worded := !slices.ContainsFunc(names, func(name string) bool { return isNumber([]byte(name)) })
	return remarks && (worded || namesAxis(upper[0])) || worded && (repeats || upper[0] == "" && found == 1 && namesAxis(lower[0]))
}

// named reports whether the first so many columns have names, rather than a title above them with empty cells after it.
func (l *layout) named(width int) bool {
	return l.names != nil && (width == 1 || slices.ContainsFunc(l.titles[1:width], func(title string) bool { return title != "" }))
}

func allUnits(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !unitCell.MatchString(cell) })
}

// namesAxis reports whether a name is one for a column of time or an index.
func namesAxis(name string) bool {
	m, lower := axis.MeaningOf(name), strings.ToLower(name)
	return m.Time || m.Index || lower == "x" || strings.HasPrefix(lower, "x_") || strings.HasPrefix(lower, "x-")
}

// decoded returns a name as UTF-8 in its composed form.
func (l *layout) decoded(name string) string {
	if !utf8.ValidString(name) {
		name, _ = charmap.Windows1252.NewDecoder().String(name) // it replaces what is invalid
		l.warnf("read the name %q as Windows-1252; --encoding names another code page", name)
	}
	return norm.NFC.String(name)
}

// headerCells returns one name for each column, or nil if the line has another number of cells.
func (l *layout) headerCells(text []byte) (names []string) {
	for _, cell := range cells(text, l.separator) {
		name := strings.ReplaceAll(string(cell), `""`, `"`)
		if n := len(names); l.separator == spaces && n > 0 && (len(l.columns) == 1 || strings.IndexAny(name, "([") == 0) {
			if n > len(l.columns) || len(names[n-1]) > 1<<10 {
				return nil
			}
			names[n-1] += " " + name
		} else {
			names = append(names, name)
		}
	}
	for len(names) > len(l.columns) && names[len(names)-1] == "" {
		names = names[:len(names)-1]
	}
	if len(names) == len(l.columns)-1 && l.separator == spaces && bytes.HasPrefix(text, []byte{'"'}) {
		return append([]string{""}, names...) // R gives its column of row names no name
	}
	if len(names) == len(l.columns)-1 && l.separator != spaces && len(names) > 1 {
		return append(names, "") // the rows end with a separator
	}
	if n := len(l.columns); len(names) > n && n > 1 && l.separator != spaces && namesAxis(names[0]) && !isNumber([]byte(names[1])) {
		return names[:n] // the others are of columns that the rows leave out, such as one for comments
	}
	if len(names) != len(l.columns) {
		return nil
	}
	return names
}
