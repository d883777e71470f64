package text

import (
	"bytes"
	"slices"
)

// Some instruments write their settings beside the first rows of samples, in columns of their own.

// findSettingColumns turns those columns into text: one of keys, and the values and units to its right. The rows
// are those of the common width. It returns the columns of keys.
func (l *layout) findSettingColumns(rows []row) (keys []int) {
	const fewRows = 32 // of a pipe, which may all have a setting
	if len(rows) == 0 {
		return nil
	}
	has := func(j int, k kind) bool {
		return slices.ContainsFunc(rows, func(r row) bool { return r.kinds[j] == k })
	}
	onlyBeside := func(j, key int) bool {
		return !slices.ContainsFunc(rows, func(r row) bool { return r.kinds[j] != empty && r.kinds[key] == empty })
	}
	columns := slices.Clone(l.columns)
	for j := 0; j+1 < len(columns); j++ {
		ends := rows[len(rows)-1].kinds[j] == empty
		if rows[0].kinds[j] != words || has(j, number) || !onlyBeside(j+1, j) || !has(j+1, number) ||
			!ends && (len(rows) > fewRows || !has(j+1, words)) {
			continue
		}
		keys, columns[j], columns[j+1] = append(keys, j), words, words
		if j+2 < len(columns) && onlyBeside(j+2, j) && !has(j+2, number) {
			columns[j+2] = words
		}
		j++
	}
	if !slices.Contains(columns, number) {
		return nil
	}
	l.columns = columns
	return keys
}

// longRowsAbove returns how many rows just above the samples are samples too, with settings after their last cell:
// several rows with a word there, or one whose further cells have keys above them.
func (l *layout) longRowsAbove(above []row) (n int) {
	width := len(l.columns)
	if l.separator == spaces {
		return 0
	}
	for _, r := range slices.Backward(above) {
		if len(r.kinds) <= width || r.kinds[0] != l.columns[0] || !l.holdsSamples(row{r.line, r.kinds[:width], r.digits}) {
			break
		}
		if !slices.Contains(r.kinds[width:], words) {
			if keys := len(above) - 2; n == 0 && keys >= 0 && above[keys].digits == 0 && len(above[keys].kinds) >= len(r.kinds) {
				return 1
			}
			break
		}
		n++
	}
	if n < 2 {
		return 0
	}
	return n
}

// readBeside reads the settings in the given columns of keys, and after the last cell of the long rows.
func (l *layout) readBeside(above, body []row, keys []int) {
	for i, r := range body {
		if r.number > l.lastLong && keys == nil {
			break
		}
		all := cellList(r.text, l.separator)
		for _, j := range keys {
			if j < len(all) && len(all[j]) > 0 {
				to := j + 2
				if to < len(l.columns) && l.columns[to] == words {
					to++
				}
				l.readSetting(bytes.Join(all[j:min(to, len(all))], []byte("=")), r.number)
			}
		}
		if r.number <= l.lastLong {
			l.readSetting(bytes.Join(all[len(l.columns):], []byte("=")), r.number)
			if i == 0 && len(above) > 0 {
				l.readUnder(above[len(above)-1].line, r.line, len(l.columns))
			}
		}
	}
}

// readLoneValues takes the last columns for settings if they have a value in the first row alone, and their names
// are keys that give the rate.
func (l *layout) readLoneValues(above, body []row) {
	from := len(l.columns)
	for from > 1 && !slices.ContainsFunc(body[1:], func(r row) bool { return from <= len(r.kinds) && r.kinds[from-1] != empty }) {
		from--
	}
	if len(above) == 0 || len(body) < minUnnamed || from == len(l.columns) {
		return
	}
	known := len(l.settings.rates)
	l.readUnder(above[len(above)-1].line, body[0].line, from)
	for j := from; j < len(l.columns) && len(l.settings.rates) > known; j++ {
		l.columns[j] = words
	}
}
