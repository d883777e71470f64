// Package report writes the tables and figures of the bench commands.
package report

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// Table is rows of text under a header.
type Table struct {
	Title, Note string
	Header      []string
	Rows        [][]string
}

// Add appends a row of values, each in its default format.
func (t *Table) Add(cells ...any) {
	row := make([]string, len(cells))
	for i, c := range cells {
		row[i] = fmt.Sprint(c)
	}
	t.Rows = append(t.Rows, row)
}

// Markdown returns a section with the title, the note and the table.
func (t *Table) Markdown() string {
	var b strings.Builder
	line := func(cells []string) { fmt.Fprintf(&b, "| %s |\n", strings.Join(cells, " | ")) }
	fmt.Fprintf(&b, "## %s\n\n%s\n\n", t.Title, t.Note)
	line(t.Header)
	b.WriteString(strings.Repeat("| --- ", len(t.Header)) + "|\n")
	for _, row := range t.Rows {
		line(row)
	}
	return b.String() + "\n"
}

// WriteCSV writes the header and the rows.
func (t *Table) WriteCSV(w io.Writer) error {
	return csv.NewWriter(w).WriteAll(append([][]string{t.Header}, t.Rows...))
}

// Number writes a value that is not negative to three digits, without an exponent.
func Number(v float64) string {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 3, 64), 64)
	if !(v > 0 && v < 100) {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'f', 2-int(math.Floor(math.Log10(v)+1e-9)), 64)
}

// Seconds writes a time to three digits, in the unit that suits it.
func Seconds(s float64) string {
	for _, unit := range []string{"s", "ms", "µs"} {
		if s >= 0.9995 {
			return Number(s) + " " + unit
		}
		s *= 1000
	}
	return Number(s) + " ns"
}

// Count writes a number that is not negative, with commas between its thousands.
func Count(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", Count(n/1000), n%1000)
}
