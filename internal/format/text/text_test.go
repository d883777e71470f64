package text

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/decon/decon/internal/format/formattest"
)

// rows joins n lines.
func rows(n int, line func(i int) string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(line(i) + "\n")
	}
	return b.String()
}

var tables = []struct {
	name, text string
	o          Options
	want       string // the traces, as fmt prints them
	warning    string
}{
	{name: "one column", text: "1\n-2.5\n3e2", want: "[[1 -2.5 300]]"},
	{name: "one row", text: "1 -2.5\t3e2\n", want: "[[1 -2.5 300]]"},
	{name: "one row of commas", text: "1,234,567", want: "[[1 234 567]]"},
	{name: "one row with a gap", text: "1,,3,\n", want: "[[1 NaN 3]]"},
	{name: "aligned", text: "  1.5   -2 \n -3.0    4  # last\n", want: "[[1.5 -3] [-2 4]]"},
	{name: "comma and space", text: "1, 2\r3, 4\r", want: "[[1 3] [2 4]]"},
	{name: "bars", text: "|a|b|\n|---|---|\n|1|2|\n|3|4|\n", want: "[[1 3] [2 4]]", warning: "empty column 1"},
	{name: "trailing separators", text: "a;b;\n1;2;\n3;4;\n", want: "[[1 3] [2 4]]"},
	{name: "spacer column", text: "1\t\t2\n3\t\t4\n", want: "[[1 3] [2 4]]", warning: "empty column 2"},
	{name: "preamble", text: "sep=,\nRun 3,,\nRate,500,\n,,\na,b,c\n1,2,3\n4,5,6\n,,\n\x1a", want: "[[1 4] [2 5] [3 6]]"},
	{name: "many settings", text: strings.Repeat("gain,1.25\n", 30) + "y\n" + strings.Repeat("1\n", 9), want: "[[1 1 1 1 1 1 1 1 1]]"},
	{name: "comments", text: "% a\n1\n// b\n# c\n2\n", want: "[[1 2]]"},
	{name: "no unit", text: "y\n-\n1\n2\n", want: "[[1 2]]", warning: "below line 2"},
	{name: "footer", text: "1.0,2\n3,4\nMean,3\nend\n", want: "[[1 3] [2 4]]", warning: "end above line 3"},
	{name: "skip", text: "2\n1.5 2\n3 4\n", o: Options{Skip: 1}, want: "[[1.5 3] [2 4]]"},
	{name: "spoilt first cell", text: "about 1.5\n2.5\n3.5\n", want: "[[2.5 3.5]]", warning: "below line 1"},
	{name: "pandas header", text: "0,1,2\n.5,.1,.2\n.3,.4,.1\n", want: "[[0.5 0.3] [0.1 0.4] [0.2 0.1]]", warning: "for a header"},
	{name: "pandas index", text: ",0\n" + rows(5, func(i int) string { return fmt.Sprint(i, ",0.5") }), want: "[[0.5 0.5 0.5 0.5 0.5]]", warning: "index"},
	{name: "spellings", text: "−1\n1.5D+01\n+.5\n２\n'3\n\u00a04\n-inf\n1e999\n", want: "[[-1 15 0.5 2 3 4 -Inf +Inf]]"},
	{name: "text column", text: "tag,y\n\"a, \"\"b\"\"\",1\nc,2\n", want: "[[1 2]]", warning: `text of column 1 ("tag")`},
	{name: "rare remarks", text: "y,note\n" + strings.Repeat("1,\n", 300) + "1,beat\n", want: "[[" + strings.Repeat("1 ", 300) + "1]]", warning: "note"},
	{name: "picked", text: "a,b,c\n1,2,3\n4,x,6\n7,8,9\n", o: Options{Columns: []string{"C", "1"}}, want: "[[3 6 9] [1 4 7]]"},
	{name: "transposed", text: "1 2 3\n\n4 5 6\n", o: Options{Transpose: true, Columns: []string{"2"}}, want: "[[4 5 6]]"},
	{name: "own separator", text: "1:2\n3:4\n", o: Options{Separator: ":"}, want: "[[1 3] [2 4]]"},

	{name: "zero and NaN columns", text: "0,0.5,nan\n0,0.25,nan\n", want: "[[0 0] [0.5 0.25] [NaN NaN]]"},
	{name: "NaN first", text: "nan\n#N/A\n1\nNA\n", want: "[[NaN NaN 1 NaN]]"},
	{name: "only NaN", text: "nan\nnan\n", want: "[[NaN NaN]]"},
	{name: "empty cells", text: "a,b\n,1\n2,\n,\n\n3,4\n", want: "[[NaN 2 NaN 3] [1 NaN NaN 4]]", warning: "1 empty rows"},
	{name: "short rows", text: "1.5,2\n3,4\n5\n", want: "[[1.5 3 5] [2 4 NaN]]", warning: "too few cells"},
	{name: "empty row of one column", text: "\n1\n2\n\n3\n\n", want: "[[1 2 NaN 3]]", warning: "line 4"},
	{name: "empty row skipped", text: "1\n2\n\n3\n", o: Options{EmptyRows: "skip"}, want: "[[1 2 3]]"},
	{name: "empty row under the name", text: "y\n\n1\n2\n", want: "[[1 2]]", warning: "sample 0 is on line 3"},
	{name: "double spaced", text: "1\r\r\n2\r\r\n3\r\r\n", want: "[[1 2 3]]"},

	{name: "decimal commas", text: "0,5;1,25\n-2;3,5e1\n", want: "[[0.5 -2] [1.25 35]]"},
	{name: "decimal commas and spaces", text: "0,5 1,25\n2,5 3,5\n", want: "[[0.5 2.5] [1.25 3.5]]"},
	{name: "quoted decimal commas", text: "\"0,5\",\"1,5\"\n\"2,5\",3\n", want: "[[0.5 2.5] [1.5 3]]"},
	{name: "leading zero", text: "1,5\n2,05\n", want: "[[1.5 2.05]]", warning: "--separator comma"},
	{name: "some integers", text: "1,5\n2\n", want: "[[1.5 2]]", warning: "--separator comma"},
	{name: "negative second", text: "1,5\n2,-5\n", want: "[[1 2] [5 -5]]"},
	{name: "two names", text: "a,b\n1,5\n7,5\n", want: "[[1 7] [5 5]]"},
	{name: "told columns", text: "1,5\n7,5\n", o: Options{Separator: "comma"}, want: "[[1 7] [5 5]]"},
	{name: "told decimal", text: "1,5\n7,5\n", o: Options{Decimal: "comma"}, want: "[[1.5 7.5]]"},
	{name: "late decimal comma", text: strings.Repeat("0\n", 300) + "0,5\n", want: "[[" + strings.Repeat("0 ", 300) + "0.5]]"},
	{name: "late evidence", text: strings.Repeat("0,0\n", 300) + "0,0.5\n", o: Options{Columns: []string{"2"}}, want: "[[" + strings.Repeat("0 ", 300) + "0.5]]"},
	{name: "thousands", text: "1.234,5;1\n2 000,5;2\n", want: "[[1234.5 2000.5] [1 2]]", warning: "thousands"},
	{name: "semicolons settle it", text: "1,234;1\n2,345;2\n", want: "[[1.234 2.345] [1 2]]"},
}

func TestTables(t *testing.T) {
	for _, c := range tables {
		t.Run(c.name, func(t *testing.T) {
			set, err := Read(iotest.OneByteReader(strings.NewReader(c.text)), c.o)
			if err != nil {
				t.Fatal(err)
			}
			if got := fmt.Sprint(formattest.Traces(t, set)); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
			formattest.WantWarning(t, set.Warnings, c.warning)
		})
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		text string
		o    Options
		want string
	}{
		{"\n\n", Options{}, "no samples"},
		{"a,b\n", Options{}, `line 1 is "a,b"`},
		{"1,5\n7,25\n", Options{}, "(--decimal comma) or two columns (--separator comma)"},
		{"1,234\t1\n2,345\t2\n", Options{}, "thousands apart (--decimal point)"},
		{"0.5;1\n0.25;2\n0,5;3\n", Options{}, "line 3, column 1: \"0,5\" does not have the decimal mark"},
		{"1\n2\noops\n3\n", Options{}, `line 3, column 1: "oops" is not a number`},
		{"1\r2\r# name: fs\r# type: scalar\r100\r", Options{}, "another variable"},
		{"1\n2\n3e", Options{}, "line 3"},
		{"0x10\n0x20\n", Options{}, "no samples"},
		{"1 2\n3 4\n5\n", Options{}, "line 3 has 1 cells"},
		{"1.5,2\n3,4\n7,8\n5,6,7\n", Options{}, "line 4 has more"},
		{"2\n1.5 2\n3 4\n", Options{}, "--skip 1"},
		{"1.5,x\n2.5,1\n3.5,2\n", Options{}, "--skip 1"},
		{"a,b\n1,2\n", Options{Columns: []string{"c"}}, `the file has "a", "b"`},
		{"a,1\nb,2\n", Options{Columns: []string{"1"}}, "does not hold numbers"},
		{"2 1\n1 2\n", Options{TimeColumn: "1"}, "does not rise"},
		{"1\x00\x01\x02\n", Options{}, "--raw"},
		{"1", Options{Separator: "ab"}, "--separator"},
		{"1", Options{Decimal: "dot"}, "--decimal"},
		{"1", Options{EmptyRows: "keep"}, "--empty-rows"},
		{"1", Options{Encoding: "klingon"}, "--encoding"},
	} {
		_, err := Read(strings.NewReader(c.text), c.o)
		formattest.WantError(t, err, c.want)
	}
}

func TestEncodings(t *testing.T) {
	for _, c := range []struct {
		enc        encoding.Encoding
		name, flag string
	}{
		{unicode.UTF8BOM, "U (µV)", "windows-1251"},
		{unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "电压", ""},
		{unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "U (µV)", ""},
		{utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "U (µV)", ""},
		{charmap.Windows1252, "U (µV)", ""},
		{charmap.Windows1251, "сигнал", "windows-1251"},
		{charmap.CodePage437, "U (µV)", "cp437"},
	} {
		text, _ := c.enc.NewEncoder().String(c.name + "\r\n1.5\r\n2\r\n")
		set, err := Read(strings.NewReader(text), Options{Encoding: c.flag})
		formattest.Want(t, set, err, []float64{1.5, 2})
		if set.NameOf(0) != c.name || !Is([]byte(text)) {
			t.Errorf("%v: name %q, text %v", c.enc, set.NameOf(0), Is([]byte(text)))
		}
	}
}

func wave(i int) float64 { return float64(i*i%7) - 3.5 }

func timed(header string, n int, time func(i int) string) string {
	return header + rows(n, func(i int) string { return fmt.Sprint(time(i), ",", wave(i)) })
}

func every(layout string, first, step float64) func(int) string {
	return func(i int) string { return fmt.Sprintf(layout, first+step*float64(i)) }
}

func TestTimeColumn(t *testing.T) {
	const n = 400
	uneven := func(i int) string { return fmt.Sprint(i * i) }
	for _, c := range []struct {
		name, text  string
		o           Options
		traces      int
		rate, start float64
		warning     string
	}{
		{"named", timed("Time (s),y\n", n, every("%g", -1, 0.002)), Options{}, 1, 500, -1, "500 Hz"},
		{"unnamed and rounded", timed("", n, every("%.3f", 0, 1.0/360)), Options{}, 1, 360, 0, "in seconds"},
		{"coarsely rounded", timed("", n, every("%.4f", 0, 1.0/8000)), Options{}, 1, 8000, 0, "8000 Hz"},
		{"unit in the name", timed("t_us,y\n", n, every("%g", 0, 0.04)), Options{}, 1, 25e6, 0, "time"},
		{"row of units", timed("x-axis,y\nms,V\n", n, every("%g", 1000, 1)), Options{}, 1, 1000, 1, "time"},
		{"commented header", timed("# time,y\n", n, every("%g", 0, 1)), Options{}, 1, 1, 0, "time"},
		{"Unix milliseconds", timed("timestamp,y\n", n, every("%.0f", 1.7e12, 10)), Options{}, 1, 100, 1.7e9, "milliseconds"},
		{"dates", timed("", n, func(i int) string { return fmt.Sprintf("1970-01-02T01:00:%05.2f+01:00", float64(i)/20) }), Options{}, 1, 20, 86400, "time"},
		{"past midnight", timed("", n, func(i int) string { return fmt.Sprintf("%02d:%02d", (23+i/60)%24, i%60) }), Options{}, 1, 1.0 / 60, 82800, "time"},
		{"quoted minutes", timed("", n, every("'0:%06.3f'", 0, 0.004)), Options{}, 1, 250, 0, "time"},
		{"an empty cell", strings.Replace(timed("t,y\n", n, every("%g", 0, 0.5)), "\n150,", "\n,", 1), Options{}, 1, 2, 0, "time"},
		{"index", timed("", n, every("%g", 1, 1)), Options{}, 1, 0, 0, "index"},
		{"index and time", timed("n,t,y\n", n, func(i int) string { return fmt.Sprint(i, ",", 2*i) }), Options{}, 1, 0.5, 0, "index"},
		{"depth", timed("depth,y\n", n, every("%g", 0, 0.5)), Options{}, 1, 0, 0, "--time-column 1"},
		{"forced", timed("", n, every("%g", 0, 1)), Options{TimeColumn: "1"}, 1, 1, 0, "time"},
		{"named but uneven", timed("time,y\n", 21, uneven), Options{}, 1, 0.05, 0, "uneven"},

		{"a rising signal", timed("", n, uneven), Options{}, 2, 0, 0, "kept column 1"},
		{"a temperature", timed("T,y\n", n, func(i int) string { return fmt.Sprint(wave(i)) }), Options{}, 2, 0, 0, "kept column 1"},
		{"a step", timed("", n, func(i int) string { return fmt.Sprint(i / 200) }), Options{}, 2, 0, 0, "kept column 1"},
		{"too few rows", timed("", 4, every("%g", 0, 0.5)), Options{}, 2, 0, 0, ""},
		{"none", timed("t,y\n", n, every("%g", 0, 0.5)), Options{TimeColumn: "none"}, 2, 0, 0, ""},
		{"picked", timed("t,y\n", n, every("%g", 0, 0.5)), Options{Columns: []string{"t", "y"}}, 2, 0, 0, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			set, err := Read(strings.NewReader(c.text), c.o)
			if err != nil {
				t.Fatal(err)
			}
			if set.Len != c.traces || math.Abs(set.Rate-c.rate) > 1e-11*c.rate || set.Start(0) != c.start {
				t.Fatalf("%d traces at %v Hz from %v; want %d at %v from %v", set.Len, set.Rate, set.Start(0), c.traces, c.rate, c.start)
			}
			y := formattest.Traces(t, set)[set.Len-1]
			for i, v := range y {
				if v != wave(i) {
					t.Fatalf("sample %d is %v", i, v)
				}
			}
			formattest.WantWarning(t, set.Warnings, c.warning)
			if c.traces == 1 {
				sameStream(t, c.text, c.o, y)
			}
		})
	}
	set, err := Read(strings.NewReader("time\n1\n2\n3\n4\n5\n6\n"), Options{})
	formattest.Want(t, set, err, []float64{1, 2, 3, 4, 5, 6})
}

func sameStream(t *testing.T, text string, o Options, want []float64) {
	t.Helper()
	for _, live := range []bool{false, true} {
		s, err := Stream(strings.NewReader(text), o, live)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := formattest.Drain(s.Read, 7); err != nil || !formattest.Same([][]float64{got}, [][]float64{want}) {
			t.Fatalf("streamed %v, %v; want %v", got, err, want)
		}
	}
}

func TestGapsKeepTheirPlace(t *testing.T) {
	want := make([]float64, 400)
	for i := range want {
		if want[i] = wave(i); i == 7 || i == 300 || i == 301 {
			want[i] = math.NaN()
		}
	}
	for _, withTime := range []bool{false, true} {
		text := rows(len(want), func(i int) string {
			if math.IsNaN(want[i]) {
				return ""
			} else if withTime {
				return fmt.Sprint(float64(i)/100, " ", want[i])
			}
			return fmt.Sprint(want[i])
		})
		set, err := Read(strings.NewReader(text), Options{})
		formattest.Want(t, set, err, want)
		formattest.WantWarning(t, set.Warnings, " 3 ")
		sameStream(t, text, Options{}, want)
	}
}
