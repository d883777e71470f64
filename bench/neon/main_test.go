package main

import (
	"io"
	"slices"
	"strings"
	"testing"
)

func TestMeasuresEveryJobThatMatches(t *testing.T) {
	var out strings.Builder
	if err := run([]string{"-budget", "0", "-run", "K = 300|^`"}, &out, io.Discard); err != nil {
		t.Fatal(err)
	}
	for row, want := range map[string]bool{"| band factorisation, K = 300, T = 21 |": true, "| `Dot` |": true, "Schur": false} {
		if strings.Contains(out.String(), row) != want {
			t.Errorf("%q should be listed: %v\n%s", row, want, &out)
		}
	}
}

func TestRefusesBadArguments(t *testing.T) {
	for args, want := range map[string]string{
		"Dot":               "not a flag",
		"-run (":            "regexp",
		"-run nothing":      "no job matches",
		"-estimate -llvm 1": "llvm-mca-1",
	} {
		if err := run(strings.Fields(args), io.Discard, io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", args, err)
		}
	}
}

func TestCell(t *testing.T) {
	if got, want := (job{multiplyAdds: 2000}).cell(12345, 1000, 4, roughCount), "12,300 / 1,000 = 12.3×, 50%"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestReadLog(t *testing.T) {
	runs := func(thread, address, function string) string {
		return "Trace " + thread + ": 0x7f4150000200 [0000000001009331/00000000000000" + address + "/00000001/00000200] " + function + "\n"
	}
	mark, head, body := runs("0", "90", "main.mark"), runs("0", "10", "main.f"), runs("0", "20", "")
	log := "----------------\nIN: main.f\n0x00000010:  00000001  one\n0x00000014:  00000002  two\n\n" + head +
		"IN: \n0x00000020:  0000000a  ten\n\n" +
		mark + head + runs("1", "10", "main.f") + body +
		runs("0", "30", "runtime.morestack_noctxt.abi0") + head + runs("0", "40", "gogo") + body + mark +
		head + mark + body + mark
	traces, err := readLog(strings.NewReader(log))
	if err != nil || len(traces) != 2 {
		t.Fatalf("got %d traces, and %v", len(traces), err)
	}
	for i, want := range [][]uint32{{1, 2, 10, 10}, {10}} {
		if got := traces[i].sample(1, 10); !slices.Equal(got, want) {
			t.Errorf("trace %d is %v, want %v", i, got, want)
		}
	}
	for _, broken := range []string{mark + head, "IN: \n0x00000010:  OBJD-T\n"} {
		if _, err := readLog(strings.NewReader(broken)); err == nil {
			t.Errorf("%q was accepted", broken)
		}
	}
}

func TestSampleAndInnerLoop(t *testing.T) {
	a, b, c := &block{words: []uint32{1, 2, 3}}, &block{words: []uint32{4}}, &block{words: []uint32{5, 6}}
	run := trace{c, a, b, c, a, b, a, b, a, b}
	if got, want := run.sample(2, 3), []uint32{5, 6, 1, 3, 4, 1}; !slices.Equal(got, want) {
		t.Errorf("the sample is %v, want %v", got, want)
	}
	if got := run.innerLoop(); !slices.Equal(got, trace{a, b}) {
		t.Errorf("the inner loop is %v", got.sample(1, 100))
	}
	if (trace{a, b}).innerLoop() != nil {
		t.Error("a straight trace has a loop")
	}
}

func TestOperations(t *testing.T) {
	const source = "\tfmla\tv0.2d, v1.2d, v2.d[0]\n\tfmsub\td0, d1, d2, d3\n\tfmul\tv0.4s, v1.4s, v2.4s\n\tfmov\td0, d1\n\tadd\tx0, x0, #8\n"
	if got := operations(source); got != 2+1+2 {
		t.Errorf("got %d", got)
	}
}
