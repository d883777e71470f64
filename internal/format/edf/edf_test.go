package edf

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/formattest"
)

// A spec is the ten fields of a signal.
type spec [10]string

var (
	ecg         = spec{"ECG", "", "mV", "-1", "3", "-100", "100", "", "2"}
	inverted    = spec{"EEG \xb5", "", "uV", "5,0", "-5", "-10", "10", "", "2"}
	slow        = spec{"Resp", "", "", "0", "1", "0", "1", "", "1"}
	annotations = spec{"EDF Annotations", "", "", "-1", "1", "-32768", "32767", "", "4"}
)

// newFile returns a file whose records last half a second.
func newFile(version, kind string, records int, data string, signals ...spec) []byte {
	b := fmt.Appendf([]byte(version), "%*s%-8d%-44s%-8d%-8s%-4d", 184-len(version), "", 256*(len(signals)+1), kind, records, "0.5", len(signals))
	for i, size := range []int{16, 80, 8, 8, 8, 8, 8, 80, 8, 32} {
		for _, s := range signals {
			b = append(append(b, s[i]...), bytes.Repeat([]byte(" "), size-len(s[i]))...)
		}
	}
	return append(b, data...)
}

func integers(size int, values ...int) (text string) {
	for _, v := range values {
		text += string([]byte{byte(v), byte(v >> 8), byte(v >> 16)}[:size])
	}
	return text
}

func onset(seconds string) string { return (seconds + "\x14\x14\x00\x00\x00\x00")[:8] }

func open(b []byte, columns ...string) (*format.Set, error) {
	return Open(bytes.NewReader(b), int64(len(b)), columns)
}

var (
	digits   = []int{-100, 0, 10, -10, 50, 100, 0, 2}
	physical = [][]float64{{-1, 1, 2, 3}, {-5, 5, 0, -1}}
	plain    = newFile("0", "", 2, integers(2, digits...), ecg, inverted)
	mixed    = newFile("0", "", 1, integers(2, 0, 50, 1), ecg, slow)
)

func withOnsets(kind, second string) []byte {
	return newFile("0", kind, 2, onset("+3")+integers(2, -100, 0)+onset(second)+integers(2, 50, 100), annotations, ecg)
}

func TestForms(t *testing.T) {
	nan := math.NaN()
	for name, c := range map[string]struct {
		file    []byte
		want    [][]float64
		warning string
	}{
		"EDF":          {plain, physical, ""},
		"BDF":          {newFile(bdfMagic, "24BIT", 2, integers(3, digits...), ecg, inverted), physical, ""},
		"never closed": {newFile("0", "", -1, integers(2, digits...)+"abc", ecg, inverted), physical, "left out 3 bytes"},
		"annotations":  {withOnsets("EDF+C", "+3.5"), physical[:1], ""},
		"no gaps":      {withOnsets("EDF+D", "+3.5"), physical[:1], ""},
		"a gap":        {withOnsets("EDF+D", "+4.25"), [][]float64{{-1, 1, nan, nan, nan, 2, 3}}, "gaps of 0.75 s"},
	} {
		t.Run(name, func(t *testing.T) {
			set, err := open(c.file)
			formattest.Want(t, set, err, c.want...)
			formattest.WantWarning(t, set.Warnings, c.warning)
			if !Is(c.file) || set.Rate != 4 || set.NameOf(0) != "ECG" || set.Len == 2 && set.NameOf(1) != "EEG µ" {
				t.Errorf("%q at %v Hz", set.NameOf(0), set.Rate)
			}
		})
	}
	set, err := open(mixed, "resp")
	if formattest.Want(t, set, err, []float64{1}); set.Rate != 2 {
		t.Errorf("%v Hz", set.Rate)
	}
}

func TestRefusals(t *testing.T) {
	flat := ecg
	flat[6] = flat[5]
	for want, b := range map[string][]byte{
		`--columns: 1 "ECG" (4 Hz), 2 "Resp" (2 Hz)`: mixed,

		"promises 2 records": plain[:len(plain)-1],
		"inside the EDF":     plain[:300],
		"no scale":           newFile("0", "", 1, "abcd", flat),
		"no samples":         newFile("0", "EDF+C", 1, onset("+0"), annotations),
		"record 2 has no":    withOnsets("EDF+D", "+3.1"),
		"with its gaps":      withOnsets("EDF+D", "+9e6"),
		"not an EDF":         slices.Concat([]byte("1"), plain[1:]),
	} {
		_, err := open(b)
		formattest.WantError(t, err, want)
	}
}

func FuzzOpen(f *testing.F) {
	formattest.Fuzz(f, func(b []byte) (*format.Set, error) { return open(b) }, plain, mixed, withOnsets("EDF+D", "+4.25"))
}
