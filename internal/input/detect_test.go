package input

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/decon/decon/internal/format/formattest"
)

func gzipped(b []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(b) // to a buffer
	w.Close()
	return out.Bytes()
}

func TestAnyFormatInGzip(t *testing.T) {
	for _, c := range fixtures {
		t.Run(c.file+c.flags, func(t *testing.T) {
			o, b := options(t, c.flags), fixture(t, c.file)
			inTwo := append(gzipped(b[:5]), gzipped(b[5:])...)
			formattest.Want(t, mustOpen(t, write(t, c.file+".gz", inTwo), o).set, nil, c.want...)
			if len(c.want) > 1 && o.Columns == nil {
				o.Columns = []string{mustOpen(t, write(t, c.file, b), o).Name(0)}
			} else if len(c.want) > 1 {
				return
			}
			s, err := openStream(piped(gzipped(inTwo)), o)
			if err != nil {
				t.Fatal(err)
			}
			if got, err := formattest.Drain(s.Read, 3); err != nil || !formattest.Same([][]float64{got}, c.want[:1]) {
				t.Errorf("streamed %v, %v", got, err)
			}
		})
	}
}

func TestBadGzip(t *testing.T) {
	defer func(limit int64) { maxGunzipped = limit }(maxGunzipped)
	maxGunzipped = 2 * maxHeld
	table := gzipped(fixture(t, "table.csv"))
	badSum := bytes.Clone(table)
	badSum[len(badSum)-5]++
	for want, b := range map[string][]byte{
		"truncated":  table[:len(table)-9],
		"checksum":   badSum,
		"times over": gzipped(gzipped(gzipped(gzipped(table)))),
		"the limit":  gzipped(make([]byte, maxGunzipped+1)),
	} {
		_, err := open(piped(b), Options{})
		formattest.WantError(t, err, want)
	}
}

func TestRecordOfSeveralFiles(t *testing.T) {
	header := write(t, "r.hea", []byte("r 2 250\nr.dat 80 1\nq.dat 80 1\n"))
	dir := filepath.Dir(header)
	for name, b := range map[string][]byte{"r.dat": []byte("\x83\x7f"), "q.dat.gz": gzipped([]byte("\x77\x82"))} {
		if err := os.WriteFile(filepath.Join(dir, name), b, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, path := range []string{header, filepath.Join(dir, "r.dat")} {
		formattest.Want(t, mustOpen(t, path, Options{}).set, nil, signal[0][:2], signal[1][:2])
	}
	for name, want := range map[string]string{"../r.dat": "outside its folder", "lost.dat": "no such file", ".": "no such file"} {
		_, err := Open(write(t, "r.hea", []byte("r 1\n"+name+" 16\n")), Options{})
		formattest.WantError(t, err, want)
	}
	_, err := open(piped([]byte("r 1\nr.dat 16\n")), Options{})
	formattest.WantError(t, err, "cannot be piped")
}

func TestForeignFormatsAreNamed(t *testing.T) {
	floats, _ := binary.Append(nil, binary.LittleEndian, []float32{1, 0, 512, 0, 0, 2})
	for want, start := range map[string]string{
		"ABF": "ABF2\x00\x00\x06\x02", "TDMS": "TDSm\x0e\x00", "DZT": "\xff\x07\x80\x00\x00\x08\x20\x00", "DT1": string(floats),
		"SEG-2": "\x55\x3a\x01\x00", "NWB": "\x89HDF\r\n\x1a\n\x00nwb_version", "HDF5": "\x89HDF\r\n\x1a\n", "miniSEED 3": "MS\x03",
	} {
		for _, b := range [][]byte{[]byte(start + strings.Repeat("\x00\x01", 600)), gzipped([]byte(start + strings.Repeat("\x00\x01", 600)))} {
			_, err := open(piped(b), Options{})
			if formattest.WantError(t, err, want+": convert"); strings.Contains(fmt.Sprint(err), "--raw") {
				t.Error(err)
			}
		}
	}
	_, err := Open(write(t, "a.NWB", []byte("\x89HDF\r\n\x1a\n\x00\x01")), Options{})
	formattest.WantError(t, err, "NWB")
}

func TestOctaveAndItsRate(t *testing.T) {
	const table = "# name: y\n# type: matrix\n# rows: 2\n# columns: 1\n 3\n -1\n\n"
	scalar := func(name, value string) string { return "# name: " + name + "\n# type: scalar\n" + value + "\n\n" }
	for _, c := range []struct {
		text, flags string
		rate        float64
		from        string
	}{
		{table, "--skip 1", 0, ""},
		{table, "--var y", 0, ""},
		{table + scalar("fs", "100"), "", 100, `variable "fs"`},
		{table + scalar("fs", "100") + scalar("rate", "25"), "--rate 50", 50, "--rate"},
	} {
		f := mustOpen(t, write(t, "a.mat", []byte(c.text)), options(t, c.flags))
		if formattest.Want(t, f.set, nil, signal[0][:2]); f.Rate() != c.rate || c.rate > 0 && f.RateFrom() != c.from {
			t.Errorf("%v Hz from %s", f.Rate(), f.RateFrom())
		}
	}
	_, err := open(piped([]byte(table+scalar("fs", "100")+scalar("rate", "25"))), Options{})
	formattest.WantError(t, err, "ambiguous")
}

func TestWhatIsUnlikeTheRest(t *testing.T) {
	table := func(row func(i, y int) string) (b []byte) {
		for i := range 40 {
			b = fmt.Appendln(b, row(i, i*i%7))
		}
		return b
	}
	for want, b := range map[string][]byte{
		"":                           table(func(_, y int) string { return fmt.Sprint(y, " ", 50-9*y) }),
		"sample 0, 8000, is wildly":  append([]byte("8000\n"), table(func(_, y int) string { return fmt.Sprint(y) })...),
		`"2" is 4e+08 times as`:      table(func(i, y int) string { return fmt.Sprint(y, " ", 1700000000+i+y) }),
		`"2" is constant or only ri`: table(func(i, y int) string { return fmt.Sprint(y, " ", i/3) }),
	} {
		formattest.WantWarning(t, mustOpen(t, write(t, "a.txt", b), Options{}).Warnings(), want)
	}
}
