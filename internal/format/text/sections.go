package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/decon/decon/internal/format"
)

// A section is one of the tables of a file that holds several: a run of rows of numbers, and the text above it.
type section struct {
	skip, first, last int // the lines that are not its own, and those of its first and last row
	rows, width       int
	title             []byte
}

const maxSections = 1 << 16

// rowWidth returns, whatever the dialect, the number of cells in a line of numbers, or 0 for any other line.
func rowWidth(text []byte) int {
	const enough = 1 << 10 // bytes
	numbers, others, leads := 0, 0, false
	for cell := range bytes.FieldsFuncSeq(text[:min(len(text), enough)], func(c rune) bool { return strings.ContainsRune(",;|\t \"'", c) }) {
		if kindOf(cell) == words {
			others++
		} else if numbers++; others == 0 {
			leads = true
		}
	}
	if !leads || others > numbers {
		return 0
	}
	return numbers + others
}

// findSections cuts the text wherever a line of words interrupts the numbers, or their width changes after an empty
// line or a comment. One row alone is no table.
func findSections(r io.Reader, o Options) (sections []section, err error) {
	if r, err = decode(r, o.Encoding); err != nil {
		return nil, err
	}
	s, paused := section{skip: o.Skip}, false
	closeSection := func() {
		if s.rows > 1 {
			sections = append(sections, s)
		}
		if s.rows > 0 {
			s = section{skip: s.last}
		}
	}
	for in := newLines(r, maxFileLine); len(sections) < maxSections; {
		l, err := in.next()
		if errors.Is(err, io.EOF) {
			closeSection()
			return sections, nil
		} else if err != nil {
			return nil, err
		}
		_, isComment := comment(l.text)
		switch width := rowWidth(l.text); {
		case l.number <= o.Skip:
		case isComment || len(bytes.Trim(l.text, ",;|\t ")) == 0:
			paused = true
		case width == 0:
			if closeSection(); s.title == nil || paused {
				s.title = bytes.Clone(trim(l.text[:min(len(l.text), 256)]))
			}
			paused = false
		default:
			if paused && width != s.width {
				closeSection()
			}
			if s.rows++; s.rows == 1 {
				s.first = l.number
			}
			s.last, s.width, paused = l.number, width, false
		}
	}
	return nil, fmt.Errorf("the file holds more than the limit of %d tables", maxSections)
}

func (s section) String() string {
	if s.title == nil {
		return fmt.Sprintf("lines %d-%d", s.first, s.last)
	}
	return fmt.Sprintf("lines %d-%d, under %s", s.first, s.last, quote(s.title))
}

func listSections(sections []section) string {
	return format.List(len(sections), func(i int) string { return fmt.Sprintf("%d (%v)", i+1, sections[i]) })
}

// A file is text that can be read more than once.
type file struct{ *io.SectionReader }

func (f file) again() io.Reader { return io.NewSectionReader(f, 0, f.Size()) }

func (f file) readSection(s section, o Options) (reading, error) {
	o.Skip, o.lastLine = s.skip, s.last
	return readTable(f.again(), o)
}

// readNumbered reads the table that --table names.
func (f file) readNumbered(o Options) (*format.Set, error) {
	sections, err := findSections(f.again(), o)
	switch {
	case err != nil:
		return nil, err
	case len(sections) == 0:
		return nil, fmt.Errorf("--table %d: found no table whose rows start with a number", o.Table)
	case o.Table > len(sections):
		return nil, fmt.Errorf("--table %d: the tables are %s", o.Table, listSections(sections))
	}
	got, err := f.readSection(sections[o.Table-1], o)
	return got.set, err
}

// chooseSection serves a file of several tables. It takes the longest if that alone is sampled evenly in time, as a
// signal is beside a list of its peaks. Otherwise it refuses, with the fault that showed the file to be no one table.
func (f file) chooseSection(sections []section, o Options, fault error) (*format.Set, error) {
	const mostTried = 16
	longest := 0
	for i, s := range sections {
		if s.rows > sections[longest].rows {
			longest = i
		}
	}
	got, err := f.readSection(sections[longest], o)
	alone := err == nil && got.timed && len(sections) <= mostTried
	for i := 0; alone && i < len(sections); i++ {
		if i != longest {
			other, _ := f.readSection(sections[i], Options{Encoding: o.Encoding}) // what cannot be read is no signal
			alone = !other.timed && sections[i].width != sections[longest].width
		}
	}
	if !alone {
		return nil, fmt.Errorf("%w. If the file holds several tables, pick one with --table: %s", fault, listSections(sections))
	}
	got.set.Warnf("took table %d, the only one that is sampled evenly in time; --table picks among %s", longest+1, listSections(sections))
	return got.set, nil
}

// A cellError is a word among the samples.
type cellError struct {
	error
	others []string // the numbers of the other columns that may be signals
}

// advise adds --columns to a cell's error, if it has tried that on the file with success. Otherwise it returns nil.
func (f file) advise(err error, o Options) error {
	cell, ok := errors.AsType[cellError](err)
	if !ok || cell.others == nil || o.Columns != nil || o.Transpose {
		return nil
	}
	o.Columns = cell.others
	if _, failed := readTable(f.again(), o); failed == nil {
		return fmt.Errorf("%w; --columns %s leaves that column out", err, strings.Join(o.Columns, ","))
	}
	return nil
}
