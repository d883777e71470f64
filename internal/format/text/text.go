// Package text reads tables of numbers as people and their programs save them.
//
// The first lines give the dialect (separator, decimal mark) and the layout (preamble, names, kinds of column).
// The rest is parsed a line at a time. What had to be guessed is reported as a warning, and what cannot be
// guessed is an error that names the flag which settles it.
package text

import (
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/decon/decon/internal/format"
)

// Options settle what a file leaves open. The zero value works everything out.
type Options struct {
	Separator  string // comma, semicolon, tab, space, or one ASCII character
	Decimal    string // point or comma
	Encoding   string
	TimeColumn string // a name, a number from 1, or none
	EmptyRows  string // missing or skip
	Skip       int    // lines
	Columns    []string
	Transpose  bool // rows are traces
}

const (
	fileHead = 256 // rows that are read before the layout is settled
	pipeHead = minRounded

	maxFileLine   = 1 << 29
	maxStreamLine = 1 << 22
)

// dialect checks the options, and returns the separator and the decimal mark; 0 for one that is not given.
func (o Options) dialect() (separator, mark byte, err error) {
	separator, ok := map[string]byte{"": 0, "comma": ',', "semicolon": ';', "tab": '\t', `\t`: '\t', "space": spaces}[o.Separator]
	if !ok {
		if separator = o.Separator[0]; len(o.Separator) > 1 || separator >= 0x80 || isDigit(separator) || separator == '.' || separator == '"' {
			return 0, 0, fmt.Errorf("--separator %q: give comma, semicolon, tab, space or one punctuation mark", o.Separator)
		}
	}
	mark, ok = map[string]byte{"": 0, "point": '.', ".": '.', "comma": ',', ",": ','}[o.Decimal]
	switch {
	case !ok:
		err = fmt.Errorf("--decimal %q: give point or comma", o.Decimal)
	case o.EmptyRows != "" && o.EmptyRows != "missing" && o.EmptyRows != "skip":
		err = fmt.Errorf("--empty-rows %q: give missing or skip", o.EmptyRows)
	case o.Skip < 0:
		err = fmt.Errorf("--skip %d is negative", o.Skip)
	case o.Transpose && o.TimeColumn != "" && o.TimeColumn != "none":
		err = errors.New("--time-column does not go with --transpose")
	}
	return separator, mark, err
}

// Read parses all of r. Each column is a trace, but a single row is one trace.
func Read(r io.Reader, o Options) (*format.Set, error) {
	r, o = upright(r, o)
	rowsWanted := o.Columns
	if o.Transpose {
		o.Columns = nil
		if o.EmptyRows == "" {
			o.EmptyRows = "skip"
		}
	}
	p, err := newParser(r, o, fileHead, maxFileLine)
	if err != nil {
		return nil, err
	}
	t := &table{width: len(p.row)}
	if err := t.fill(p, func() bool { return true }); !errors.Is(err, io.EOF) {
		return nil, err
	}
	if t.rows == 0 {
		return nil, format.ErrNoSamples
	}
	if t.width > 1 && o.Transpose || t.rows == 1 {
		return p.rowSet(t, rowsWanted)
	}
	roles, err := p.assign(t)
	if err != nil {
		return nil, err
	}
	traces := t.traces(roles.traces, t.slots(roles, p.clockAxis(roles)))
	set := setOf(traces, p.allWarnings())
	names := p.names
	set.Rate, set.Start = roles.rate, func(int) float64 { return roles.start }
	set.Name = func(i int) string {
		if j := roles.traces[i]; names == nil || names[j] == "" {
			return strconv.Itoa(j + 1)
		}
		return names[roles.traces[i]]
	}
	return set, nil
}

// fill adds rows while more says so. It returns io.EOF after the last.
func (t *table) fill(p *parser, more func() bool) error {
	for more() {
		if err := p.next(); err != nil {
			return err
		}
		if err := t.add(p); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) clockAxis(r roles) bool {
	return r.axisColumn >= 0 && p.columns[r.axisColumn] == clock
}

// rowSet makes a trace of each wanted row.
func (p *parser) rowSet(t *table, wanted []string) (*format.Set, error) {
	columns := p.numberColumns(true)
	if len(columns) == 0 {
		return nil, format.ErrNoSamples
	}
	picked, err := format.Pick("--columns", wanted, nil, t.rows)
	if err != nil {
		return nil, err
	}
	set := setOf(t.rowTraces(columns), p.allWarnings())
	return set.Pick(picked), nil
}

func setOf(traces [][]float64, warnings []string) *format.Set {
	return &format.Set{Len: len(traces), Trace: func(i int) ([]float64, error) { return traces[i], nil }, Warnings: warnings}
}
