package mat

import (
	"bufio"
	"cmp"
	"compress/flate"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/decon/decon/internal/format"
)

// A lister walks the variables of a file and notes where each array lies. It keeps no samples.
type lister struct {
	elements
	bigEndian, transpose bool
	vars                 []format.Variable
	arrays               int
	unpacked             int64

	source     *io.SectionReader // of the variable being walked
	name       string
	compressed bool
	whole      bool // the last array was walked to its last byte
}

func listV5(r io.ReaderAt, size int64, bigEndian, transpose bool) ([]format.Variable, error) {
	order := format.ByteOrder(bigEndian)
	l := &lister{elements: elements{r: bufio.NewReader(nil), order: order}, bigEndian: bigEndian, transpose: transpose}
	for offset := int64(headerSize); offset < size; {
		var tag [8]byte
		if err := format.ReadAt(r, tag[:], offset, "the header of a variable"); err != nil {
			return nil, err
		}
		typ, n := order.Uint32(tag[:]), int64(order.Uint32(tag[4:]))
		if typ != miMatrix && typ != miCompressed {
			return nil, fmt.Errorf("%w: no variable starts at byte %d", format.ErrDamaged, offset)
		}
		l.compressed = typ == miCompressed
		have := size - offset - 8
		short := fmt.Errorf("%w: a variable needs %d bytes and %d are there", format.ErrTruncated, n, have)
		if n > have && (l.compressed || n > have+overstated || have%8 != 0) {
			return nil, short
		}
		if l.compressed {
			l.source = io.NewSectionReader(r, offset+8, n)
		} else {
			l.source = io.NewSectionReader(r, offset, 8+min(n, have))
		}
		before := len(l.vars)
		err := l.variable()
		if _, corrupt := errors.AsType[flate.CorruptInputError](err); corrupt || errors.Is(err, zlib.ErrChecksum) {
			err = fmt.Errorf("%w: %w", format.ErrDamaged, err)
		}
		switch err = format.Truncated(err, "a variable"); {
		case err != nil && n > have:
			return nil, short
		case errors.Is(err, format.ErrDamaged), errors.Is(err, format.ErrTruncated): // the other variables are still good
			l.vars = append(l.vars[:before], format.Variable{Name: cmp.Or(l.name, fmt.Sprintf("at byte %d", offset)), Err: err})
		case err != nil:
			return nil, err
		case !l.compressed && l.at < 8+n && l.at%8 == 0 && (offset+l.at == size || l.startsVariable(r, offset+l.at)):
			n = l.at - 8
		}
		offset += 8 + n
	}
	// The nameless variable is MATLAB's own store for objects.
	return slices.DeleteFunc(l.vars, func(v format.Variable) bool { return v.Name == "" }), nil
}

// startsVariable reports whether a matrix and its flags, or a zlib stream, start at offset.
func (l *lister) startsVariable(r io.ReaderAt, offset int64) bool {
	var b [12]byte
	if format.ReadAt(r, b[:], offset, "a variable") != nil {
		return false
	}
	typ := l.order.Uint32(b[:])
	return typ == miMatrix && l.order.Uint32(b[8:]) == miUint32 || typ == miCompressed && b[8]&15 == 8
}

func unpack(source *io.SectionReader) (io.Reader, error) {
	r, err := zlib.NewReader(io.NewSectionReader(source, 0, source.Size()))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", format.ErrDamaged, err)
	}
	return r, nil
}

func (l *lister) variable() (err error) {
	var r io.Reader = l.source
	l.at, l.name = 0, ""
	if l.compressed {
		if r, err = unpack(l.source); err != nil {
			return err
		}
	}
	l.r.Reset(r)
	if err := l.array("", 0, math.MaxInt64); err != nil || !l.compressed {
		return err
	}
	// The checksum follows the last byte.
	if _, err = l.r.Discard(8); err == nil {
		return fmt.Errorf("%w: compressed data go on after their variable", format.ErrDamaged)
	} else if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
