package text

import (
	"bytes"
	"io"
	"slices"
)

// longRow is the size from which a file of one line is read as a column.
const longRow = 1 << 16

// upright turns a file that is one long row into a column, by making each separator a line end, so that the row
// need not be held in memory. It returns any other input, and its options, as they are.
func upright(r io.Reader, o Options) (io.Reader, Options) {
	file, ok := r.(*io.SectionReader)
	separator, mark, err := o.dialect()
	if !ok || err != nil || file.Size() <= longRow || o.Skip > 0 || o.Columns != nil || o.Encoding != "" {
		return r, o
	}
	// A read that fails here fails again in the parser, which reports it.
	buf, body := make([]byte, longRow), io.NewSectionReader(file, 0, file.Size()-int64(len("\r\n")))
	for first := true; ; first = false {
		n, err := body.Read(buf)
		if slices.ContainsFunc([]byte("\r\n\"'#\x00"), func(c byte) bool { return bytes.IndexByte(buf[:n], c) >= 0 }) {
			return r, o
		}
		if first && separator == 0 {
			separator, _ = findSeparator([]line{{1, buf[:n]}}, mark) // 0 if ambiguous
		}
		if err != nil {
			break
		}
	}
	if separator == 0 {
		return r, o
	}
	if o.Separator = string(separator); separator == spaces {
		o.EmptyRows = "skip"
	} else if o.EmptyRows == "" {
		o.EmptyRows = "missing"
	}
	return lineBreaker{r, separator}, o
}

type lineBreaker struct {
	io.Reader
	separator byte
}

func (b lineBreaker) Read(p []byte) (int, error) {
	n, err := b.Reader.Read(p)
	for i, c := range p[:n] {
		if c == b.separator || c == '\t' && b.separator == spaces {
			p[i] = '\n'
		}
	}
	return n, err
}
