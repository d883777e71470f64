package mat

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/decon/decon/internal/format"
)

// Octave saves text unless it is told otherwise. A variable is lines of the form "# key: value", which start with
// its name and type, and then its values: by rows if it gives rows and columns, and by columns if it gives ndims and
// then the dimensions. The fields of a struct, and the elements of a cell, follow it as variables.

var (
	textStart   = regexp.MustCompile(`\A\x{feff}?(?:[#%].*\n|\s*\n)*?[#%] name: \S+\s*\n[#%] type: [\w ]*(?:scalar|matrix|string|struct|cell|range|bool|handle|class)\s*\n`)
	keyLine     = regexp.MustCompile(`^[#%] (name|type|rows|columns|ndims|length|elements): (.*?)\s*$`)
	numbersType = regexp.MustCompile(`^((float |u?int\d+ |bool )?(scalar|matrix)|bool|(double_)?range)$`)
)

// IsText reports whether a file that starts with head is in Octave's text format.
func IsText(head []byte) bool { return textStart.Match(head) }

// An entry is a variable, without what is nested in it.
type entry struct {
	name, typ string
	numeric   bool // its lines hold values or dimensions
	keys      map[string]int64
	values    []float64
	err       error
}

// readEntries cuts the text at each name.
func readEntries(r io.Reader) (entries []*entry, err error) {
	in := bufio.NewReader(r)
	e, total := &entry{keys: map[string]int64{}}, 0
	for err == nil {
		var line []byte
		if line, err = in.ReadBytes('\n'); len(line) == 0 {
			break
		}
		if line = bytes.TrimPrefix(line, []byte("\ufeff")); bytes.IndexAny(line, "#%") != 0 {
			if total += e.addValues(line); total > format.MaxSamples {
				return nil, fmt.Errorf("the text has more than the limit of %d numbers: save it with -v7", format.MaxSamples)
			}
			continue
		}
		switch m := keyLine.FindSubmatch(line); {
		case m == nil:
		case string(m[1]) == "name":
			e = &entry{name: string(m[2]), keys: map[string]int64{}}
			if entries = append(entries, e); len(entries) > maxArrays {
				return nil, errMany
			}
		case string(m[1]) == "type":
			e.typ = strings.TrimPrefix(string(m[2]), "global ")
			e.numeric = e.container() || numbersType.MatchString(e.typ)
		default:
			n, _ := strconv.ParseUint(string(m[2]), 10, 32) // 0 fails the count of the values
			if e.keys[string(m[1])] = int64(n); string(m[1]) == "length" && strings.HasSuffix(e.typ, "string") {
				_, err = io.CopyN(io.Discard, in, int64(n)) // text may hold anything
			}
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return entries, err
}

func (e *entry) container() bool {
	return e.typ == "cell" || strings.HasSuffix(e.typ, "struct") || e.typ == "class"
}

// addValues parses a line of values, or of dimensions, and returns their number.
func (e *entry) addValues(line []byte) (n int) {
	if e.err != nil || !e.numeric {
		return 0
	}
	for field := range bytes.FieldsSeq(line) {
		v, err := strconv.ParseFloat(string(field), 64)
		if string(field) == "NA" {
			v = math.NaN()
		} else if err != nil {
			e.err = fmt.Errorf("%w: %.40q is not a number", format.ErrDamaged, field)
			break
		}
		e.values, n = append(e.values, v), n+1
	}
	return n
}

// array returns the shape and the elements, and whether those run down the columns.
func (e *entry) array() (shape format.Shape, values []float64, columnMajor bool) {
	if n, ok := e.keys["ndims"]; ok && n <= int64(len(e.values)) {
		for _, v := range e.values[:n] {
			if !(v >= 0 && v < 1<<32) {
				v = 0
			}
			shape = append(shape, int64(v))
		}
		return shape, e.values[n:], true
	}
	if rows, ok := e.keys["rows"]; ok {
		shape = format.Shape{rows, e.keys["columns"]}
	}
	return shape, e.values, false
}

func (e *entry) variable(path string, transpose bool) format.Variable {
	shape, values, columnMajor := e.array()
	value := func(i int64) float64 { return values[i] }
	v := format.Variable{Name: path, Shape: shape, Err: e.err}
	switch {
	case strings.HasSuffix(e.typ, "string"):
		v.Err = errText
	case strings.Contains(e.typ, "sparse"):
		v.Err = errSparse
	case strings.Contains(e.typ, "complex"):
		v.Err = errComplex
	case !e.numeric:
		v.Err = errObject
	case strings.HasSuffix(e.typ, "range") && len(values) >= 3: // base, limit and increment
		n := math.Floor((values[1]-values[0])/values[2]*(1+1e-15)) + 1
		if !(n >= 0 && n <= format.MaxSamples) {
			n = 0
		}
		v.Shape, value = format.Shape{1, int64(n)}, func(i int64) float64 { return values[0] + float64(i)*values[2] }
	case v.Err == nil && shape.Count() != int64(len(values)):
		v.Err = fmt.Errorf("%w, or %w: an array of %v has %d values", format.ErrTruncated, format.ErrDamaged, shape, len(values))
	}
	if v.Err != nil {
		return v
	}
	layout, err := format.Array(format.Type{Kind: format.Float, Size: 8}, v.Shape, columnMajor, transpose)
	v.Err, v.Open = err, func() (*format.Set, error) { return layout.Open(doubles(value), layout.Bytes()) }
	return v
}

// doubles reads as the little-endian bytes of a list of values. Every read is of whole values that exist.
type doubles func(i int64) float64

func (value doubles) ReadAt(p []byte, offset int64) (int, error) {
	for i := 0; i < len(p); i += 8 {
		binary.LittleEndian.PutUint64(p[i:], math.Float64bits(value((offset+int64(i))/8)))
	}
	return len(p), nil
}

// A textLister nests the entries, which it uses up.
type textLister struct {
	entries   []*entry
	transpose bool
	vars      []format.Variable
}

func listText(r io.Reader, transpose bool) ([]format.Variable, error) {
	entries, err := readEntries(r)
	l := &textLister{entries: entries, transpose: transpose}
	for len(l.entries) > 0 && err == nil {
		err = l.add(l.entries[0].name, 0)
	}
	return l.vars, err
}

// add lists the next entry, and those nested in it, under a path.
func (l *textLister) add(path string, depth int) (err error) {
	if depth > maxDepth || len(path) > maxName {
		return errDeep
	}
	e := l.entries[0]
	if l.entries = l.entries[1:]; !e.container() {
		l.vars = append(l.vars, e.variable(path, l.transpose))
		return nil
	}
	if e.typ == "cell" {
		return l.elements(e, depth, func(i int64) string { return fmt.Sprintf("%s{%d}", path, i) })
	}
	for i := int64(0); i < e.keys["length"] && len(l.entries) > 0 && err == nil; i++ {
		field := l.entries[0]
		if e.typ == "scalar struct" || field.typ != "cell" {
			err = l.add(path+"."+field.name, depth+1)
			continue
		}
		l.entries = l.entries[1:] // each field of a struct array is a cell
		err = l.elements(field, depth, func(i int64) string { return fmt.Sprintf("%s(%d).%s", path, i, field.name) })
	}
	return err
}

func (l *textLister) elements(cell *entry, depth int, name func(i int64) string) (err error) {
	shape, _, _ := cell.array()
	for i := int64(0); i < shape.Count() && len(l.entries) > 0 && err == nil; i++ {
		err = l.add(name(i+1), depth+1)
	}
	return err
}

// IsTable reports whether Octave's text holds one variable and no more, by rows: a table under some comments.
func IsTable(r io.Reader) bool {
	var keys []string
	for in := bufio.NewReader(r); ; {
		line, err := in.ReadSlice('\n')
		if m := keyLine.FindSubmatch(line); m != nil {
			if keys = append(keys, string(m[1])); len(keys) > 4 {
				return false
			}
		}
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return slices.Equal(keys, []string{"name", "type", "rows", "columns"})
		}
	}
}
