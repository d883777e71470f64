package wfdb

import (
	"io"
	"io/fs"
	"math"
	"strings"
	"testing"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/formattest"
)

var nan = math.NaN()

var folder = map[string]string{
	"a.dat":      "\x81\x82\x83\x84\x85\x86", // 1 to 6 in format 80
	"b.dat":      "\x07\x00\x08\x00\x09\x00", // 7 to 9 in format 16
	"one.hea":    "one 2 100 3\na.dat 80 1 8 0 0 0 0 I\na.dat 80 1 8 0 0 0 0 II\n",
	"two.hea":    "two 1 100 2\nb.dat 16 2 8 0 0 0 0 II\n",
	"layout.hea": "layout 2 100 0\n~ 0 1 8 0 0 0 0 II\n~ 0 1 8 0 0 0 0 I\n",
}

// open reads a record from folder, in which x.dat holds data.
func open(header, data string, columns ...string) (*format.Set, error) {
	return Open(strings.NewReader(header), func(name string) (*io.SectionReader, io.Closer, error) {
		content, ok := folder[name]
		if name == "x.dat" {
			content = data
		} else if !ok {
			return nil, nil, fs.ErrNotExist
		}
		return io.NewSectionReader(strings.NewReader(content), 0, int64(len(content))), io.NopCloser(nil), nil
	}, columns)
}

// Each format holds 5, -2 and the mark of a missing sample.
func TestFormats(t *testing.T) {
	for name, data := range map[string]string{
		"16": "\x05\x00\xfe\xff\x00\x80", "61": "\x00\x05\xff\xfe\x80\x00", "160": "\x05\x80\xfe\x7f\x00\x00", "80": "\x85\x7e\x00",
		"24": "\x05\x00\x00\xfe\xff\xff\x00\x00\x80", "32": "\x05\x00\x00\x00\xfe\xff\xff\xff\x00\x00\x00\x80",
		"212": "\x05\xf0\xfe\x00\x08", "310": "\x0a\x00\xfc\x87", "311": "\x05\xf8\x0f\x20",
	} {
		t.Run(name, func(t *testing.T) {
			set, err := open("x 1\nx.dat "+name+" 1\n", data)
			formattest.Want(t, set, err, []float64{5, -2, nan})
		})
	}
	set, err := open("x 1\nx.dat 8 1 8 0 10\n", "\x00\xfe\x80")
	formattest.Want(t, set, err, []float64{10, 8, -120})
}

var records = []struct {
	name, header string
	columns      []string
	want         [][]float64
	rate         float64
	first        string // name
}{
	{"defaults", "# note\r\nr 1\r\n\r\nb.dat 16\r\n", nil, [][]float64{{7.0 / 200, 8.0 / 200, 9.0 / 200}}, 250, "1"},
	{"zero and baseline", "r 2 360/1(0) 2 10:00:00 1/1/2000\na.dat 80 2 8 1 0 0 0 lead I\na.dat 80 0.5(4)/mV 8 1\n", nil, [][]float64{{0, 1}, {-4, 0}}, 360, "lead I"},
	{"two files", "r 3 100 3\na.dat 80 1\na.dat 80 1\nb.dat 16 1\n", []string{"3", "2"}, [][]float64{{7, 8, 9}, {2, 4, 6}}, 100, "3"},
	{"skew and offset", "r 2 100\na.dat 80+2 1\na.dat 80:1+2 1\n", nil, [][]float64{{3, 5}, {6, nan}}, 100, "1"},
	{"two samples a frame", "r 2 100\na.dat 80 1\na.dat 80x2 1 8 0 0 0 0 fast\n", []string{"fast"}, [][]float64{{2, 3, 5, 6}}, 200, "fast"},
	{"segments", "r/2 2 100 6\none 3\none 3\n", []string{"I"}, [][]float64{{1, 3, 5, 1, 3, 5}}, 100, "I"},
	{"segments that vary", "r/4 2 100 6\nlayout 0\none 3\n~ 1\ntwo 2\n", nil, [][]float64{{2, 4, 6, nan, 3.5, 4}, {1, 3, 5, nan, nan, nan}}, 100, "II"},
}

func TestRecords(t *testing.T) {
	for _, c := range records {
		t.Run(c.name, func(t *testing.T) {
			set, err := open(c.header, "", c.columns...)
			formattest.Want(t, set, err, c.want...)
			if set.Rate != c.rate || set.NameOf(0) != c.first {
				t.Errorf("%q at %v Hz", set.NameOf(0), set.Rate)
			}
		})
	}
	if !Is([]byte(records[0].header)) || Is([]byte("100 1 360\n1.5 16 200\n")) {
		t.Error("a header and a table of numbers are not told apart")
	}
}

func TestRefusals(t *testing.T) {
	for header, want := range map[string]string{
		"r 2 100\na.dat 80\na.dat 80x2\n": "(100 Hz), 2 \"\" (200 Hz)",
		"r 1 100 7\na.dat 80\n":           "truncated",
		"r 1\na.dat 516\n":                "format 516",
		"r 2\na.dat 80\n":                 "ends before",
		"r 2\na.dat 80\na.dat 16\n":       "two formats",
		"r 1\nc.dat 80\n":                 "does not exist",
		"r/1 2 100\none 4\n":              "segment \"one\"",
		"r/2 2 100\none 3\n~ 99999999\n":  "gaps",
		"time,y\n":                        "line 1",
	} {
		_, err := open(header, "")
		formattest.WantError(t, err, want)
	}
}

func FuzzOpen(f *testing.F) {
	for _, c := range records {
		f.Add(c.header, "")
	}
	f.Add("x 2\nx.dat 212x2:1\nx.dat 212x2\n", "abcdefghijklm")
	f.Fuzz(func(t *testing.T, header, data string) {
		if set, err := open(header, data); err == nil {
			formattest.Sound(t, set)
		}
	})
}
