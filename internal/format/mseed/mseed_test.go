package mseed

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/formattest"
)

var (
	be, le = binary.BigEndian, binary.LittleEndian
	nan    = math.NaN()
)

func pack(order binary.ByteOrder, parts ...any) (b []byte) {
	for _, part := range parts {
		b, _ = binary.Append(b, order, part)
	}
	return b
}

// newRecord returns a record of 256 bytes at 10 Hz, that starts so many tenths of a second into 2020.
func newRecord(order binary.ByteOrder, channel string, tenths, samples int, encoding byte, data ...any) []byte {
	b := pack(order, []byte("000001D STA  00"+channel+"NW"), []uint16{2020, 1}, []byte{0, 0, byte(tenths / 10), 0},
		[]uint16{uint16(tenths % 10 * 1000), uint16(samples), 10, 1}, []byte{0, 0, 0, 1}, int32(0), []uint16{64, 48, 1000, 0},
		[]byte{encoding, map[binary.ByteOrder]byte{be: 1}[order], 8, 0}, [8]byte{}, pack(order, data...))
	return append(b, make([]byte, 256-len(b))...)
}

func integers(channel string, tenths int, y ...int32) []byte {
	return newRecord(be, channel, tenths, len(y), 3, y)
}

func changed(b []byte, at int, parts ...any) []byte {
	b = slices.Clone(b)
	copy(b[at:], pack(be, parts...))
	return b
}

// word packs differences of so many bits under a word's own code.
func word(code uint32, bits int, differences ...int32) (w uint32) {
	for _, d := range differences {
		w = w<<bits | uint32(d)&(1<<bits-1)
	}
	return code<<30 | w
}

func sums(first float64, differences ...float64) []float64 {
	y := []float64{first}
	for _, d := range differences {
		y = append(y, y[len(y)-1]+d)
	}
	return y
}

var (
	steim1Samples = sums(100, -1, 2, -128, 30000, -300, -100000, 7)
	steim2Samples = sums(100, -1, 2, -128, -1<<29, 16383, -16384, 511, -512, 3, 31, -32, 1, 2, 3, 15, -16, 1, 2, 3, 4, 7, -8, 1, 2, 3, 4, 5)
)

func steimRecords(order binary.ByteOrder) (first, second []byte) {
	last := func(y []float64) int32 { return int32(y[len(y)-1]) }
	return newRecord(order, "BHZ", 0, len(steim1Samples), steim1, word(0, 2, 0, 0, 0, 1, 2, 3)<<20, int32(100), last(steim1Samples),
			[]int8{99, -1, 2, -128}, []int16{30000, -300}, int32(-100000), [10]uint32{}, word(0, 2, 0, 1)<<28, []int8{7, 0, 0, 0}),
		newRecord(order, "BHZ", 0, len(steim2Samples), steim2, word(0, 2, 0, 0, 0, 1, 2, 2, 2, 3, 3, 3)<<12, int32(100), last(steim2Samples),
			[]int8{99, -1, 2, -128}, word(1, 30, -1<<29), word(2, 15, 16383, -16384), word(3, 10, 511, -512, 3),
			word(0, 6, 31, -32, 1, 2, 3), word(1, 5, 15, -16, 1, 2, 3, 4), word(2, 4, 7, -8, 1, 2, 3, 4, 5))
}

func open(b []byte, columns ...string) (*format.Set, error) {
	return Open(bytes.NewReader(b), int64(len(b)), columns)
}

func TestEncodings(t *testing.T) {
	for _, order := range []binary.ByteOrder{be, le} {
		for encoding, data := range map[byte]any{1: []int16{1, -2}, 3: []int32{1, -2}, 4: []float32{1, -2}, 5: []float64{1, -2}} {
			b := newRecord(order, "BHZ", 0, 2, encoding, data)
			set, err := open(b)
			formattest.Want(t, set, err, []float64{1, -2})
			if !Is(b) || set.Rate != 10 || set.NameOf(0) != "NW.STA.00.BHZ" {
				t.Errorf("%v: %q at %v Hz", order, set.NameOf(0), set.Rate)
			}
		}
		first, second := steimRecords(order)
		set, err := open(first)
		formattest.Want(t, set, err, steim1Samples)
		set, err = open(second)
		formattest.Want(t, set, err, steim2Samples)

		second[64+9]++
		set, _ = open(second)
		_, err = set.Trace(0)
		formattest.WantError(t, err, "do not lead to its last sample")
	}
}

var (
	a, b   = integers("BHZ", 0, 1, 2), integers("BHZ", 2, 3, 4)
	slow   = changed(integers("LHZ", 0, 9), atRate, int16(-10), int16(1))
	volume = append([]byte("000001V 010"), bytes.Repeat([]byte("~"), 501)...)
)

func TestRecordsJoin(t *testing.T) {
	for name, c := range map[string]struct {
		file    []byte
		want    [][]float64
		warning string
	}{
		"out of order":     {slices.Concat(b, a), [][]float64{{1, 2, 3, 4}}, "2020-01-01T00:00:00Z"},
		"a gap":            {slices.Concat(a, integers("BHZ", 4, 5)), [][]float64{{1, 2, nan, nan, 5}}, "gaps of 2"},
		"an overlap":       {slices.Concat(a, integers("BHZ", 1, 7, 3)), [][]float64{{1, 2, 3}}, "overlaps of 1"},
		"a correction":     {slices.Concat(a, changed(b, atCorrection, int32(1000))), [][]float64{{1, 2, nan, 3, 4}}, "gaps of 1"},
		"one that is made": {slices.Concat(a, changed(b, atActivity, byte(2), [3]byte{}, int32(1000))), [][]float64{{1, 2, 3, 4}}, "times"},
		"two channels":     {slices.Concat(a, integers("BHN", 1, 9), b), [][]float64{{1, 2, 3, 4}, {9}}, "times"},
		"two lengths":      {slices.Concat(changed(a, 54, byte(7))[:128], b), [][]float64{{1, 2, 3, 4}}, "times"},
		"a log, padding":   {slices.Concat(a, newRecord(be, "LOG", 0, 2, ascii, []byte("hi")), make([]byte, 256), b), [][]float64{{1, 2, 3, 4}}, "times"},
		"a volume":         {slices.Concat(volume, a), [][]float64{{1, 2}}, "times"},
	} {
		t.Run(name, func(t *testing.T) {
			set, err := open(c.file)
			formattest.Want(t, set, err, c.want...)
			formattest.WantWarning(t, set.Warnings, c.warning)
			if !Is(c.file) || set.Len == 2 && set.Start(1) != 0.1 {
				t.Errorf("recognised %v", Is(c.file))
			}
		})
	}
}

func TestRates(t *testing.T) {
	set, err := open(slices.Concat(a, slow), "NW.STA.00.LHZ")
	formattest.Want(t, set, err, []float64{9})
	actual, _ := open(changed(a, 50, uint16(56), []byte{3, 1, 8, 0}, []uint16{100, 0}, float32(19.999)))
	if set.Rate != 0.1 || actual.Rate != 19.999 {
		t.Errorf("rates %v and %v", set.Rate, actual.Rate)
	}
}

func TestRefusals(t *testing.T) {
	for want, file := range map[string][]byte{
		`--columns: 1 "NW.STA.00.BHZ" (10 Hz), 2 "NW.STA.00.LHZ" (0.1 Hz)`: slices.Concat(a, slow),

		"truncated":      a[:200],
		"at byte 256":    slices.Concat(a, bytes.Repeat([]byte{7}, 256)),
		"encoding 30":    changed(a, 52, byte(30)),
		"cannot hold":    changed(a, atSamples, uint16(49)),
		"blockette 1000": changed(a, atBlockette, uint16(0)),
		"with its gaps":  slices.Concat(a, changed(b, atTime+2, uint16(100))),
	} {
		_, err := open(file)
		formattest.WantError(t, err, want)
	}
}

func FuzzOpen(f *testing.F) {
	first, second := steimRecords(le)
	formattest.Fuzz(f, func(b []byte) (*format.Set, error) { return open(b) }, first, second, slices.Concat(a, b, slow), slices.Concat(volume, a))
}
