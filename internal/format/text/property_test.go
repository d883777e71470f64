package text

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/decon/decon/internal/format/formattest"
)

// Any table in any dialect is read back to the bit.
func TestDialects(t *testing.T) {
	longest := 300
	if testing.Short() {
		longest = 16
	}
	rapid.Check(t, func(t *rapid.T) {
		pick := func(label string, choices ...string) string { return rapid.SampledFrom(choices).Draw(t, label) }
		separator, end := pick("separator", ",", ", ", ";", "\t", " ", "   ", "|"), pick("end", "\n", "\r\n", "\r")
		mark, quote, verb := pick("mark", ".", ","), pick("quote", "", `"`), pick("verb", "%.17g", "%.18e")
		if separator[0] == ',' && quote == "" {
			mark = "."
		}
		width, n := rapid.IntRange(1, 5).Draw(t, "width"), rapid.IntRange(12, longest).Draw(t, "rows")
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		lines := []string{pick("title", "", "# gain 2.5", "Run 3, second try", "Rate: 500 Hz")}
		if rapid.Bool().Draw(t, "header") {
			lines = append(lines, strings.Join([]string{"a", "b", "c", "d", "e"}[:width], separator))
		}
		want := make([][]float64, width)
		for i := range n {
			var cells []string
			for j := range want {
				v := math.Abs(random.NormFloat64()) * float64(1-i%2*2)
				if random.IntN(20) == 0 {
					v = math.NaN()
				}
				want[j] = append(want[j], v)
				cells = append(cells, quote+strings.Replace(fmt.Sprintf(verb, v), ".", mark, 1)+quote)
			}
			lines = append(lines, strings.Join(cells, separator))
		}
		set, err := Read(strings.NewReader(strings.Join(lines, end)), Options{})
		if err != nil {
			t.Fatal(err)
		}
		for j := range max(set.Len, width) {
			if y, _ := set.Trace(j); !formattest.Same([][]float64{y}, want[j:j+1]) {
				t.Fatalf("trace %d is %v", j, y)
			}
		}
	})
}

// FuzzRead checks that whatever is read is no larger than the text can account for.
func FuzzRead(f *testing.F) {
	for _, c := range tables {
		f.Add(c.text[:min(len(c.text), 200)], "", "", false)
	}
	for _, c := range instruments {
		f.Add(c.text[:min(len(c.text), 500)], "", "", false)
	}
	f.Add(timed("t (ms),y\n", 20, every("%g", 0, 1)), "y", "t", false)
	f.Add(timed("", 20, every("2024-01-01 10:00:%05.2f", 0, 1)), "", "", false)
	f.Fuzz(func(t *testing.T, text, column, time string, transpose bool) {
		o := Options{Columns: strings.Fields(column), TimeColumn: time, Transpose: transpose}
		if s, err := Stream(strings.NewReader(text), o, true); err == nil {
			_, _ = formattest.Drain(s.Read, 64) // a stream shows its faults late
		}
		set, err := Read(asFile([]byte(text)), o)
		if err != nil {
			return
		}
		if formattest.Sound(t, set); set.Samples(0) > 4*len(text) {
			t.Fatalf("%d samples", set.Samples(0))
		}
	})
}

func noise(rows, width int) (b []byte) {
	random := rand.New(rand.NewPCG(1, 2))
	for range rows {
		for range width {
			b = append(strconv.AppendFloat(b, random.NormFloat64(), 'g', 17, 64), ',')
		}
		b[len(b)-1] = '\n'
	}
	return b
}

func asFile(b []byte) io.Reader { return io.NewSectionReader(bytes.NewReader(b), 0, int64(len(b))) }

// A long row reads the same from a file, where it is stood upright, as from a pipe, where it is not.
func TestLongRow(t *testing.T) {
	cells := strings.Split(strings.TrimSpace(string(noise(1, 5000))), ",")
	cells[9] = ""
	for separator, mark := range map[string]string{",": ".", ";": ",", " \t ": ".", " ": ","} {
		text := []byte(strings.ReplaceAll(strings.Join(cells, separator), ".", mark) + "\r\n")
		whole, err := Read(bytes.NewReader(text), Options{})
		if _, o := upright(asFile(text), Options{}); err != nil || o.Separator == "" {
			t.Fatalf("%q: not stood upright, or %v", separator, err)
		}
		set, err := Read(asFile(text), Options{})
		formattest.Want(t, set, err, formattest.Traces(t, whole)...)
		if set, err = Read(asFile(append(text, text...)), Options{}); err != nil || set.Len < 4999 {
			t.Errorf("%q: two long rows are not columns: %v", separator, err)
		}
	}
}

func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("parses a long text")
	}
	const n = 500000
	text := noise(n, 1)
	var err error
	if used := allocated(func() { _, err = Read(bytes.NewReader(text), Options{}) }); err != nil || used > 22*n {
		t.Errorf("Read allocated %d bytes a sample: %v", used/n, err)
	}
	s, err := Stream(bytes.NewReader(text), Options{}, false)
	if err != nil {
		t.Fatal(err)
	}
	block, total := make([]float64, 1000), 0
	used := allocated(func() {
		for got := 1; got > 0; total += got {
			got, _ = s.Read(block)
		}
	})
	if total != n || used > n/10 {
		t.Errorf("streaming %d samples allocated %d bytes", total, used)
	}
}

func BenchmarkRead(b *testing.B) {
	for _, shape := range [][2]int{{1000000, 1}, {3500, 286}, {1, 1000000}} {
		b.Run(fmt.Sprintf("rows=%d/columns=%d", shape[0], shape[1]), func(b *testing.B) {
			text := noise(shape[0], shape[1])
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Read(asFile(text), Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
