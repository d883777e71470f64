package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// ErrBinary reports input that is not text.
var ErrBinary = errors.New("not text, nor a format that is known: if these are bare samples, give their type with --raw; otherwise name the format with --format")

const byteOrderMark = "\ufeff"

// wide returns the UTF-16 or UTF-32 encoding that the first four bytes show, by a byte-order mark or by the zero
// bytes of two ASCII characters. It returns nil for other text.
func wide(head []byte) encoding.Encoding {
	if len(head) < 4 {
		return nil
	}
	ascii := func(c byte) bool { return c >= '\t' && c < 0x7f }
	switch s := string(head[:4]); {
	case s == "\xff\xfe\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case s == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case s[:2] == "\xff\xfe", ascii(s[0]) && s[1] == 0 && ascii(s[2]) && s[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case s[:2] == "\xfe\xff", s[0] == 0 && ascii(s[1]) && s[2] == 0 && ascii(s[3]):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// Is reports whether a file that starts with head can be text.
func Is(head []byte) bool {
	if enc := wide(head); enc != nil {
		head, _ = enc.NewDecoder().Bytes(head) // these decoders replace what is invalid
	}
	return !hasControls(bytes.TrimRight(head, "\x00"))
}

func hasControls(b []byte) bool {
	return bytes.ContainsFunc(b, func(c rune) bool { return c < '\t' })
}

// decode returns r as UTF-8 if its encoding is marked or named. Other text passes as it is: digits and separators
// are the same in all code pages, and only names need more.
func decode(r io.Reader, name string) (io.Reader, error) {
	in := bufio.NewReader(r)
	head, err := in.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	enc := wide(head)
	if name != "" {
		named, err := htmlindex.Get(name)
		if err != nil {
			named, _ = ianaindex.IANA.Encoding(name) // nil if unknown or not implemented
		}
		if named == nil && enc == nil {
			return nil, fmt.Errorf("--encoding %q is unknown: use a name such as utf-16le, windows-1251 or shift_jis", name)
		}
		if enc == nil && !bytes.HasPrefix(head, []byte(byteOrderMark)) {
			enc = named
		}
	}
	if enc == nil {
		return in, nil
	}
	return transform.NewReader(in, enc.NewDecoder()), nil
}

// A line is a line of the file, less its end and any remark after its cells.
type line struct {
	number int // from 1
	text   []byte
}

// lines cuts text at LF, CR LF or CR.
type lines struct {
	scanner *bufio.Scanner
	limit   int // bytes of one line
	number  int
	last    int  // the line to stop after, or 0
	end     byte // the last line's; looked for first, so that no search runs far past a line
	afterCR bool
}

func newLines(r io.Reader, limit int) *lines {
	l := &lines{scanner: bufio.NewScanner(r), limit: limit, end: '\n'}
	l.scanner.Buffer(make([]byte, 1<<16), limit)
	l.scanner.Split(l.split)
	return l
}

// split never waits for what follows a CR, so a line on a pipe is seen when it ends.
func (l *lines) split(data []byte, atEOF bool) (advance int, token []byte, err error) {
	if l.afterCR && len(data) > 0 && data[0] == '\n' {
		advance, data = 1, data[1:]
	}
	n := bytes.IndexByte(data, l.end)
	if n < 0 {
		n = len(data)
	}
	if other := bytes.IndexByte(data[:n], l.end^'\n'^'\r'); other >= 0 {
		n = other
	}
	switch {
	case n < len(data):
		l.end, l.afterCR = data[n], data[n] == '\r'
		return advance + n + 1, data[:n], nil
	case atEOF && n > 0:
		return advance + n, data, nil
	}
	return 0, nil, nil
}

// next returns a line that is valid until the next call, or io.EOF.
func (l *lines) next() (line, error) {
	if l.last > 0 && l.number == l.last {
		return line{}, io.EOF
	}
	if !l.scanner.Scan() {
		err := l.scanner.Err()
		if errors.Is(err, bufio.ErrTooLong) {
			return line{}, fmt.Errorf("line %d is longer than the limit of %d bytes: put one sample on each line", l.number+1, l.limit)
		}
		if err == nil {
			err = io.EOF
		}
		return line{}, err
	}
	l.number++
	text := l.scanner.Bytes()
	for len(text) > 0 && text[0] == byteOrderMark[0] && bytes.HasPrefix(text, []byte(byteOrderMark)) {
		text = text[len(byteOrderMark):]
	}
	for n := len(text); n > 0 && (text[n-1] == 0 || text[n-1] == 0x1a); n-- { // padding, and the end mark of DOS
		text = text[:n-1]
	}
	if i := bytes.IndexByte(text, '#'); i > 0 && text[i-1] <= ' ' && bytes.HasPrefix(text[i:], []byte("# ")) && len(trim(text[:i])) > 0 {
		text = text[:i-1]
	}
	return line{l.number, text}, nil
}

// comment returns what follows the mark of a comment line.
func comment(text []byte) (rest []byte, ok bool) {
	text = trim(text)
	if len(text) == 0 || text[0] != '#' && text[0] != '%' && text[0] != '/' {
		return nil, false
	}
	if text[0] == '/' {
		return bytes.CutPrefix(text, []byte("//"))
	}
	first := text
	if i := bytes.IndexAny(text, ",;|\t "); i >= 0 {
		first = text[:i]
	}
	return bytes.TrimLeft(text, "#%"), !isMissing(first) // a spreadsheet's #N/A is a cell
}
