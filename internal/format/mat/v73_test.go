package mat

import (
	"bytes"
	"os"
	"testing"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/formattest"
)

// columns is the signal of testdata/make.py.
var columns = [][]float64{{3, -1, 4, -1, 5}, {-9, 2, -6, 5, 0}}

func readFile(t testing.TB, name string) []byte {
	t.Helper()
	b, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestV73(t *testing.T) {
	b, ramp := readFile(t, "v73.mat"), make([]float64, 140)
	for i := range ramp {
		ramp[i] = float64(i)
	}
	for name, want := range map[string][][]float64{
		"plain": columns, "chunked": columns, "s": columns, "many": {ramp}, "unwritten": {{7, 7, 1, 1}},
		"c{2}": columns[1:], "runs(1).y": columns[:1],
	} {
		set, err := open(b, name)
		formattest.Want(t, set, err, want...)
	}
	for name, want := range map[string]string{
		"lzf": "-v7", "note": "text", "z": "complex", "none": "empty", "table": "an object", "sparse": "sparse", "": `"s.y" (5x2)`,
	} {
		_, err := open(b, name)
		formattest.WantError(t, err, want)
	}
	set, err := open(readFile(t, "v73-headers2.mat"), "")
	if formattest.Want(t, set, err, columns...); set.Rate != 250 {
		t.Errorf("%v Hz", set.Rate)
	}
	_, err = open(b[:len(b)-600], "plain")
	formattest.WantError(t, err, "truncated")
}

// No change to a byte of a compressed chunk goes unnoticed.
func TestV73Damage(t *testing.T) {
	b := readFile(t, "v73.mat")
	first := bytes.Index(b, []byte("\x78\x5e"))
	for i := first + 2; i < first+18; i++ {
		b[i] ^= 1
		_, err := open(b, "chunked")
		formattest.WantError(t, err, "damaged")
		b[i] ^= 1
	}
}

func FuzzV73(f *testing.F) {
	// Mutations find more in a small file.
	formattest.Fuzz(f, func(b []byte) (*format.Set, error) { return open(b, "s") }, readFile(f, "v73-headers2.mat"))
}
