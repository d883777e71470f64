package segy

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/decon/decon/internal/format/formattest"
)

// fields are 16-bit values by their offset in a header.
type fields map[int]int

func filled(size int, values ...fields) []byte {
	b := make([]byte, size)
	for _, set := range values {
		for offset, v := range set {
			be.PutUint16(b[offset:], uint16(v))
		}
	}
	return b
}

func fileHeader(changes fields) []byte {
	b := filled(headerSize, fields{binInterval: 2000, binSamples: 3, binFormat: 3}, changes)
	copy(b, textBlock("C 1"))
	return b
}

func textBlock(s string) []byte {
	return append([]byte(s), bytes.Repeat([]byte(" "), textSize-len(s))...)
}

func trace(header fields, samples ...int) []byte {
	b := filled(TraceHeaderSize, fields{0: 0, 2: 1}, header)
	for _, v := range samples {
		b = be.AppendUint16(b, uint16(v))
	}
	return b
}

// survey is a file of the two traces of want.
func survey(binary, header fields, between ...[]byte) []byte {
	return slices.Concat(fileHeader(binary), slices.Concat(between...), trace(header, 1, -2, 3), trace(header, 4, 5, -6))
}

var want = [][]float64{{1, -2, 3}, {4, 5, -6}}

const revision2 = 0x0200

var cases = []struct {
	name    string
	file    []byte
	warning string
}{
	{"no counts in the traces", survey(nil, nil), ""},
	{"wrong counts in the traces", survey(nil, fields{traceSamples: 126}), ""},
	{"no count in the binary header", survey(fields{binSamples: 0}, fields{traceSamples: 3}), "gives 0 samples"},
	{"wrong count in the binary header", survey(fields{binSamples: 1000}, fields{traceSamples: 3}), "took 3"},
	{"interval only in the traces", survey(fields{binInterval: 0}, fields{traceInterval: 2000}), ""},
	{"intervals that disagree", survey(nil, fields{traceInterval: 4000}), "--rate"},
	{"extended headers", survey(fields{binExtended: 2}, nil, textBlock("a"), textBlock("b")), ""},
	{"a blank extended header", survey(fields{binExtended: 1}, nil, make([]byte, textSize)), ""},
	{"up to EndText", survey(fields{binExtended: -1}, nil, textBlock("a"), textBlock("((SEG: EndText))")), ""},
	{"an undeclared extended header", survey(nil, nil, textBlock("a")), "took 1"},
	{"junk for their count", survey(fields{binExtended: 8224, binRevision: 0x2020}, nil), "took 0"},
	{"junk where revision 2 has fields", survey(fields{binLongSamples + 2: 77, binExtraHeaders: 9, binTrailers + 2: 1}, nil), ""},
	{"revision 2", slices.Concat(
		fileHeader(fields{binRevision: revision2, binSamples: 0, binLongSamples + 2: 3, binInterval: 0, binLongInterval: 0x409f, binLongInterval + 2: 0x4000,
			binExtraHeaders + 2: 1, binFirstTrace + 6: 3610, binTrailers + 2: 1}),
		make([]byte, 10), trace(nil), trace(nil, 1, -2, 3), trace(nil), trace(nil, 4, 5, -6), textBlock("end")), "additional trace headers"},
	{"fewer traces than declared", survey(fields{binRevision: revision2, binTraceCount + 6: 3}, nil), "truncated"},
}

func openBytes(b []byte, code int) (*File, error) {
	return Open(bytes.NewReader(b), int64(len(b)), code)
}

func mustOpen(t *testing.T, b []byte, code int) *File {
	t.Helper()
	f, err := openBytes(b, code)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// rewritten writes traces under the headers of f, and opens the result, which must need no mending.
func rewritten(t *testing.T, f *File, traces [][]float64) *File {
	t.Helper()
	var b bytes.Buffer
	w, err := NewWriter(&b, f.Headers())
	if err != nil {
		t.Fatal(err)
	}
	for i, y := range traces {
		header, headerErr := f.TraceHeader(i)
		err = errors.Join(err, headerErr, w.WriteTrace(header, y))
	}
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	out := mustOpen(t, b.Bytes(), 0)
	want := slices.Clone(f.Headers())
	want[binRevision] = max(want[binRevision], 1) // the first with IEEE floats
	if !bytes.Equal(out.Headers(), want) || b.Bytes()[binRevision] == 0 {
		t.Error("the written headers needed mending")
	}
	return out
}

func TestHeadersOfRealFiles(t *testing.T) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			f := mustOpen(t, c.file, 0)
			formattest.WantWarning(t, f.Set().Warnings, c.warning)
			for _, f := range []*File{f, rewritten(t, f, want)} {
				formattest.Want(t, f.Set(), nil, want...)
				if f.Set().Rate != 500 {
					t.Errorf("rate %v", f.Set().Rate)
				}
			}
		})
	}
}

func TestTracesOfDifferentLengths(t *testing.T) {
	// Their total is that of three traces of the declared length.
	f := mustOpen(t, slices.Concat(fileHeader(nil), trace(fields{traceSamples: 2}, 1, 2),
		trace(fields{traceSamples: 4}, 3, 4, 5, 6), trace(fields{traceSamples: 3}, 7, 8, 9)), 0)
	formattest.Want(t, f.Set(), nil, []float64{1, 2}, []float64{3, 4, 5, 6}, []float64{7, 8, 9})
	out := rewritten(t, f, [][]float64{{1, math.NaN()}, {3, 4, 5, 6}, nil})
	formattest.Want(t, out.Set(), nil, []float64{1, 0, 0, 0}, []float64{3, 4, 5, 6}, []float64{0, 0, 0, 0})
}

func TestTraceLongerThan16Bits(t *testing.T) {
	f := mustOpen(t, slices.Concat(fileHeader(fields{binSamples: 0, binLongSamples: 1}), trace(nil, make([]int, 1<<16)...)), 0)
	y := make([]float64, 1<<16)
	y[len(y)-1] = 7
	formattest.Want(t, rewritten(t, f, [][]float64{y}).Set(), nil, y)
}

func TestDelay(t *testing.T) {
	for scalar, want := range map[int]float64{0: -0.05, 10: -0.5, -10: -0.005, 12345: -0.05} {
		if got := mustOpen(t, survey(nil, fields{traceDelay: -50, traceTimeScalar: scalar}), 0).Set().Start(1); got != want {
			t.Errorf("scalar %d: got %v, want %v", scalar, got, want)
		}
	}
}

func TestWrongFormatCode(t *testing.T) {
	blank := survey(fields{binFormat: 0}, nil)
	_, err := openBytes(blank, 0)
	formattest.WantError(t, err, "--segy-format")
	formattest.Want(t, mustOpen(t, blank, 3).Set(), nil, want...)

	ieee := slices.Concat(fileHeader(fields{binFormat: codeIBM, binSamples: 200}), trace(nil))
	for i := range 200 {
		ieee = be.AppendUint32(ieee, math.Float32bits(float32(math.Sin(float64(i)))))
	}
	formattest.WantWarning(t, mustOpen(t, ieee, 0).Set().Warnings, "--segy-format 5")
}

// IBM floats that are not normalised are read as they are, and IEEE floats are told from them, smooth or not.
func TestUnnormalisedFloats(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, memory := range []float64{0, 0.9} {
		for _, spare := range []func() int{func() int { return 0 }, func() int { return random.IntN(2) }, func() int { return 2 }} {
			header := slices.Concat(fileHeader(fields{binFormat: codeIBM, binSamples: 2000}), trace(nil))
			ibm, ieee, y, v := slices.Clone(header), header, make([]float64, 2000), 0.0
			for i := range y {
				v = math.Round(memory*v + 500*random.NormFloat64())
				digits := len(strconv.FormatInt(int64(math.Abs(v)), 16)) + spare()
				word := uint32(64+digits)<<24 | uint32(math.Abs(v))<<(24-4*digits) | math.Float32bits(float32(v))&(1<<31)
				ibm, ieee, y[i] = be.AppendUint32(ibm, word), be.AppendUint32(ieee, math.Float32bits(float32(v))), v
			}
			set := mustOpen(t, ibm, 0).Set()
			formattest.Want(t, set, nil, y)
			formattest.WantWarning(t, set.Warnings, "")
			formattest.WantWarning(t, mustOpen(t, ieee, 0).Set().Warnings, "--segy-format 5")
		}
	}
}

func TestRefusals(t *testing.T) {
	whole := survey(nil, fields{traceSamples: 3})
	for want, b := range map[string][]byte{
		"245 bytes into trace 2": whole[:len(whole)-1],
		"no samples":             whole[:headerSize],
		"neither":                survey(fields{binSamples: 0}, nil),
	} {
		_, err := openBytes(b, 0)
		formattest.WantError(t, err, want)
	}
	_, err := NewWriter(io.Discard, whole[:headerSize])
	formattest.WantError(t, err, "damaged")
	w, _ := NewWriter(io.Discard, mustOpen(t, whole, 0).Headers())
	formattest.WantError(t, w.WriteTrace(nil, nil), "header")
	formattest.WantError(t, w.WriteTrace(trace(nil), make([]float64, 4)), "4 samples")
	formattest.WantError(t, w.WriteTrace(trace(nil), []float64{1e39}), "does not fit")
}

// FuzzOpen mutates all but the textual header. What opens must be readable, and its headers must be writable.
func FuzzOpen(f *testing.F) {
	for _, c := range cases {
		f.Add(c.file[textSize:], 0)
	}
	f.Fuzz(func(t *testing.T, b []byte, code int) {
		file, err := openBytes(append(textBlock("C 1"), b...), code)
		if err != nil {
			return
		}
		formattest.Traces(t, file.Set())
		if _, err := NewWriter(io.Discard, file.Headers()); err != nil {
			t.Fatal(err)
		}
	})
}
