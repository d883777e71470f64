//go:build linux

package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestNamesCannotActOnTheTerminal(t *testing.T) {
	long(t)
	const name = "a\x1b]0;title\a\r\u009b2J\u202e\x7fz"
	inFolder(t, "")
	put(t, name+".txt", "a\u009b2J\u202e\n"+folder(t, ".")["y.csv"])
	put(t, name+".wav", "RIFF")
	must(t, os.WriteFile("sbatch", []byte("#!/bin/sh\necho \"$@\" >&2; echo 1\n"), 0o755))
	dir, err := os.Getwd()
	must(t, err)
	t.Setenv("PATH", dir)

	for _, c := range []struct {
		status int
		line   string
	}{
		{0, "simulate NAME.csv --truth --samples 80 --pulse-len 7"},
		{exitFailure, "simulate NAME.csv"},
		{0, "convert NAME.csv NAME\x9b.npy"},
		{0, "run NAME.txt" + quick},
		{0, "run NAME.txt --json" + quick},
		{0, "run NAME.csv --pulse-len 7 --stream --json"},
		{0, "run NAME.csv --out NAME --no-picture" + quick},
		{exitFailure, "run NAME.csv --out NAME --seed 1" + quick},
		{0, "merge NAME --no-picture"},
		{0, "demo --samples 80 --pulse-len 7 --picture NAME.svg"},
		{0, "submit NAME.csv --out NAME.jobs --shards 2 --dry-run" + quick},
		{0, "submit NAME.csv --out NAME.jobs --shards 2" + quick},
		{exitFailure, "run NAME.absent"},
		{exitFailure, "run NAME.wav"},
		{exitFailure, "run y.csv --checkpoint NAME/no/state" + quick},
		{exitFailure, "learn y.csv NAME/no/h.csv"},
		{exitFailure, "merge NAME.jobs"},
		{exitUsage, "run y.csv NAME"},
	} {
		words := strings.Fields(c.line)
		for i := range words {
			words[i] = strings.ReplaceAll(words[i], "NAME", name)
		}
		stdout, stderr := decon(t, c.status, "", words...)
		if all := stdout + stderr; strings.ContainsAny(all, "\x1b\a\r\u009b\u202e\x7f") || !utf8.ValidString(all) || !strings.Contains(all, "]0;title") {
			t.Errorf("decon %q printed %q", c.line, all)
		}
		if strings.Contains(c.line, "--json") {
			var head struct{ Input string }
			must(t, json.NewDecoder(strings.NewReader(stdout)).Decode(&head))
			if !strings.HasPrefix(head.Input, name) {
				t.Errorf("decon %q names the input %q", c.line, head.Input)
			}
		}
	}
}
