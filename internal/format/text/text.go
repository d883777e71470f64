// Package text reads tables of numbers as people and their programs save them.
//
// The first lines give the dialect (separator, decimal mark) and the layout (preamble, names, kinds of column).
// The rest is parsed a line at a time. What had to be guessed is reported as a warning, and what cannot be
// guessed is an error that names the flag which settles it.
package text

import (
	"cmp"
	"errors"
	"fmt"
	"io"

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
	Transpose  bool   // rows are traces
	Table      int    // from 1, in a file of several
	Wrapped    string // yes or no: whether the cells are one trace, row after row

	lastLine int // to read; 0 for all
}

const (
	minUnnamed = 5  // rows from which exactly even steps show an axis without the help of a name
	minRounded = 16 // rows from which steps that are even but for rounding do
)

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
	case o.Table < 0:
		err = fmt.Errorf("--table %d: tables count from 1", o.Table)
	case o.Wrapped != "" && o.Wrapped != "yes" && o.Wrapped != "no":
		err = fmt.Errorf("--wrapped %q: give yes or no", o.Wrapped)
	case o.Wrapped == "yes" && (o.Transpose || o.Columns != nil || o.TimeColumn != ""):
		err = errors.New("--wrapped yes makes all cells one trace, so it does not go with --transpose, --columns or --time-column")
	case o.Transpose && o.TimeColumn != "" && o.TimeColumn != "none":
		err = errors.New("--time-column does not go with --transpose")
	}
	return separator, mark, err
}

// Read parses all of r. Each column is a trace, but a single row is one trace.
// If r is an io.SectionReader, it may hold several tables.
func Read(r io.Reader, o Options) (*format.Set, error) {
	if _, _, err := o.dialect(); err != nil {
		return nil, err
	}
	whole, ok := r.(*io.SectionReader)
	if !ok {
		if o.Table > 0 {
			return nil, errors.New("--table needs the whole of a text file")
		}
		got, err := readTable(r, o)
		return got.set, err
	}
	f := file{whole}
	if o.Table > 0 {
		return f.readNumbered(o)
	}
	got, err := readTable(f.again(), o)
	fault := cmp.Or(err, got.doubt)
	if fault == nil || errors.Is(err, ErrBinary) {
		return got.set, err
	}
	if advised := f.advise(fault, o); advised != nil {
		return nil, advised
	}
	if sections, _ := findSections(f.again(), o); len(sections) > 1 { // if that fails too, the first fault is the one to tell
		return f.chooseSection(sections, o, fault)
	}
	return got.set, err
}

// A reading is the traces of one table.
type reading struct {
	set   *format.Set
	timed bool  // a column of times rises evenly
	doubt error // why the text may be more than one table
}

func readTable(r io.Reader, o Options) (got reading, err error) {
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
		return got, err
	}
	p.lastMayBeShort = p.mayBeWrapped()
	t := &table{width: len(p.row)}
	if err := t.fill(p, func() bool { return true }); !errors.Is(err, io.EOF) {
		return got, err
	}
	if t.rows == 0 {
		return got, format.ErrNoSamples
	}
	if p.short.count > 1 {
		got.doubt = fmt.Errorf("line %d has fewer cells than the rows above it", p.short.first)
	}
	switch wrapped, err := p.isWrapped(t, o); {
	case err != nil:
		return got, err
	case wrapped:
		got.set, err = p.unwrapped(t)
		return got, err
	case p.cutShort != nil:
		return got, fmt.Errorf("%w; if the rows are one trace that runs on from each to the next, use --wrapped yes", p.cutShort)
	case t.width > 1 && o.Transpose || t.rows == 1:
		got.set, err = p.rowSet(t, rowsWanted)
		return got, err
	}
	blocks, err := p.blocks(p.dropCount(t))
	if err != nil {
		return got, err
	}
	got.set, got.timed = p.set(blocks), blocks[0].axisColumn >= 0 && blocks[0].rate > 0
	return got, nil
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
	return p.untimedSet(t.rowTraces(columns)).Pick(picked), nil
}

// untimedSet returns traces that no column gives the times of.
func (p *parser) untimedSet(traces [][]float64) *format.Set {
	set, stated := format.InMemory(traces), p.onlyRate()
	set.Rate, set.RateFrom, set.Warnings = stated.hz, stated.from, p.allWarnings()
	return set
}
