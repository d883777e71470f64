package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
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

	lastMayBeShort bool  // as the last row of a wrapped trace is
	cutShort       error // the fault of such a row, which is fatal if another follows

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
	p.in.last = o.lastLine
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
	if c := p.split; c != nil && (!p.findTime || o.Transpose || o.Wrapped == "yes" ||
		slices.ContainsFunc(p.picked, func(j int) bool { return j >= c.date && j < c.end() })) {
		p.split = nil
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

var octaveType = regexp.MustCompile(`^ type: [\w ]*(scalar|matrix|string|struct|cell|range)\s*$`)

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
		if rest, isComment := comment(l.text); isComment {
			if octaveType.Match(rest) {
				return fmt.Errorf("line %d starts another variable of Octave's text: read the file with no --format, as UTF-8 with LF line ends", l.number)
			}
			continue
		}
		cutShort := p.cutShort
		values, err := p.parse(l)
		switch {
		case values > 0 && cutShort != nil:
			return cutShort
		case err != nil && !p.mayBeFooter(l):
			return err
		case err != nil:
			if p.footer == nil {
				p.footer, p.footerAt = err, line{l.number, bytes.Clone(l.text)}
			}
		case values > 0 && p.footer != nil:
			return p.footer
		case values > 0:
			if c := p.split; c != nil {
				p.row[c.hour] = c.time(func(j int) float64 { return p.row[j] })
			}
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
