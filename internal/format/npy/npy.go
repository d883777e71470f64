// Package npy reads NumPy's NPY and NPZ files, and writes NPY.
//
// An NPY file is a magic string, a version, the length of a header, that header (a Python dict with the keys
// descr, fortran_order and shape) and the elements. An NPZ file is a ZIP archive of NPY files.
package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/decon/decon/internal/format"
)

const (
	magic     = "\x93NUMPY"
	maxHeader = 1 << 14
)

// The header is parsed here because npyio's reader allocates whatever length it declares, panics on a malformed
// one, and knows neither version 3 nor the 2L of Python 2.
var (
	descrKey   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:\[|['"]([<>|=]?)([a-zA-Z?])(\d*)[^'"]*['"])`)
	fortranKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeKey   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
)

// Is reports whether a file that starts with head is an NPY file. It needs four bytes.
func Is(head []byte) bool { return bytes.HasPrefix(head, []byte(magic[:4])) }

// ReadHeader reads r up to the first element and no further. Traces are rows, or columns if transpose is set.
func ReadHeader(r io.Reader, transpose bool) (format.Layout, error) {
	l, _, err := readHeader(r, transpose)
	return l, err
}

func readHeader(r io.Reader, transpose bool) (format.Layout, format.Shape, error) {
	dict, offset, err := readDict(r)
	if err != nil {
		return format.Layout{}, nil, format.Truncated(err, "the NPY header")
	}
	descr, fortran, dims := descrKey.FindStringSubmatch(dict), fortranKey.FindStringSubmatch(dict), shapeKey.FindStringSubmatch(dict)
	if descr == nil || fortran == nil || dims == nil {
		return format.Layout{}, nil, errors.New("the NPY header is damaged: it lacks descr, fortran_order or shape")
	}
	var shape format.Shape
	for _, dim := range strings.FieldsFunc(dims[1], func(c rune) bool { return c < '0' || c > '9' }) {
		n, err := strconv.ParseInt(dim, 10, 56)
		if err != nil {
			return format.Layout{}, nil, fmt.Errorf("the NPY header is damaged: a dimension of %.30s", dim)
		}
		shape = append(shape, n)
	}
	t, err := elementType(descr[1], descr[2], descr[3])
	if err != nil {
		return format.Layout{}, shape, err
	}
	l, err := format.Array(t, shape, fortran[1] == "True", !transpose)
	l.Offset = offset
	return l, shape, err
}

func readDict(r io.Reader) (dict string, end int64, err error) {
	var fixed [12]byte
	if _, err := io.ReadFull(r, fixed[:8]); err != nil {
		return "", 0, err
	}
	if string(fixed[:6]) != magic {
		return "", 0, errors.New("not an NPY file: it does not start with \\x93NUMPY")
	}
	start := 12
	if version := fixed[6]; version == 1 {
		start = 10
	} else if version != 2 && version != 3 {
		return "", 0, fmt.Errorf("NPY version %d is not supported", version)
	}
	if _, err := io.ReadFull(r, fixed[8:start]); err != nil {
		return "", 0, err
	}
	n := binary.LittleEndian.Uint32(fixed[8:])
	if n > maxHeader {
		return "", 0, fmt.Errorf("an NPY header of %d bytes is past the limit of %d", n, maxHeader)
	}
	b := make([]byte, n)
	_, err = io.ReadFull(r, b)
	return string(b), int64(start) + int64(n), err
}

// elementType reads the three parts of a descr such as <f8.
func elementType(order, kind, size string) (format.Type, error) {
	t := format.Type{BigEndian: order == ">"}
	switch kind + size {
	case "i1", "i2", "i4", "i8":
		t.Kind = format.Signed
	case "u1", "u2", "u4", "u8", "b1":
		t.Kind = format.Unsigned
	case "f2", "f4", "f8":
		t.Kind = format.Float
	case "":
		return t, errors.New("a structured array: save one of its fields")
	case "O", "O4", "O8":
		return t, errors.New("pickled Python objects, as in a ragged array: save an array of numbers")
	case "c8", "c16", "c32":
		return t, errors.New("complex values: save the real part or the magnitude")
	default:
		return t, fmt.Errorf("elements of type %.20s: save them as float64", kind+size)
	}
	t.Size = int(size[0] - '0')
	return t, nil
}
