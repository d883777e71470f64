package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/decon/decon/internal/format"
)

// A parser turns lines into rows of numbers.
type parser struct {
	layout
	in   *lines
	head []line // read ahead, and not yet parsed

	picked      []int // by --columns
	timeColumn  int   // by --time-column, or -1
	findTime    bool
	blankIsGap  bool   // an empty line is a row of missing samples
	hollowIsGap bool   // and so is a line of empty cells
	ignored     []bool // columns that may hold anything
	filled      []bool // columns that have had a cell that is not empty

	row      []float64
	gap      int   // rows of missing samples that come before row
	footer   error // the fault of the first line since the last row, which is fatal if a row follows
	footerAt line

	gaps, short, thousands tally
}

// A tally counts the lines of which something is worth a warning.
type tally struct{ count, first int }

func (t *tally) add(count, line int) {
	if t.count == 0 {
		t.first = line
	}
	t.count += count
}

const (
	maxHeadLines = 1 << 16
	maxHeadBytes = 1 << 22
)

// newParser reads ahead until it has seen wantRows lines of numbers, or more if those are ambiguous.
func newParser(r io.Reader, o Options, wantRows, maxLine int) (*parser, error) {
	separator, mark, err := o.dialect()
	if err != nil {
		return nil, err
	}
	if r, err = decode(r, o.Encoding); err != nil {
		return nil, err
	}
	p := &parser{in: newLines(r, maxLine), timeColumn: -1}
	for ; ; wantRows *= 4 {
		more, err := p.readAhead(wantRows, o.Skip)
		if err != nil {
			return nil, err
		}
		p.layout, err = sniff(p.head, separator, mark)
		if err == nil {
			break
		}
		if !more || !errors.Is(err, errAmbiguous) && !errors.Is(err, format.ErrNoSamples) {
			return nil, err
		}
	}
	p.head = p.head[p.first-p.head[0].number:]
	return p, p.configure(o)
}

// readAhead adds to the head up to rows lines that start like numbers, and reports whether it could grow further.
func (p *parser) readAhead(rows, skip int) (more bool, err error) {
	size := 0
	for _, l := range p.head {
		size += len(l.text)
	}
	// Long lines are dear to sniff and say more each, so fewer of them do.
	for seen, start := 0.0, size; seen < float64(rows) && (seen < minUnnamed || size-start < 128*rows); {
		if len(p.head) >= maxHeadLines || size > maxHeadBytes && len(p.head) > 3 {
			return false, nil
		}
		l, err := p.in.next()
		if errors.Is(err, io.EOF) {
			return false, nil
		} else if err != nil {
			return false, err
		}
		if l.number <= skip {
			continue
		}
		if hasControls(l.text) {
			return false, ErrBinary
		}
		p.head, size = append(p.head, line{l.number, bytes.Clone(l.text)}), size+len(l.text)
		seen += likeRow(l.text)
	}
	return true, nil
}

// likeRow says, before the dialect is known, how much a line counts as a row of samples rather than a preamble.
func likeRow(text []byte) float64 {
	text = trim(text[:min(len(text), 256)])
	switch _, isComment := comment(text); {
	case isComment || len(text) == 0:
		return 0
	case isDigit(text[0]) || isMissing(text) || 4*countDigits(text) > len(text):
		return 1
	}
	return 0.125
}

func (p *parser) configure(o Options) (err error) {
	width := len(p.columns)
	if p.picked, err = format.Pick("--columns", o.Columns, p.names, width); err != nil {
		return err
	}
	p.findTime = o.TimeColumn == ""
	if !p.findTime && o.TimeColumn != "none" {
		picked, err := format.Pick("--time-column", []string{o.TimeColumn}, p.names, width)
		if err != nil {
			return err
		}
		if p.timeColumn = picked[0]; len(picked) > 1 || slices.Contains(p.picked, p.timeColumn) || p.columns[p.timeColumn] == words {
			return fmt.Errorf("--time-column %s must be one column of numbers or times, and not one of --columns", o.TimeColumn)
		}
	}
	p.row, p.filled, p.ignored = make([]float64, width), make([]bool, width), make([]bool, width)
	for j := range p.ignored {
		p.ignored[j] = p.picked != nil
	}
	for _, j := range p.picked {
		if p.ignored[j] = false; p.columns[j] != number {
			return fmt.Errorf("--columns: %s does not hold numbers", p.label(j))
		}
	}
	p.hollowIsGap = o.EmptyRows != "skip"
	p.blankIsGap = o.EmptyRows == "missing" || o.EmptyRows == "" && width == 1 && !p.spaced
	if p.blankIsGap && p.names != nil && p.emptyAbove > 0 {
		p.warnf("sample 0 is on line %d: the empty line %d is not taken for a missing sample", p.first, p.emptyAbove)
	}
	return nil
}

func (p *parser) nextLine() (line, error) {
	if len(p.head) == 0 {
		return p.in.next()
	}
	l := p.head[0]
	p.head[0], p.head = line{}, p.head[1:]
	return l, nil
}

// next reads a row into p.row, and into p.gap the number of empty rows before it that stand for missing samples.
// Empty rows and text after the last row are not part of the table.
func (p *parser) next() error {
	p.gap = 0
	for gapLine := 0; ; {
		l, err := p.nextLine()
		if err != nil {
			return err
		}
		if p.loneNumber(l) {
			return nil
		}
		if _, isComment := comment(l.text); isComment {
			continue
		}
		values, err := p.parse(l)
		switch {
		case err != nil && !p.mayBeFooter(l):
			return err
		case err != nil:
			if p.footer == nil {
				p.footer, p.footerAt = err, line{l.number, bytes.Clone(l.text)}
			}
		case values > 0 && p.footer != nil:
			return p.footer
		case values > 0:
			if p.gap > 0 {
				p.gaps.add(p.gap, gapLine)
			}
			return nil
		case p.blankIsGap, p.hollowIsGap && (len(trim(l.text)) > 0 || p.separator == '\t' && bytes.IndexByte(l.text, '\t') >= 0):
			if p.gap++; p.gap == 1 {
				gapLine = l.number
			}
		}
	}
}

// loneNumber is the short way through the commonest line: the next sample of a file of one column.
func (p *parser) loneNumber(l line) (ok bool) {
	if len(p.row) == 1 && p.filled[0] && p.mark == '.' && p.gap == 0 && p.footer == nil && len(l.text) > 0 && isDigit(l.text[len(l.text)-1]) && l.text[0] != '"' {
		p.row[0], ok = plainNumber(trim(l.text), '.')
	}
	return ok
}

// mayBeFooter reports whether a line that is no row starts with a word, as "End of data" and "Mean,0.3" do.
func (p *parser) mayBeFooter(l line) bool {
	text := bytes.TrimLeft(l.text, " \t\"'+-.,;|")
	return len(text) == 0 || !isDigit(text[0]) && kindOf(firstCell(l.text, p.separator)) == words && p.columns[0] != words
}

func firstCell(text []byte, separator byte) []byte {
	for _, cell := range cells(text, separator) {
		if len(cell) > 0 {
			return cell
		}
	}
	return nil
}

// parse fills p.row, and returns the number of cells that are not empty.
func (p *parser) parse(l line) (values int, err error) {
	width := 0
	for j, cell := range cells(l.text, p.separator) {
		if j >= len(p.row) {
			if len(cell) > 0 {
				return 0, fmt.Errorf("line %d has more than the %d cells of the rows above it: %s; --separator and --decimal say how to cut a line",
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
		return 0, fmt.Errorf("line %d has %d cells and the rows above it have %d: the file is truncated, or a missing sample is not written as nan",
			l.number, width, len(p.row))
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
	return 0, fmt.Errorf("line %d, %s: %s is not a number; --skip passes over the lines above the samples, and --columns over other columns",
		line, p.label(j), quote(cell))
}

// mark returns the decimal mark to use while none is known.
func mark(known byte) byte {
	if known == 0 {
		return '.'
	}
	return known
}

// allWarnings adds to the layout's warnings those about the rows read so far.
func (p *parser) allWarnings() []string {
	all := layout{warnings: slices.Clone(p.warnings)}
	if t := p.gaps; t.count > 0 {
		all.warnf("took %d empty rows, the first on line %d, for missing samples; --empty-rows skip passes over them", t.count, t.first)
	}
	if t := p.short; t.count > 0 {
		all.warnf("%d rows, the first on line %d, have too few cells: the rest are missing samples, unless the file is truncated", t.count, t.first)
	}
	if t := p.thousands; t.count > 0 {
		all.warnf("%d numbers, the first on line %d, were read with their thousands set apart; --decimal sets the decimal mark", t.count, t.first)
	}
	if p.footer != nil {
		all.warnf("the samples end above line %d, %s", p.footerAt.number, quote(p.footerAt.text))
	}
	return all.warnings
}
