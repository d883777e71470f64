package report

import (
	"strings"
	"testing"
)

func TestFormats(t *testing.T) {
	for _, c := range [][2]string{
		{Number(0), "0"}, {Number(0.001), "0.00100"}, {Number(9.996), "10.0"}, {Number(1234), "1230"},
		{Seconds(2.5), "2.50 s"}, {Seconds(0.9999e-3), "1.00 ms"}, {Seconds(12.34e-6), "12.3 µs"}, {Seconds(5e-10), "0.500 ns"},
		{Count(999), "999"}, {Count(1002003), "1,002,003"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestTable(t *testing.T) {
	table := Table{Title: "Title", Note: "Note.", Header: []string{"a", "b"}}
	table.Add("1,000", 0.5)
	if got := table.Markdown(); got != "## Title\n\nNote.\n\n| a | b |\n| --- | --- |\n| 1,000 | 0.5 |\n\n" {
		t.Errorf("the Markdown is %q", got)
	}
	var csv strings.Builder
	if err := table.WriteCSV(&csv); err != nil || csv.String() != "a,b\n\"1,000\",0.5\n" {
		t.Errorf("the CSV is %q, with error %v", csv.String(), err)
	}
}
