package mat

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/decon/decon/internal/format/formattest"
)

// Each | is a line's end and the "# " of the next.
var octave = strings.ReplaceAll(`# Created by Octave|name: note|type: string|elements: 1|length: 12
a|name: z
1

|name: m|type: global matrix|rows: 3|columns: 2
 1 4
 2 NA
 3 6

|name: i|type: int16 matrix|ndims: 2
 3 2
  1
  2
  3
  4
  5
  6

|name: r|type: double_range|base, limit, increment
0 0.3 0.1

|name: s|type: scalar struct|ndims: 2
 1 1|length: 2|name: y|type: float matrix|rows: 1|columns: 2
 7 8

|name: fs|type: scalar
250

|name: runs|type: struct|ndims: 2
 1 2|length: 1|name: y|type: cell|rows: 1|columns: 2|name: <cell-element>|type: bool
1
|name: <cell-element>|type: matrix|rows: 2|columns: 1
 9
 10

|name: z|type: complex matrix|rows: 1|columns: 2
 (1,2) (3,4)
|name: cut|type: matrix|rows: 3|columns: 1
 1
`, "|", "\n# ")

func TestOctaveText(t *testing.T) {
	step := 0.1
	for name, want := range map[string][][]float64{
		"m": {{1, 2, 3}, {4, math.NaN(), 6}}, "i": {{1, 2, 3}, {4, 5, 6}}, "r": {{0, step, 2 * step, 3 * step}}, "s": {{7, 8}}, "runs(2).y": {{9, 10}},
	} {
		set, err := open([]byte(octave), name)
		if formattest.Want(t, set, err, want...); (set.Rate == 250) != (name == "s") {
			t.Errorf("%s: %v Hz", name, set.Rate)
		}
	}
	for name, want := range map[string]string{"note": "text", "z": "complex", "cut": "truncated", "": "--var"} {
		_, err := open([]byte(octave), name)
		formattest.WantError(t, err, want)
	}
	if IsTable(strings.NewReader(octave)) || !IsTable(strings.NewReader(vector("y", 1, 2))) || IsText([]byte("# name: a\n# type: ECG\n1\n")) {
		t.Error("a table and a list of variables are not told apart")
	}
}

func TestOctaveTextFromAnEditor(t *testing.T) {
	set, err := open([]byte("\ufeff"+strings.ReplaceAll(vector("y", 3, 1)+vector("fs", 8), "\n", " \r\n")), "")
	formattest.Want(t, set, err, []float64{3, 1})
}

func vector(name string, values ...float64) string {
	return fmt.Sprintf("# name: %s\n# type: matrix\n# rows: 1\n# columns: %d\n%s\n", name, len(values), strings.Trim(fmt.Sprint(values), "[]"))
}

func TestRateBesideTheVariable(t *testing.T) {
	set, err := open([]byte(vector("fs", 8)+"# name: s\n# type: scalar struct\n# length: 1\n"+vector("y", 3, 1)), "s.y")
	if formattest.Want(t, set, err, []float64{3, 1}); set.Rate != 8 {
		t.Errorf("%v Hz beside the struct", set.Rate)
	}
	for _, c := range []struct {
		others         string
		rate, start    float64
		warning, fault string
	}{
		{others: vector("Sampling_Freq", 500) + vector("sr", 500), rate: 500},
		{others: vector("rate", 25) + vector("sr", 48828), rate: 25, fault: `"rate" says 25 Hz and "sr" says 48828`},
		{others: vector("dt", 0.002), rate: 500},
		{others: vector("t", 1, 1.25, 1.5, 1.75), rate: 4, start: 1},
		{others: vector("time_ms", 0, 2, 4, 6), rate: 500},
		{others: vector("t", 0, 2, 4, 6) + vector("fs", 500), rate: 500, warning: "gives 0.5 Hz"},
		{others: vector("t", 0, 1, 2, 90), warning: "uneven"},
		{others: vector("spike_times", 1, 2)},
	} {
		set, err := open([]byte(vector("y", 3, 1, 4, 1)+c.others), "")
		formattest.Want(t, set, err, []float64{3, 1, 4, 1})
		formattest.WantWarning(t, set.Warnings[1:], c.warning) // after the one that names y
		start := 0.0
		if set.Start != nil {
			start = set.Start(0)
		}
		if set.Rate != c.rate || start != c.start || (set.RateErr != nil) != (c.fault != "") {
			t.Errorf("%q: %v Hz from %v, %v", c.others, set.Rate, start, set.RateErr)
		}
		if c.fault != "" {
			formattest.WantError(t, set.RateErr, c.fault)
		}
	}
}
