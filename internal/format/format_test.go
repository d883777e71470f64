package format_test

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/formattest"
)

func TestDecode(t *testing.T) {
	for _, c := range []struct {
		kind  format.Kind
		bytes string // big-endian
		want  float64
	}{
		{format.Signed, "\x80", -128},
		{format.Signed, "\xff\xff\xfe", -2},
		{format.Signed, "\x80\x00\x00\x00\x00\x00\x00\x00", -1 << 63},
		{format.Unsigned, "\xff\xff\xfe", 1<<24 - 2},
		{format.Float, "\xc1\x00", -2.5},
		{format.Float, "\x00\x01", 0x1p-24},
		{format.Float, "\x7c\x00", math.Inf(1)},
		{format.Float, "\x3f\xc0\x00\x00", 1.5},
		{format.Float, "\x3f\xf8\x00\x00\x00\x00\x00\x00", 1.5},
		{format.IBM, "\xc2\x76\xa0\x00", -118.625},
		{format.IBM, "\x7f\xff\xff\xff", 0x1p252 - 0x1p228},
		{format.IBM, "\x00\x10\x00\x00", 0x1p-260},
		{format.MuLaw, "\x00", -32124}, {format.MuLaw, "\xfe", 8}, {format.MuLaw, "\xff", 0},
		{format.ALaw, "\x2a", -32256}, {format.ALaw, "\xd5", 8}, {format.ALaw, "\xc5", 264},
	} {
		b := []byte(c.bytes)
		for _, bigEndian := range []bool{true, false} {
			got := make([]float64, 1)
			format.Type{Kind: c.kind, Size: len(b), BigEndian: bigEndian}.Decode(got, b, len(b))
			if got[0] != c.want {
				t.Errorf("kind %d, % x: got %v, want %v", c.kind, b, got[0], c.want)
			}
			slices.Reverse(b)
		}
	}
}

// Random access and streaming both find element (i, k), on shapes that straddle the sizes of reads and groups.
func TestLayoutFindsEveryElement(t *testing.T) {
	data := make([]byte, 1<<22)
	for i := range data {
		data[i] = byte(i % 251)
	}
	shapes := []format.Shape{{1, 7}, {5, 3}, {3, 70000}, {70000, 3}}
	if !testing.Short() {
		shapes = append(shapes, format.Shape{40, 30000}, format.Shape{2, 1<<20 + 1})
	}
	for _, shape := range shapes {
		for _, columnMajor := range []bool{false, true} {
			l, err := format.Array(format.Type{Kind: format.Unsigned, Size: 1}, shape, columnMajor, true)
			if err != nil {
				t.Fatal(err)
			}
			l.Offset = 3
			set, err := l.Open(bytes.NewReader(data), 3+shape.Count())
			if err != nil {
				t.Fatal(err)
			}
			for _, i := range []int{set.Len - 1, 0, set.Len / 2} {
				want := make([]float64, shape[1])
				for k := range want {
					if want[k] = float64(data[3+i*len(want)+k]); columnMajor {
						want[k] = float64(data[3+k*set.Len+i])
					}
				}
				got, err1 := set.Trace(i)
				s, err2 := l.Stream(iotest.HalfReader(bytes.NewReader(data[3:])), i)
				streamed, err3 := formattest.Drain(s.Read, 1000)
				if err := errors.Join(err1, err2, err3); err != nil || !slices.Equal(got, want) || !slices.Equal(streamed, want) {
					t.Fatalf("%v, by columns %v: trace %d is wrong: %v", shape, columnMajor, i, err)
				}
			}
		}
	}
}

func TestNoShapeOutgrowsItsFile(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := rapid.SliceOfN(rapid.Int64Min(0), 0, 3).Draw(t, "shape")
		l, err := format.Array(format.Type{Kind: format.Float, Size: 8}, shape, false, true)
		if err == nil {
			l, err = l.Within(nil, 800)
		}
		if err == nil && float64(l.Traces)*float64(l.Samples) > 100 {
			t.Fatalf("%d traces of %d samples fit in 800 bytes", l.Traces, l.Samples)
		}
	})
}

func TestLimits(t *testing.T) {
	l := format.Layout{Type: format.Type{Size: 1}, Traces: 1, Samples: format.MaxSamples + 1}
	_, err := l.Open(nil, 1<<40)
	formattest.WantError(t, err, "limit")
	_, err = format.Inflate(nil, format.MaxInflated+1, 1<<40)
	formattest.WantError(t, err, "limit")
	_, err = format.Inflate(nil, 1<<29, 100)
	formattest.WantError(t, err, "cannot hold")

	l = format.Layout{Type: format.Type{Size: 2}, Traces: 1, Samples: format.UntilEOF, Interleaved: true}
	s, _ := l.Stream(strings.NewReader("abc"), 0)
	if got, err := formattest.Drain(s.Read, 4); len(got) != 1 || !errors.Is(err, format.ErrTruncated) {
		t.Errorf("a stream that ends inside a sample gave %v, %v", got, err)
	}
}

func TestPick(t *testing.T) {
	names := []string{"Time (s)", "3", "ch", "CH", ""}
	for value, want := range map[string][]int{"time": {0}, "3": {1}, "CH": {3}, " 5": {4}, "3-4": {2, 3}} {
		if got, err := format.Pick("--columns", []string{value}, names, 5); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %v, %v; want %v", value, got, err, want)
		}
	}
	for value, want := range map[string]string{"Ch": "both", "0": "from 1 to 5", "4-2": "from 1 to 5", "x": `"Time (s)"`, "": "no such"} {
		_, err := format.Pick("--columns", []string{value}, names, 5)
		formattest.WantError(t, err, want)
	}
}
