package mat

import (
	"bytes"
	"errors"
	"fmt"
	"io"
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

	flagLogical = 0x200
	flagComplex = 0x800
)

var errObject = errors.New("an object, such as a table or a string: save its numbers as a plain array")

// array walks the matrix element that comes next. At depth 0 it carries its own name.
func (l *lister) array(path string, depth int, end int64) error {
	el, err := l.tag(end)
	if err != nil {
		return err
	}
	if el.typ != miMatrix {
		return fmt.Errorf("%w: an element of type %d where an array belongs", format.ErrDamaged, el.typ)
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
	if depth == 0 && !l.compressed {
		return nil
	}
	// Where the next matrix starts, or the data end, is the end of this one, whatever size it claims.
	if rest := el.next - l.at; (rest <= overstated || l.whole) && l.atMatrix() {
		return nil
	}
	l.whole = true
	if err := l.skipTo(el.next); err != nil && (!errors.Is(err, io.EOF) || end-l.at > overstated) {
		return err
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
		return fmt.Errorf("%w: an array has no flags", format.ErrDamaged)
	}
	flags, dims, name := l.order.Uint32(parts[0]), parts[1], parts[2]
	class := flags & 0xff
	if class == classOpaque {
		dims, name = nil, parts[1]
	}
	if depth == 0 {
		path = string(name)
		l.name = path[:min(len(path), maxName)]
	}
	if len(path) > maxName || len(dims) > 4*maxDepth {
		return fmt.Errorf("%w: an array with a name of %d bytes and %d dimensions", format.ErrDamaged, len(path), len(dims)/4)
	}
	v := format.Variable{Name: path}
	for ; len(dims) >= 4; dims = dims[4:] {
		v.Shape = append(v.Shape, int64(l.order.Uint32(dims)))
	}
	l.whole = false
	switch {
	case class <= classObject && depth == maxDepth:
		v.Err = errDeep
	case class == classCell:
		return l.cell(v, depth, end)
	case class == classStruct, class == classObject:
		return l.fields(v, class == classObject, depth, end)
	case class == classChar:
		v.Err = errText
		if v.Shape.Count() > 0 { // empty text may have no element
			text, err := l.tag(end)
			if err == nil {
				err = l.pass(text)
			}
			if err != nil {
				return err
			}
		}
	case class == classSparse:
		v.Err = errSparse
	case class < classDouble || class > classUint64:
		v.Err = errObject
	case flags&flagComplex != 0:
		v.Err = errComplex
	default:
		return l.numbers(v, flags&flagLogical != 0, end)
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
		return fmt.Errorf("%w: struct %q gives no width for the names of its fields", format.ErrDamaged, v.Name)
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
func (l *lister) numbers(v format.Variable, logical bool, end int64) error {
	el, err := l.tag(end)
	if err != nil {
		return err
	}
	typ, ok := elementTypes[el.typ]
	switch {
	case logical && el.typ == miInt32: // row numbers: a sparse array under the class of a full one
		v.Err = errSparse
	case !ok || el.size != v.Shape.Count()*int64(typ.Size):
		v.Err = fmt.Errorf("%w: an array of %v has %d bytes of type %d", format.ErrDamaged, v.Shape, el.size, el.typ)
	default:
		return l.readable(v, typ, el)
	}
	l.vars = append(l.vars, v)
	return nil
}

// readable notes where the elements of an array lie, and how to open them.
func (l *lister) readable(v format.Variable, typ format.Type, el element) error {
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
	return l.pass(el)
}

// pass moves over the last element of an array. In a file that is not compressed, that takes no reading.
func (l *lister) pass(el element) error {
	l.whole = true
	end := l.at + el.size
	if !l.compressed && end <= l.source.Size() && el.size > int64(l.r.Buffered()) {
		l.r.Reset(io.NewSectionReader(l.source, end, l.source.Size()-end))
		l.at = end
	}
	if err := l.skipTo(el.next); err != nil && (l.at < end || !errors.Is(err, io.EOF)) { // the padding may be left out
		return err
	}
	return nil
}
