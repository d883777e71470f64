package sac

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/formattest"
)

var want = []float64{1, -2.5, 3, 4, 5, 6}

type fields map[int]float64

func numbers(changes fields) []float64 {
	all := fields{delta: 0.01, begin: 9.46, nvhdr: 6, npts: 6, iftype: 1, leven: 1}
	maps.Copy(all, changes)
	n := slices.Repeat([]float64{unset}, words)
	for i, v := range all {
		n[i] = v
	}
	return n
}

var names = "STA     " + strings.Repeat("-12345  ", 19) + "BHZ     NW      " + strings.Repeat("-12345  ", 2)

func binaryFile(order binary.ByteOrder, changes fields, footer ...float64) (b []byte) {
	for i, v := range numbers(changes) {
		if i < floats {
			b, _ = binary.Append(b, order, float32(v))
		} else {
			b, _ = binary.Append(b, order, int32(v))
		}
	}
	b = append(b, names...)
	for _, v := range want {
		b, _ = binary.Append(b, order, float32(v))
	}
	b, _ = binary.Append(b, order, footer)
	return b
}

func textFile() (b []byte) {
	lines := func(values []float64) {
		for row := range slices.Chunk(values, 5) {
			b = fmt.Appendln(b, strings.Trim(fmt.Sprintf("%15g", row), "[]"))
		}
	}
	lines(numbers(nil))
	for row := range slices.Chunk([]byte(names), 24) {
		b = fmt.Appendf(b, "%s\r\n", row)
	}
	lines(want)
	return b
}

func open(b []byte) (*format.Set, error) { return Open(bytes.NewReader(b), int64(len(b))) }

var files = [][]byte{
	binaryFile(binary.LittleEndian, nil), binaryFile(binary.BigEndian, nil), textFile(),
	binaryFile(binary.BigEndian, fields{nvhdr: 7, delta: 1, begin: 0}, append([]float64{0.01, 9.46}, make([]float64, 20)...)...),
}

func TestForms(t *testing.T) {
	for i, b := range files {
		set, err := open(b)
		formattest.Want(t, set, err, want)
		if !Is(b) || set.Rate != 100 || set.Start(0) != 9.46 || set.NameOf(0) != "NW.STA.BHZ" {
			t.Errorf("file %d: %q at %v Hz from %v", i, set.NameOf(0), set.Rate, set.Start(0))
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, b := range map[string][]byte{
		"promises 28 bytes":  binaryFile(binary.BigEndian, fields{npts: 7}),
		"promises 6 samples": textFile()[:len(textFile())-16],
		"unevenly":           binaryFile(binary.BigEndian, fields{leven: 0}),
		"spectrum":           binaryFile(binary.BigEndian, fields{iftype: 2}),
		"not a SAC":          make([]byte, 1000),
	} {
		_, err := open(b)
		formattest.WantError(t, err, want)
	}
}

func FuzzOpen(f *testing.F) { formattest.Fuzz(f, open, files...) }
