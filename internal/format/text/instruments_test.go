package text

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/decon/decon/internal/format"
	"github.com/decon/decon/internal/format/formattest"
)

const length = 300 // more rows than settle the layout

func sample(i int) float64 { return float64(i*i%17*2-15) / 16 }

// samples returns n samples from the given one on, times a gain.
func samples(from, n int, gain float64) (y []float64) {
	for i := range n {
		y = append(y, gain*sample(from+i))
	}
	return y
}

var (
	one = [][]float64{samples(0, length, 1)}
	two = [][]float64{samples(0, length, 1), samples(0, length, -1)}
)

// body writes a row for each sample. In the pattern, Y and Z are the two signals, N is the row's number, and T is
// that times step.
func body(pattern string, step float64) string {
	return rows(length, func(i int) string {
		return strings.NewReplacer("Y", fmt.Sprint(sample(i)), "Z", fmt.Sprint(-sample(i)), "N", fmt.Sprint(i), "T", fmt.Sprintf("%.10g", float64(i)*step)).Replace(pattern)
	})
}

// beside joins settings to the first rows, and blank to the others, by a pattern of two verbs.
func beside(pattern, table, blank string, settings ...string) string {
	lines := strings.Split(strings.TrimSuffix(table, "\n"), "\n")
	return rows(len(lines), func(i int) string {
		if i < len(settings) {
			return fmt.Sprintf(pattern, settings[i], lines[i])
		}
		return strings.TrimSuffix(fmt.Sprintf(pattern, blank, lines[i]), ",|")
	})
}

func wrapped(y []float64, width int, separator string) (text string) {
	for row := range slices.Chunk(y, width) {
		text += strings.ReplaceAll(strings.Trim(fmt.Sprint(row), "[]"), " ", separator) + "\n"
	}
	return text
}

func clockRows(pattern string, step float64) string {
	return rows(length, func(i int) string {
		micros := 86399e6 + int64(math.Round(float64(i)*step*1e6))
		s := micros / 1e6
		return fmt.Sprintf(pattern, s/3600%24, s/60%60, s%60, micros%1e6, sample(i), micros%1e6/1000, float64(micros%60e6)/1e6)
	})
}

var peaks = "[Peaks]\nPeak\tTime\tArea\n" + rows(20, func(i int) string { return fmt.Sprint(i+1, "\t", i*i, ".5\t", sample(i)) })

var instruments = []struct {
	name, text  string
	o           Options
	want        [][]float64
	rate, start float64
	names       string
	warning     string
	streams     bool
}{
	// Rates that the text states.
	{name: "rate in a comment", text: "# Sampling Rate (Hz):= 1000.00\n" + body("Y", 0), want: one, rate: 1000, streams: true},
	{name: "rate in JSON", text: `# {"channels": [1], "sampling rate": 100, "resolution": [4, 1]}` + "\n" + body("Y", 0), want: one, rate: 100},
	{name: "rate with a prefix", text: "Sample Rate,2.5 GSa/s\nHeart rate,61\n" + body("Y,Z", 0), want: two, rate: 2.5e9, warning: "below line 2"},
	{name: "rate in words", text: "Sample Rate,512 hertz\nLead I\n" + body("Y", 0), want: one, rate: 512},
	{name: "rate in thousands", text: "# fs = 44,100 Hz\n" + body("Y", 0), want: one, rate: 44100},
	{name: "interval with a unit", text: "Interval=\t0.5 ms\nChannelTitle=\tECG\tBP\nRange=\t10 V\t5 V\n" + body("N\tY\tZ", 0), want: two, rate: 2000, names: "ECG BP", warning: "column 1"},
	{name: "interval before its unit", text: "2 msec/sample\n2 channels\n" + body("Y\tZ", 0), want: two, rate: 500, warning: "below line 2"},
	{name: "interval with a decimal comma", text: "Delta_X;0,002\n" + strings.ReplaceAll(body("Y;Z", 0), ".", ","), want: two, rate: 500, warning: "below line 1"},
	{name: "interval of wavelengths", text: "# Interval: 0.5 nm\n# XUNITS=1/CM\n# DELTAX=0.25\n" + body("Y", 0), want: one},
	{name: "a bare rate", text: "# rate = 25\n" + body("Y", 0), want: one},
	{name: "rates that disagree", text: "# fs = 500\n# dt = 0.001\n" + body("Y", 0), want: one, warning: "ambiguous"},
	{name: "a rate gives time its unit", text: "# fs = 500\ntime,y\n" + body("T,Y", 2), want: one, rate: 500, warning: "in milliseconds"},
	{name: "time beats a rate", text: "# fs = 300\nt (s),y\n" + body("T,Y", 0.002), want: one, rate: 500, warning: "gives 300 Hz"},
	{name: "increment under its key", text: "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1e-06,1e-08,\n" + body("N,Y,Z,", 0),
		want: two, rate: 1e8, start: -1e-6, names: "CH1 CH2", warning: "index"},
	{name: "increment in the first row", text: "X,CH1,Start,Increment\n" + strings.Replace(body("N,Y", 0), "\n", ",0,1e-3\n", 1), want: one, rate: 1000, warning: "index", streams: true},
	{name: "increment in columns of its own", text: "X,CH1,Start,Increment\n" + strings.Replace(body("N,Y,,", 0), ",,", ",0,1e-3", 1), want: one, rate: 1000, warning: "index"},
	{name: "no column of x", text: "Channels\t2\t2\nDelta_X\t0.001\t0.001\nX0\t0\t0\n***End***\nX_Value\tU\tF\tComment\n" + body("\tY\tZ", 0), want: two, rate: 1000, names: "U F", warning: "X_Value"},
	{name: "one column of x", text: "Channels\t2\t\t\nDelta_X\t0.001\t0.001\t\n***End***\t\t\t\nX_Value\tU\tF\tComment\n" + body("T\tY\tZ", 0.001), want: two, rate: 1000, names: "U F", warning: "for time"},

	// Settings beside the samples.
	{name: "settings at the left", text: beside("%s,%s", body("T,Y,", 1e-6), ",,", "Length,300,Points", "Sample Interval,1e-6,s", ",,", "Source,CH1,"), want: one, rate: 1e6, warning: "text of column 2", streams: true},
	{name: "settings that are all numbers", text: beside("%s,%s", body("Y", 0), ",", "Gain,2", "Sample Interval,1e-3"), want: one, rate: 1000, warning: "text of column 2", streams: true},
	{name: "settings of two channels", text: beside("%[1]s,%[2]s", beside("%[2]s,%[1]s", body("T,Y", 1e-6), ",,0", "A,1,0", "B,x,0"), ",", "A,1", "B,x"), o: Options{Columns: []string{"4"}}, want: one, rate: 1e6, warning: "for time"},
	{name: "settings beside the names too", text: beside("%s,%s", "Source,CH1\nSecond,Volt\n"+body("T,Y", 1e-3), ",,", "Length,300,", "Sample Interval,1e-3,", "Units,V,", "Scale,0.5,"),
		want: one, rate: 1000, warning: "for time"},
	{name: "settings at the right", text: beside("%[2]s,%[1]s", body("Y,Z", 0), "|", "Source,CH1", "Sample Rate,250"), want: two, rate: 250},

	// Numbers that are no samples.
	{name: "start and rate", text: "1700000000.000000\n4.000000\n" + body("Y", 0), want: one, rate: 4, warning: "2023-11-14T22:13:20Z", streams: true},
	{name: "start and rate of each", text: "1700000000, 1700000000\n32, 32\n" + body("Y, Z", 0), want: two, rate: 32, warning: "line 2 for the sample rate"},
	{name: "start and rate, then a separator", text: "1700000000,\n4,\n" + body("Y,", 0), o: Options{Separator: "comma"}, want: one, rate: 4, warning: "line 2 for"},
	{name: "a wavelength under a title", text: "Run 3,,\n,254,\n" + body("T,Y,", 0.5), want: one, rate: 2, names: "254", warning: "names of the columns"},
	{name: "counts under the names", text: "ms\ta\tb\n\t300\t300\n" + body("T\tY\tZ", 2), want: two, rate: 500, names: "a b", warning: "left out line 2"},
	{name: "a count", text: fmt.Sprintln(length) + body("Y", 0), want: one, warning: "number of samples"},
	{name: "a wavelength for a name", text: ",254.00000\n" + body("T,Y", 0.5), want: one, rate: 2, names: "254.00000", warning: "names of the columns", streams: true},
	{name: "wavelengths beside a zero", text: "0,254.5,280.5\n" + body("T,Y,Z", 0.5), want: two, rate: 2, names: "254.5 280.5", warning: "names of the columns"},
	{name: "channels for names", text: "1,2,3\n" + body("Y,Z,Y", 0), want: append(two[:2:2], one...), warning: "names of the columns"},

	// Names.
	{name: "above units", text: "'Elapsed time','MLII','V5'\n'hh:mm:ss.mmm','mV','mV'\n" + body("T,Y,Z", 0.5), want: two, rate: 2, names: "MLII V5", warning: "for time"},
	{name: "above states", text: " , C00, C01\nTime(ms)/Status, kept, doubtful\n" + body("T, Y, Z", 50), want: two, rate: 20, names: "C00 C01", warning: "for time"},
	{name: "above two rows", text: "time,a,b\ns,V,V\n,Smp,Smp\n" + body("T,Y,Z", 0.5), want: two, rate: 2, names: "a b", warning: "for time"},
	{name: "picked with its unit", text: "a,b\nV,V\n" + body("Y,Z", 0), o: Options{Columns: []string{"a (V)"}}, want: one, names: "a"},
	{name: "below a setting", text: "Model,X100\nTime,V\n" + body("T,Y", 0.5), want: one, rate: 2, names: "V", warning: "for time"},
	{name: "an empty last column", text: "a,b,Comment\n" + body("Y,Z,", 0), want: two, names: "a b", warning: "Comment"},

	// Columns that are no signals.
	{name: "clock in microseconds", text: clockRows("%d;%d;%d;%d;%[5]v", 1.0/200), want: one, rate: 200, start: 86399, warning: "clock in columns 1-4", streams: true},
	{name: "clock in milliseconds", text: clockRows("2024 3 9 %d %d %d %[6]d %[5]v", 0.02), want: one, rate: 50, start: 86399, warning: "clock in columns 1-7"},
	{name: "clock in seconds", text: clockRows("%d,%d,%d,%[5]v", 1), want: one, rate: 1, start: 86399, warning: "clock in columns 1-3"},
	{name: "named clock", text: "day,hour,min,sec,y\n" + clockRows("9,%d,%d,%[7]v,%[5]v", 0.25), want: one, rate: 4, start: 86399, warning: "clock in columns 1-4", streams: true},
	{name: "clock under a title", text: "Run 3,,,,\n" + clockRows("%d,%d,%d,%d,%[5]v", 0.005) + "End\n", want: one, rate: 200, start: 86399, warning: "clock in columns 1-4"},
	{name: "milliseconds beside a clock", text: "time,ms,y\n" + clockRows("%02d:%02d:%06.3[7]f,%[6]d,%[5]v", 0.1), want: one, rate: 10, start: 86399, warning: "wraps around"},
	{name: "time for each channel", text: "X_Value\tU\tX_Value\tF\tComment\n" + body("T\tY\tT\tZ", 0.5), want: two, names: "U F", warning: "of their own"},
	{name: "nameless time for each", text: body("T,Y,T,Z", 0.5), o: Options{Columns: []string{"4", "2"}}, want: [][]float64{two[1], two[0]}, rate: 2, warning: "of their own"},
	{name: "one of two rates", text: twoRates, o: Options{Columns: []string{"ACC"}}, want: [][]float64{samples(0, 30, -1)}, rate: 0.2, warning: "0.2 Hz", streams: true},
	{name: "first index empty", text: "frame,y\n" + body("N,Y", 0)[1:], want: one, warning: "index", streams: true},
	{name: "last time empty", text: "t,y\n" + strings.Replace(body("T,Y", 2), "\n598,", "\n,", 1), want: one, rate: 0.5, warning: "for time", streams: true},
	{name: "a column of steps", text: "Time (s),Step (s),y\n" + strings.Replace(body("T,2,Y", 2), ",2,", ",n.a.,", 1), want: one, rate: 0.5, warning: "the step from"},
	{name: "a counter", text: rows(length, func(i int) string { return fmt.Sprint((i+3)%16, ",", sample(i)) }), want: one, warning: "wraps around", streams: true},
	{name: "segments", text: "sweep,Time,y\n" + rows(length, func(i int) string { return fmt.Sprint(i/120, ",", float64(i%120-8)/4, ",", sample(i)) }),
		want: [][]float64{samples(0, 120, 1), samples(120, 120, 1), samples(240, 60, 1)}, rate: 4, start: -2, names: "y, segment 1 y, segment 2 y, segment 3", warning: "3 segments"},
	{name: "a counter taken for time", text: rows(length, func(i int) string { return fmt.Sprint(i%256, ",", sample(i)) }), o: Options{TimeColumn: "1"},
		want: [][]float64{samples(0, 256, 1), samples(256, 44, 1)}, rate: 1, warning: "2 segments"},

	// Day numbers.
	{name: "days", text: timedDays("Time", "%.8f", 45000.5, 1), want: one, rate: 1, start: 45000.5 * 86400, warning: "in days", streams: true},
	{name: "coarse days", text: timedDays("Date", "%.5f", 45000.5, 60), want: one, rate: 1.0 / 60, start: 45000.5 * 86400, warning: "in days"},
	{name: "MATLAB's days", text: timedDays("t", "%.9f", 738000, 0.1), want: one, rate: 10, start: 738000 * 86400, warning: "in days"},
	{name: "fractions of a day", text: timedDays("Time", "%.9f", 0.5, 1), want: one, rate: 1, start: 43200, warning: "in days"},
	{name: "seconds since midnight", text: timedDays("Time", "%.3f", 45000, 86400.0/250), want: one, rate: 250, start: 45000, warning: "in seconds"},

	// One trace over several columns.
	{name: "wrapped", text: "SERIES A, 300 samples, 50 sps\n" + wrapped(one[0], 6, "\t"), want: one, rate: 50, warning: "wrapped over 6"},
	{name: "wrapped with a short row", text: "NPTS= 300, DT= .005 SEC and more\n" + wrapped(one[0], 7, "  "), want: one, rate: 200, warning: "wrapped over 7"},
	{name: "wrapped for a duration", text: "Sampling Freq(Hz) 100Hz\nDuration Time(s)  3\n" + wrapped(one[0], 8, " "), want: one, rate: 100, warning: "wrapped over 8"},
	{name: "told it is wrapped", text: wrapped(one[0], 7, ","), o: Options{Wrapped: "yes"}, want: one},
	{name: "told it is not", text: "# 600 samples\n" + body("Y Z", 0), o: Options{Wrapped: "no"}, want: two},
	{name: "two channels' samples", text: "# 600 samples, 2 channels\n" + body("Y Z", 0), want: two},

	// Several tables.
	{name: "peaks above", text: peaks + "\n[Signal]\nTime (min)\ty\n" + body("T\tY", 0.5/60), o: Options{Table: 2}, want: one, rate: 2, warning: "for time"},
	{name: "peaks below", text: "Time\ty\n" + body("T\tY", 0.5) + "\n" + peaks, want: one, rate: 2, warning: "took table 1"},
	{name: "the second of two", text: "a\n" + body("Z", 0) + "b\n" + body("Y", 0), o: Options{Table: 2}, want: one, names: "b"},
}

var twoRates = "X[s],EMG,X[s],ACC\n" + rows(length, func(i int) string {
	if i >= 30 {
		return fmt.Sprint(float64(i)/2, ",", sample(i), ",,")
	}
	return fmt.Sprint(float64(i)/2, ",", sample(i), ",", 5*i, ",", -sample(i))
})

func timedDays(name, verb string, first, seconds float64) string {
	return name + ",y\n" + rows(length, func(i int) string { return fmt.Sprintf(verb+",%v", first+float64(i)*seconds/86400, sample(i)) })
}

func TestInstruments(t *testing.T) {
	for _, c := range instruments {
		t.Run(c.name, func(t *testing.T) {
			set, err := Read(asFile([]byte(c.text)), c.o)
			formattest.Want(t, set, err, c.want...)
			formattest.WantWarning(t, set.Warnings, c.warning)
			start, names := 0.0, make([]string, set.Len)
			if set.Start != nil {
				start = set.Start(0)
			}
			for i := range names {
				names[i] = set.NameOf(i)
			}
			if math.Abs(set.Rate-c.rate) > 1e-4*c.rate || start != c.start || (set.RateFrom == "") != (c.rate == 0) {
				t.Errorf("%v Hz from %q, starting at %v; want %v Hz from %v", set.Rate, set.RateFrom, start, c.rate, c.start)
			}
			if c.names != "" && strings.Join(names, " ") != c.names {
				t.Errorf("names %q, want %s", names, c.names)
			}
			if c.streams {
				sameStream(t, c.text, c.o, c.want[0])
			}
		})
	}
}

// Each refusal gives advice, and following it reads the file.
func TestAdviceWorks(t *testing.T) {
	smooth := make([]float64, 600)
	for i := range smooth {
		smooth[i] = math.Round(1000 * math.Sin(float64(i)/7))
	}
	for _, c := range []struct {
		text, advice string
		follow       Options
		want         [][]float64
	}{
		{"a\n" + body("Z", 0) + "b\n" + body("Y", 0), `--table: 1 (lines 2-301, under "a"), 2 (lines 303-602, under "b")`, Options{Table: 2}, one},
		{"t,y\n" + body("T,Y", 2) + "t,y\n" + body("T,Z", 2), "--table", Options{Table: 1}, one},
		{body("Y,Z,Y", 0) + "\n" + body("Y,Z", 0), "--table", Options{Table: 2}, two},
		{"t,a,b\n" + strings.Replace(body("T,Y,1", 2), ",1\n20,", ",over\n20,", 1), "--columns 2 leaves", Options{Columns: []string{"2"}}, one},
		{"1700000000\n" + body("Y", 0), "--skip 1,", Options{Skip: 1}, one},
		{twoRates, `--columns: 2 "EMG" (2 Hz), 4 "ACC" (0.2 Hz)`, Options{Columns: []string{"2"}}, one},
		{wrapped(smooth, 6, ","), "--wrapped yes", Options{Wrapped: "yes"}, [][]float64{smooth}},
		{wrapped(one[0], 7, " "), "--wrapped yes", Options{Wrapped: "yes"}, one},
	} {
		_, err := Read(asFile([]byte(c.text)), Options{})
		formattest.WantError(t, err, c.advice)
		set, err := Read(asFile([]byte(c.text)), c.follow)
		formattest.Want(t, set, err, c.want...)
	}
	// No flag mends a word in the only column of numbers, so none is advised.
	_, err := Read(asFile([]byte("1\n2\noops\n3\n")), Options{})
	if formattest.WantError(t, err, "line 3"); regexp.MustCompile(`--\w`).MatchString(err.Error()) {
		t.Error(err)
	}
	for o, want := range map[*Options]string{{Table: 3}: "the tables are 1 (lines 1-2)", {Table: -1}: "from 1", {Wrapped: "y"}: "yes or no"} {
		_, err := Read(asFile([]byte("1\n2\n")), *o)
		formattest.WantError(t, err, want)
	}
}

// Signals that resemble the layouts above stay as they are.
func TestPlainTablesStayWhole(t *testing.T) {
	for name, c := range map[string]struct {
		text   string
		traces int
	}{
		"zeros before a counter":    {body("0,0,0,N,Y", 0), 5},
		"a ramp between signals":    {body("T,Y,N,Z", 0.5), 3},
		"a large first sample":      {"1000.5\n" + body("Y", 0)[strings.Index(body("Y", 0), "\n")+1:], 1},
		"a missing first sample":    {body("T,Y", 0.5)[:2] + body("T,Y", 0.5)[strings.Index(body("T,Y", 0.5), "\n"):], 1},
		"labels beside each sample": {body("a,Y,Z", 0), 2},
		"two clocks":                {"time,a,timestamp,b\n" + body("T,Y,N000,Z", 1), 2},
	} {
		set, err := Read(asFile([]byte(c.text)), Options{})
		if err != nil || set.Len != c.traces || set.Samples(0) != length {
			t.Errorf("%s: %v, %v", name, describeSet(set), err)
		}
	}
}

func TestIndexBeforeZerosIsNoClock(t *testing.T) {
	set, err := Read(strings.NewReader(rows(12, func(i int) string { return fmt.Sprint(i, ",0,0,", sample(i)) })), Options{})
	formattest.Want(t, set, err, make([]float64, 12), make([]float64, 12), samples(0, 12, 1))
}

func describeSet(set *format.Set) string {
	if set == nil {
		return "nothing"
	}
	return fmt.Sprintf("%d traces of %d samples %q", set.Len, set.Samples(0), set.Warnings)
}
