package mat

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/formattest"
)

// The files here are big-endian, which those that scipy writes for package input are not.
func words(values ...uint32) []byte {
	b, _ := binary.Append(nil, binary.BigEndian, values)
	return b
}

func tagged(typ uint32, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	if n := len(body); n > 0 && n <= 4 {
		return slices.Concat(words(uint32(n)<<16|typ), body, make([]byte, 4-n))
	}
	return slices.Concat(words(typ, uint32(len(body))), body, make([]byte, -len(body)&7))
}

func matrix(name string, flags, rows, cols uint32, parts ...[]byte) []byte {
	return tagged(miMatrix, tagged(6, words(flags, 0)), tagged(5, words(rows, cols)), tagged(1, []byte(name)), slices.Concat(parts...))
}

func deflated(element []byte) []byte {
	var b bytes.Buffer
	w := zlib.NewWriter(&b)
	_, _ = w.Write(element) // to a buffer
	w.Close()
	return append(words(miCompressed, uint32(b.Len())), b.Bytes()...)
}

func file(variables ...[]byte) []byte {
	return slices.Concat([]byte("MATLAB 5.0 MAT-file"+strings.Repeat(" ", 105)+"\x01\x00MI"), slices.Concat(variables...))
}

// signal is the doubles 1 and -2, stored as int16.
func signal(name string) []byte {
	return matrix(name, classDouble, 1, 2, tagged(3, []byte{0, 1, 0xff, 0xfe}))
}

func nested(depth int) []byte {
	b := signal("")
	for range depth - 1 {
		b = matrix("", classCell, 1, 1, b)
	}
	return matrix("c", classCell, 1, 1, b)
}

func open(b []byte, name string) (*format.Set, error) {
	return Open(bytes.NewReader(b), int64(len(b)), name, false)
}

var (
	twoFields = slices.Concat(tagged(5, words(2)), tagged(1, []byte("a\x00y\x00")))
	opaque    = tagged(miMatrix, tagged(6, words(classOpaque, 0)), tagged(1, []byte("table")), tagged(1, []byte("MCOS")))

	files = map[string][]byte{
		"v4":      slices.Concat(words(1030, 2, 1, 0, 2), []byte("v\x00\x00\x01\xff\xfe")),
		"y":       file(opaque, signal("y"), signal("")),
		"s.y":     file(deflated(matrix("s", classStruct, 1, 1, twoFields, tagged(miMatrix), signal("")))),
		"o.y":     file(matrix("o", classObject, 1, 1, tagged(1, []byte("class")), twoFields, tagged(miMatrix), signal(""))),
		"c{1}{1}": file(nested(2)),
	}
)

func TestFindsTheSignal(t *testing.T) {
	for name, b := range files {
		t.Run(name, func(t *testing.T) {
			set, err := open(b, "")
			formattest.Want(t, set, err, []float64{1, -2})
			if !Is(b) || name != "v4" && set.NameOf(0) != name {
				t.Errorf("recognised %v, as %q", Is(b), set.NameOf(0))
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	hdf5, badSum := file(), file(deflated(signal("y")))
	hdf5[124] = 2
	copy(hdf5[20:], "HDF5 schema 0.05")
	badSum[len(badSum)-1]++
	const huge = 1 << 30
	for want, b := range map[string][]byte{
		"-v7":           hdf5,
		"checksum":      badSum,
		"no variables":  file(matrix("s", classStruct, huge, huge, tagged(5, words(2)), tagged(1))),
		"nested deeper": file(deflated(nested(1000))),
		"sparse":        file(matrix("y", classSparse, 2, 2)),
		"complex":       file(matrix("y", classDouble|flagComplex, 1, 2)),
		"an object":     file(opaque),
		"has 8 bytes":   file(matrix("y", classDouble, huge, 1, tagged(9, make([]byte, 8)))),
		"overruns":      file(matrix("y", classDouble, 1, 1, words(9, huge))),
		"go on after":   file(deflated(append(signal("y"), make([]byte, 1<<16)...))),
		"truncated":     slices.Concat(words(1000, huge, huge, 0, 2), []byte("y\x00")),
		"not a MAT":     bytes.Repeat([]byte{7}, 200),
	} {
		_, err := open(b, "")
		formattest.WantError(t, err, want)
	}
}

// overstate adds to the size that an element claims.
func overstate(element []byte, extra uint32) []byte {
	return slices.Concat(element[:4], words(binary.BigEndian.Uint32(element[4:])+extra), element[8:])
}

func TestOddVariablesSpoilNoOther(t *testing.T) {
	column := matrix("m", classChar, 3, 1, tagged(16, []byte("abc")))
	for name, odd := range map[string][]byte{
		"sparse logical": matrix("q", 9|flagLogical, 2, 2, tagged(miInt32, words(0, 1, 0, 1)), tagged(miInt32, words(0, 2, 4))),
		"characters":     overstate(column, 4),
		"overstated":     overstate(matrix("k", classDouble, 1, 1, tagged(2, []byte{7})), 8),
		"wrong size":     matrix("w", classDouble, 5, 1, tagged(9, make([]byte, 8))),
		"nothing in it":  tagged(miMatrix, make([]byte, 8)),
	} {
		t.Run(name, func(t *testing.T) {
			files := [][]byte{file(odd, signal("y")), file(signal("y"), odd), file(deflated(odd), deflated(signal("y")))}
			if name == "characters" {
				files = append(files, file(deflated(overstate(matrix("s", classStruct, 1, 1, twoFields, odd, signal("")), 4))))
			}
			for _, b := range files {
				set, err := open(b, "")
				formattest.Want(t, set, err, []float64{1, -2})
			}
		})
	}
	set, err := open(file(overstate(signal("y"), 8), signal("z")), "y")
	formattest.Want(t, set, err, []float64{1, -2})
	set, err = open(file(matrix("w", classDouble, 5, 1, tagged(9, make([]byte, 8))), signal("y")), "")
	formattest.Want(t, set, err, []float64{1, -2})
	formattest.WantWarning(t, set.Warnings, `passed over variable "w"`)
}

func TestArraysAreCounted(t *testing.T) {
	if testing.Short() {
		t.Skip("walks a long file")
	}
	_, err := open(file(deflated(matrix("c", classCell, 1<<30, 1, bytes.Repeat(tagged(miMatrix), maxArrays)))), "")
	formattest.WantError(t, err, "too many")
}

func FuzzOpen(f *testing.F) {
	for _, b := range files {
		f.Add(b, "", false)
	}
	f.Add(signal("y"), "y", true)
	f.Add([]byte(octave), "s", false)
	f.Add(readFile(f, "v73.mat"), "chunked", false)
	f.Fuzz(func(t *testing.T, b []byte, name string, compress bool) {
		if compress { // so that mutations get past the checksum
			b = file(deflated(b))
		}
		if set, err := open(b, name); err == nil {
			formattest.Sound(t, set)
		}
	})
}
