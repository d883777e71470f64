package input

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/formattest"
	"github.com/decon/decon/internal/format/npy"
	"github.com/decon/decon/internal/format/segy"
)

var (
	signal = [][]float64{{3, -1, 4, -1, 5}, {-9, 2, -6, 5, 0}}
	scaled = [][]float64{{3. / 128, -1. / 128, 4. / 128, -1. / 128, 5. / 128}, {-9. / 128, 2. / 128, -6. / 128, 5. / 128, 0}}
)

// fixtures are the files that testdata/make.py writes, and three more.
var fixtures = []struct {
	file, flags string
	want        [][]float64
	rate        float64
}{
	{"c-f8.npy", "", signal, 0},
	{"c-f8.npy", "--transpose --columns 5,1-2", [][]float64{{5, 0}, {3, -9}, {-1, 2}}, 0},
	{"fortran-be-i2.npy", "--rate 8", signal, 8},
	{"v3-f2.npy", "", signal, 0},
	{"stored.npz", "--var y", signal, 0},
	{"deflated.npz", "", signal, 250},
	{"v4.mat", "", signal, 0},
	{"v6.mat", "", signal, 250},
	{"v7.mat", "--var cells{2}.signal", signal, 250},
	{"v7.mat", "--var cells", signal, 250},
	{"v7.mat", "--var runs(2).y", signal[:1], 0},
	{"s16.wav", "", scaled, 250},
	{"u8.wav", "", scaled, 250},
	{"f32.wav", "--columns 2", scaled[1:], 250},
	{"ibm-be.sgy", "", signal, 250},
	{"int32-le.sgy", "", signal, 250},
	{"ieee-be.sgy", "--columns 2", signal[1:], 250},
	{"little.su", "", signal, 250},
	{"table.csv", "", signal, 250},
	{"s8.raw", "--raw s8 --channels 2", signal, 0},
}

func fixture(t testing.TB, name string) []byte {
	t.Helper()
	switch name {
	case "table.csv":
		return []byte("t (ms),a,b\n0,3,-9\n4,-1,2\n8,4,-6\n12,-1,5\n16,5,0\n")
	case "little.su":
		var b []byte
		for _, y := range signal {
			b, _ = binary.Append(b, binary.LittleEndian, [120]uint16{0: 1, 8: 2, 10: 70, 57: 5, 58: 4000}) // which starts like MAT v4
			for _, v := range y {
				b = binary.LittleEndian.AppendUint32(b, math.Float32bits(float32(v)))
			}
		}
		return b
	case "s8.raw":
		return []byte{3, 256 - 9, 255, 2, 4, 256 - 6, 255, 5, 5, 0}
	}
	b, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func options(t testing.TB, flags string) (o Options) {
	t.Helper()
	if _, err := kong.Must(&o).Parse(strings.Fields(flags)); err != nil {
		t.Fatal(err)
	}
	return o
}

func write(t testing.TB, name string, b []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, b, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func mustOpen(t testing.TB, path string, o Options) *File {
	t.Helper()
	f, err := Open(path, o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { f.Close() })
	return f
}

func piped(b []byte) *source { return &source{path: "-", r: bytes.NewReader(b)} }

func TestFormatsAreKnownByContent(t *testing.T) {
	for _, c := range fixtures {
		t.Run(c.file+c.flags, func(t *testing.T) {
			o, b := options(t, c.flags), fixture(t, c.file)
			f := mustOpen(t, write(t, "misnamed.wav", b), o)
			formattest.Want(t, f.set, nil, c.want...)
			if f.Rate() != c.rate || (f.SEGY() != nil) != (strings.HasSuffix(c.file, ".sgy") || c.file == "little.su") {
				t.Errorf("rate %v, want %v; SEG-Y %v", f.Rate(), c.rate, f.SEGY() != nil)
			}
			f, err := open(piped(b), o)
			if err != nil {
				t.Fatal(err)
			}
			formattest.Want(t, f.set, nil, c.want...)
		})
	}
}

func TestStreamGivesTheSameTrace(t *testing.T) {
	for _, c := range fixtures {
		t.Run(c.file+c.flags, func(t *testing.T) {
			o, want := options(t, c.flags), c.want[len(c.want)-1]
			path := write(t, c.file, fixture(t, c.file))
			if len(c.want) > 1 {
				_, err := OpenStream(path, o)
				formattest.WantError(t, err, "--columns")
				o.Columns = []string{mustOpen(t, path, o).Name(len(c.want) - 1)}
			}
			s, err := OpenStream(path, o)
			if err != nil {
				t.Fatal(err)
			}
			defer s.Close()
			got, err := formattest.Drain(s.Read, 2)
			if err != nil || !formattest.Same([][]float64{got}, [][]float64{want}) || s.Rate() != c.rate {
				t.Errorf("got %v at %v Hz, %v; want %v at %v Hz", got, s.Rate(), err, want, c.rate)
			}
			onPipe, err := openStream(piped(fixture(t, c.file)), o)
			if err != nil {
				t.Fatal(err)
			}
			if got, err = formattest.Drain(onPipe.Read, 3); err != nil || !formattest.Same([][]float64{got}, [][]float64{want}) {
				t.Errorf("on a pipe: got %v, %v; want %v", got, err, want)
			}
		})
	}
}

// stalled stands for a pipe on which nothing more has arrived.
type stalled struct{ t *testing.T }

func (s stalled) Read([]byte) (int, error) {
	s.t.Error("waited for input while samples were at hand")
	return 0, io.EOF
}

func TestStreamDoesNotWaitForMore(t *testing.T) {
	wave := fixture(t, "s16.wav")
	copy(wave[40:], "\xff\xff\xff\xff")
	for _, c := range []struct {
		sent    []byte
		flags   string
		samples int
	}{
		{wave, "--columns 1", 5},
		{fixture(t, "c-f8.npy")[:128+3*8+1], "--columns 1", 3},
		{[]byte{1, 0, 2, 0, 3}, "--raw s16le", 2},
		{[]byte("y\r" + strings.Repeat("0.5\r", 40)), "", 40},
	} {
		s, err := openStream(&source{path: "-", r: io.MultiReader(bytes.NewReader(c.sent), stalled{t})}, options(t, c.flags))
		if err != nil {
			t.Fatal(err)
		}
		for got := 0; got < c.samples; {
			n, err := s.Read(make([]float64, 100))
			if got += n; err != nil {
				t.Fatalf("%q: %v after %d samples", c.flags, err, got)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ file, flags, want string }{
		{"complex.npy", "", "complex"},
		{"records.npy", "", "structured"},
		{"stored.npz", "", `--var: "y" (2x5), "first" (5)`},
		{"stored.npz", "--var x", `"first" (5)`},
		{"v4.mat", "--var z", "complex"},
		{"v4.mat", "--var note", "text"},
		{"v7.mat", "", `"cells{2}.signal" (5x2), "runs(1).y" (1x5), "runs(2).y" (1x5)`},
		{"v7.mat", "--var cell", "no such variable"},
		{"v7.mat", "--var cube", "3-D array (2x3x4)"},
		{"s16.wav", "--columns 3", "from 1 to 2"},
		{"s16.wav", "--columns 1,1-2", "twice"},
		{"s16.wav", "--columns left", "no names"},
		{"s16.wav", "--var y", "--var does not apply to wav"},
		{"s16.wav", "--format npy", "not an NPY file"},
		{"s16.wav", "--format flac", "--format"},
		{"s16.wav", "--rate=-1", "--rate"},
		{"s16.wav", "--table 1", "--table does not apply"},
		{"s16.wav", "--wrapped no", "--wrapped does not apply"},
		{"table.csv", "--table 2", "the tables are"},
		{"table.csv", "--wrapped 1", "yes or no"},
		{"s16.wav", "--format su", "not Seismic Unix"},
		{"ibm-be.sgy", "--format sac", "not a SAC"},
		{"ibm-be.sgy", "--format mseed", "not miniSEED"},
		{"ibm-be.sgy", "--format edf", "not an EDF"},
		{"table.csv", "--format wfdb", "WFDB header"},
		{"s8.raw", "", "--raw"},
		{"s8.raw", "--raw s16", "le or be"},
		{"s8.raw", "--raw f32le", "truncated"},
		{"s8.raw", "--raw u8 --channels=-1", "--channels"},
	} {
		_, err := Open(write(t, c.file, fixture(t, c.file)), options(t, c.flags))
		formattest.WantError(t, err, c.want)
		formattest.WantError(t, err, c.file)
	}
	for content, want := range map[string]string{"": "empty", "\x28\xb5\x2f\xfd": "zstd -dc", "\x01\x02\x00\x03": "--raw"} {
		_, err := Open(write(t, "data", []byte(content)), Options{})
		formattest.WantError(t, err, want)
	}
	_, err := Open(t.TempDir(), Options{})
	formattest.WantError(t, err, "directory")
}

// A binary file cut anywhere is called truncated, unless what is left is a whole file with fewer parts.
func TestTruncation(t *testing.T) {
	for _, c := range fixtures[:len(fixtures)-3] {
		b, o := fixture(t, c.file), options(t, c.flags)
		whole := 0
		for n := 24; n < len(b); n += 1 + len(b)/1000 {
			s := piped(b[:n])
			s.path = c.file
			if _, err := open(s, o); !errors.Is(err, format.ErrTruncated) {
				whole++
			}
		}
		if most := map[string]int{".mat": 3, ".sgy": 2}[filepath.Ext(c.file)]; whole > most {
			t.Errorf("%s: %d cuts were not called truncated", c.file, whole)
		}
	}
}

func rewrite(t *testing.T, f *File) []byte {
	t.Helper()
	var out bytes.Buffer
	w, err := segy.NewWriter(&out, f.SEGY().Headers())
	for i := 0; err == nil && i < f.Len(); i++ {
		header, headerErr := f.SEGY().TraceHeader(i)
		y, traceErr := f.Trace(i)
		err = errors.Join(headerErr, traceErr, w.WriteTrace(header, y))
	}
	if err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// Whatever its byte order and sample format, the survey comes out as segyio writes it in big-endian IEEE floats.
func TestSEGYOutMatchesSegyio(t *testing.T) {
	const start, stride = 6800, 240 + 5*4
	want := fixture(t, "ieee-be.sgy")
	want[3500] = 1                                                // the first revision with IEEE floats
	want[3503], want[start+115], want[start+stride+115] = 1, 5, 5 // the fixed length and the counts, which it leaves out
	for _, name := range []string{"ibm-be.sgy", "int32-le.sgy"} {
		if got := rewrite(t, mustOpen(t, filepath.Join("testdata", name), Options{})); !bytes.Equal(got, want) {
			t.Errorf("%s came out differently", name)
		}
	}
	second := mustOpen(t, filepath.Join("testdata", "int32-le.sgy"), Options{Columns: []string{"2"}})
	if !bytes.Equal(rewrite(t, second)[start:], want[start+stride:]) || second.Start(0) != 0.110 {
		t.Errorf("a picked trace lost its header, or starts at %v", second.Start(0))
	}
}

func TestManyTracesAreReadLazilyAndConcurrently(t *testing.T) {
	const traces, samples = 20000, 16
	var b bytes.Buffer
	w, err := npy.NewWriter(&b, traces, samples)
	for i := range traces {
		row := make([]float64, samples)
		row[i%samples] = float64(i)
		err = errors.Join(err, w.WriteRow(row))
	}
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	path := write(t, "many.npy", b.Bytes())
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f := mustOpen(t, path, Options{})
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > traces*samples {
		t.Errorf("opening %d bytes allocated %d", b.Len(), used)
	}
	spooled, err := open(piped(b.Bytes()), Options{Transpose: true})
	if err != nil {
		t.Fatal(err)
	}
	defer spooled.Close()
	var wg sync.WaitGroup
	for worker := range 4 {
		wg.Go(func() {
			for i := worker; i < traces; i += 101 {
				row, err1 := f.Trace(i)
				column, err2 := spooled.Trace(i % samples)
				if err := errors.Join(err1, err2); err != nil || row[i%samples] != float64(i) || column[i] != float64(i) {
					t.Errorf("trace %d: %v, %v", i, row, err)
				}
			}
		})
	}
	wg.Wait()
	_, err = f.Trace(traces)
	formattest.WantError(t, err, "no trace")
}

func TestSuggestsTranspose(t *testing.T) {
	row := strings.Repeat("0.5,", 40) + "\n"
	formattest.WantWarning(t, mustOpen(t, write(t, "wide.csv", []byte(row+row)), Options{}).Warnings(), "--transpose")
}

// FuzzOpen reaches every parser through the detection. What opens must be readable.
func FuzzOpen(f *testing.F) {
	for _, c := range fixtures {
		f.Add(fixture(f, c.file), options(f, c.flags).Var, false)
	}
	f.Add(gzipped(fixture(f, "table.csv")), "", false)
	f.Fuzz(func(t *testing.T, b []byte, name string, transpose bool) {
		o := Options{Var: name, Transpose: transpose}
		if s, err := openStream(piped(b), o); err == nil {
			_, _ = formattest.Drain(s.Read, 64) // a pipe shows its faults late
		}
		file, err := open(piped(b), o)
		if err != nil {
			return
		}
		defer file.Close()
		formattest.Sound(t, file.set)
	})
}
