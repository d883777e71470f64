package mat

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/decon/decon/internal/format"
)

// A version 4 file is a list of matrices. Each has five int32 (type, rows, columns, whether it is complex, the
// length of its name), the name, and its elements by columns. The decimal digits of the type are MOPT: the byte
// order, zero, the precision, and whether the matrix is numeric, text or sparse.
const v4HeaderSize = 20

var v4Types = []format.Type{
	{Kind: format.Float, Size: 8}, {Kind: format.Float, Size: 4}, {Kind: format.Signed, Size: 4},
	{Kind: format.Signed, Size: 2}, {Kind: format.Unsigned, Size: 2}, {Kind: format.Unsigned, Size: 1},
}

type v4Header struct {
	typ      format.Type
	shape    format.Shape
	parts    int64 // 2 if complex
	nameSize int64
	unusable error
}

func parseV4(b []byte) (h v4Header, ok bool) {
	if len(b) < v4HeaderSize {
		return h, false
	}
	for machine, bigEndian := range []bool{false, true} {
		field := func(i int) int64 { return int64(format.ByteOrder(bigEndian).Uint32(b[4*i:])) }
		precision, class := (field(0)-1000*int64(machine))/10, field(0)%10
		if field(0)/1000 != int64(machine) || precision >= int64(len(v4Types)) || class > 2 || field(3) > 1 || field(4) < 2 || field(4) > maxName {
			continue
		}
		if end := v4HeaderSize + field(4); end <= int64(len(b)) && (b[v4HeaderSize] < 'A' || b[end-1] != 0) {
			continue
		}
		h = v4Header{typ: v4Types[precision], shape: format.Shape{field(1), field(2)}, parts: 1 + field(3), nameSize: field(4)}
		h.typ.BigEndian, h.unusable = bigEndian, []error{nil, errText, errSparse}[class]
		if h.parts == 2 {
			h.unusable = errComplex
		}
		return h, true
	}
	return h, false
}

func listV4(r io.ReaderAt, size int64, transpose bool) (vars []format.Variable, err error) {
	for offset := int64(0); offset < size; {
		var fixed [v4HeaderSize]byte
		if err := format.ReadAt(r, fixed[:], offset, "the header of a variable"); err != nil {
			return nil, err
		}
		h, ok := parseV4(fixed[:])
		switch {
		case !ok && offset == 0:
			return nil, errors.New("not a MAT file of version 4 to 7.3")
		case !ok:
			return nil, fmt.Errorf("the MAT file is damaged: no variable starts at byte %d", offset)
		case len(vars) == maxArrays:
			return nil, errMany
		}
		name := make([]byte, h.nameSize)
		if err := format.ReadAt(r, name, offset+v4HeaderSize, "the name of a variable"); err != nil {
			return nil, err
		}
		v := format.Variable{Name: string(bytes.TrimRight(name, "\x00")), Shape: h.shape}
		l, err := format.Array(h.typ, h.shape, true, transpose)
		if v.Err = h.unusable; v.Err == nil {
			v.Err = err
		}
		l.Offset = offset + v4HeaderSize + h.nameSize
		if offset = l.Offset + h.shape.Count()*h.parts*int64(h.typ.Size); offset > size {
			return nil, format.Truncated(io.EOF, fmt.Sprintf("variable %q", v.Name))
		}
		v.Open = func() (*format.Set, error) { return l.Open(r, size) }
		vars = append(vars, v)
	}
	return vars, nil
}
