package mat

import (
	"bufio"
	"bytes"
	"compress/flate"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/decon/decon/internal/format"
)

// Classes of array, and the flags that share their word.
const (
	classCell   = 1
	classStruct = 2
	classObject = 3
	classChar   = 4
	classSparse = 5
	classDouble = 6
	classUint64 = 15
	classOpaque = 17

	flagComplex = 0x800
)

var errObject = errors.New("an object, such as a table or a string: save its numbers as a plain array")

// A lister walks the variables of a file and notes where each array lies. It keeps no samples.
type lister struct {
	elements
	bigEndian, transpose bool
	vars                 []format.Variable
	arrays               int
	unpacked             int64

	source     *io.SectionReader // of the variable being walked
	compressed bool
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
			return nil, fmt.Errorf("%w: no variable starts at byte %d", errDamaged, offset)
		}
		if have := size - offset - 8; n > have {
			return nil, fmt.Errorf("%w: a variable needs %d bytes and %d are there", format.ErrTruncated, n, have)
		}
		if l.compressed = typ == miCompressed; l.compressed {
			l.source = io.NewSectionReader(r, offset+8, n)
		} else {
			l.source = io.NewSectionReader(r, offset, 8+n)
		}
		err := l.variable()
		if _, corrupt := errors.AsType[flate.CorruptInputError](err); corrupt || errors.Is(err, zlib.ErrChecksum) {
			return nil, fmt.Errorf("%w: %w", errDamaged, err)
		} else if err != nil {
			return nil, format.Truncated(err, "a variable")
		}
		offset += 8 + n
	}
	// The nameless variable is MATLAB's own store for objects.
	return slices.DeleteFunc(l.vars, func(v format.Variable) bool { return v.Name == "" }), nil
}

func unpack(source *io.SectionReader) (io.Reader, error) {
	r, err := zlib.NewReader(io.NewSectionReader(source, 0, source.Size()))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errDamaged, err)
	}
	return r, nil
}

func (l *lister) variable() (err error) {
	var r io.Reader = l.source
	if l.compressed {
		if r, err = unpack(l.source); err != nil {
			return err
		}
	}
	l.r.Reset(r)
	l.at = 0
	if err := l.array("", 0, math.MaxInt64); err != nil || !l.compressed {
		return err
	}
	// The checksum follows the last byte.
	if _, err = l.r.Discard(8); err == nil {
		return fmt.Errorf("%w: compressed data go on after their variable", errDamaged)
	} else if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// array walks the matrix element that comes next. At depth 0 it carries its own name.
func (l *lister) array(path string, depth int, end int64) error {
	el, err := l.tag(end)
	if err != nil {
		return err
	}
	if el.typ != miMatrix {
		return fmt.Errorf("%w: an element of type %d where an array belongs", errDamaged, el.typ)
	}
	if l.arrays++; l.arrays > maxArrays {
		return errMany
	}
	if depth == 0 && l.compressed {
		if l.unpacked += el.size; l.unpacked > maxUnpacked {
			return fmt.Errorf("the variables unpack to more than the limit of %d bytes: save the signal in a file of its own", int64(maxUnpacked))
		}
	}
	end = l.at + el.size
	if el.size > 0 {
		if err := l.contents(path, depth, end); err != nil {
			return err
		}
	}
	if depth > 0 {
		return l.skipTo(el.next)
	} else if l.compressed {
		return l.skipTo(end)
	}
	return nil
}

// contents walks the body of a matrix: flags, dimensions, name, and what its class adds.
func (l *lister) contents(path string, depth int, end int64) error {
	var parts [3][]byte
	for i := range parts {
		var err error
		if parts[i], err = l.metadata(end); err != nil {
			return err
		}
	}
	if len(parts[0]) < 4 {
		return fmt.Errorf("%w: an array has no flags", errDamaged)
	}
	flags, dims, name := l.order.Uint32(parts[0]), parts[1], parts[2]
	class := flags & 0xff
	if class == classOpaque {
		dims, name = nil, parts[1]
	}
	if depth == 0 {
		path = string(name)
	}
	if len(path) > maxName || len(dims) > 4*maxDepth {
		return fmt.Errorf("%w: an array with a name of %d bytes and %d dimensions", errDamaged, len(path), len(dims)/4)
	}
	v := format.Variable{Name: path}
	for ; len(dims) >= 4; dims = dims[4:] {
		v.Shape = append(v.Shape, int64(l.order.Uint32(dims)))
	}
	switch {
	case class <= classObject && depth == maxDepth:
		v.Err = fmt.Errorf("structs and cells nested deeper than %d", maxDepth)
	case class == classCell:
		return l.cell(v, depth, end)
	case class == classStruct, class == classObject:
		return l.fields(v, class == classObject, depth, end)
	case class == classChar:
		v.Err = errText
	case class == classSparse:
		v.Err = errSparse
	case class < classDouble || class > classUint64:
		v.Err = errObject
	case flags&flagComplex != 0:
		v.Err = errComplex
	default:
		return l.numbers(v, end)
	}
	l.vars = append(l.vars, v)
	return nil
}

func (l *lister) cell(v format.Variable, depth int, end int64) error {
	for i := range v.Shape.Count() {
		if err := l.array(fmt.Sprintf("%s{%d}", v.Name, i+1), depth+1, end); err != nil {
			return err
		}
	}
	return nil
}

// fields walks a struct array: the width of a field's name, the names, and then the fields of each element in turn.
func (l *lister) fields(v format.Variable, object bool, depth int, end int64) error {
	if object {
		if _, err := l.metadata(end); err != nil { // the name of its class
			return err
		}
	}
	width, err := l.metadata(end)
	if err != nil {
		return err
	}
	names, err := l.metadata(end)
	if err != nil || len(names) == 0 {
		return err
	}
	if len(width) != 4 || l.order.Uint32(width) == 0 || l.order.Uint32(width) > maxName {
		return fmt.Errorf("%w: struct %q gives no width for the names of its fields", errDamaged, v.Name)
	}
	for i := range v.Shape.Count() {
		path := v.Name
		if v.Shape.Count() > 1 {
			path = fmt.Sprintf("%s(%d)", v.Name, i+1)
		}
		for padded := range slices.Chunk(names, int(l.order.Uint32(width))) {
			field, _, _ := bytes.Cut(padded, []byte{0})
			if err := l.array(path+"."+string(field), depth+1, end); err != nil {
				return err
			}
		}
	}
	return nil
}

// numbers notes a real array. Its element's type, not its class, says how it is stored: MATLAB saves doubles in
// the narrowest type that holds them.
func (l *lister) numbers(v format.Variable, end int64) error {
	el, err := l.tag(end)
	if err != nil {
		return err
	}
	typ, ok := elementTypes[el.typ]
	if !ok || el.size != v.Shape.Count()*int64(typ.Size) {
		return fmt.Errorf("%w: %q (%v) has %d bytes of type %d", errDamaged, v.Name, v.Shape, el.size, el.typ)
	}
	typ.BigEndian = l.bigEndian
	layout, err := format.Array(typ, v.Shape, true, l.transpose)
	source, compressed, offset := l.source, l.compressed, l.at
	v.Err, v.Open = err, func() (*format.Set, error) {
		if !compressed {
			return layout.Open(io.NewSectionReader(source, offset, el.size), el.size)
		}
		r, err := unpack(source)
		if err != nil {
			return nil, err
		}
		if _, err := io.CopyN(io.Discard, r, offset); err != nil {
			return nil, err
		}
		b, err := format.Inflate(r, el.size, source.Size())
		if err != nil {
			return nil, err
		}
		return layout.Open(bytes.NewReader(b), el.size)
	}
	l.vars = append(l.vars, v)
	return nil
}
