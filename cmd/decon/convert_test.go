package main

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestSaysWhatWasRead(t *testing.T) {
	t.Chdir(t.TempDir())
	text := "# fs = 250\n"
	for i := range 80 {
		text += fmt.Sprintln(i * i % 17)
	}
	if err := os.WriteFile("y.txt", []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	const run = "run y.txt --pulse-len 4 --method bg --iterations 4 --no-picture"
	for line, from := range map[string]string{
		"convert y.txt y.npy": `250 Hz (from "fs" on line 1)`, run: `250 Hz (from "fs" on line 1)`,
		run + " --rate 8": "8 Hz (from --rate)", "run y.txt --pulse-len 4 --stream": `250 Hz (from "fs" on line 1)`,
	} {
		if stdout, stderr := decon(t, 0, line); !strings.Contains(stdout+stderr, "1 trace of 80 samples at "+from) {
			t.Errorf("%s printed\n%s%s", line, stdout, stderr)
		}
	}
}
