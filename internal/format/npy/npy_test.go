package npy

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"testing"

	npyio "codeberg.org/sbinet/npyio/npy"
	"pgregory.net/rapid"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/formattest"
)

func file(dict, data string) []byte {
	return append(binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(dict))), dict+data...)
}

func open(b []byte) (*format.Set, error) {
	if IsArchive(b) {
		return OpenArchive(bytes.NewReader(b), int64(len(b)), "", false)
	}
	l, err := ReadHeader(bytes.NewReader(b), false)
	if err != nil {
		return nil, err
	}
	return l.Open(bytes.NewReader(b), int64(len(b)))
}

func archive(t testing.TB, name string, method uint16, content []byte) []byte {
	t.Helper()
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	member, err := w.CreateHeader(&zip.FileHeader{Name: name, Method: method})
	if err == nil {
		_, err = member.Write(content)
	}
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func TestWhatIsWrittenIsReadByUsAndByNpyio(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		cols := rapid.IntRange(2, 12).Draw(rt, "cols")
		rows := rapid.SliceOfN(rapid.SliceOfN(rapid.Float64(), cols, cols), 1, 12).Draw(rt, "rows")
		var b bytes.Buffer
		w, err := NewWriter(&b, len(rows), cols)
		for _, row := range rows {
			err = errors.Join(err, w.WriteRow(row))
		}
		var flat []float64
		if err = errors.Join(err, w.Close(), npyio.Read(bytes.NewReader(b.Bytes()), &flat)); err != nil {
			rt.Fatal(err)
		}
		if !slices.Equal(flat, slices.Concat(rows...)) || (b.Len()-8*len(flat))%64 != 0 {
			rt.Fatalf("npyio read %v from %d bytes", flat, b.Len())
		}
		set, err := open(b.Bytes())
		formattest.Want(t, set, err, rows...)
	})
}

func TestWriterHoldsToItsShape(t *testing.T) {
	w, _ := NewWriter(io.Discard, 1, 2)
	formattest.WantError(t, w.WriteRow([]float64{1}), "2 columns")
	formattest.WantError(t, w.Close(), "never written")
	formattest.WantError(t, errors.Join(w.WriteRow([]float64{1, 2}), w.WriteRow([]float64{1, 2})), "more rows")
}

var small = file("{'descr': '|i1', 'fortran_order': False, 'shape': (2L,), }\n", "\x01\xff")

func TestHeadersOfOtherWriters(t *testing.T) {
	for _, b := range [][]byte{small, file(`{"shape":(1,2,1),"fortran_order":True,"descr":">i2"}`, "\x00\x01\xff\xff")} {
		set, err := open(b)
		formattest.Want(t, set, err, []float64{1, -1})
	}
}

func TestRefusals(t *testing.T) {
	shaped := func(descr, shape string) []byte {
		return file("{'descr': '"+descr+"', 'fortran_order': False, 'shape': ("+shape+"), }\n", "12345678")
	}
	flipped := archive(t, "y.npy", zip.Store, small)
	flipped[bytes.Index(flipped, []byte("\x01\xff"))]++
	for want, b := range map[string][]byte{
		"truncated":      shaped("<f8", "100000000000,"),
		"too large":      shaped("<f8", "4294967296, 4294967296"),
		"a dimension":    shaped("<f8", "99999999999999999999999,"),
		"empty (0x3)":    shaped("<f8", "0, 3"),
		"pickled":        shaped("|O", "1,"),
		"type M8":        shaped("<M8[ns]", "1,"),
		"lacks":          shaped("<f8", "-1,"),
		"past the limit": []byte(magic + "\x02\x00\xff\xff\xff\xff"),
		"version 9":      []byte(magic + "\x09\x00\x00\x00"),
		"checksum":       flipped,
		"needs 8000000":  archive(t, "y.npy", zip.Deflate, shaped("<f8", "1000000000,")),
		"spreadsheet":    archive(t, "xl/workbook.xml", zip.Deflate, nil),
	} {
		_, err := open(b)
		formattest.WantError(t, err, want)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(small)
	f.Add(archive(f, "y.npy", zip.Store, small))
	f.Add(archive(f, "y.npy", zip.Deflate, small))
	f.Fuzz(func(t *testing.T, b []byte) {
		if set, err := open(b); err == nil {
			formattest.Traces(t, set)
		}
	})
}
