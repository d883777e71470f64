package ranges

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/decon/decon/sampler"
)

// In this clock, sample n is at -0.1 + n/1000 seconds.
func kilohertz() (start, rate float64, err error) { return -0.1, 1000, nil }

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"100:250,900:1000":   "100:250,900:1000",
		" 9 : 12 , 0:1":      "0:1,9:12",
		"5:9,9:11,6:7":       "5:11",
		":4,90:":             "0:4,90:",
		"7:99999999999":      "7:",
		"0.2s:0.3s":          "300:400",
		"-50ms:1500us,7:8":   "7:8,50:102",
		"-9s:0s,2e8ns:":      "0:100,300:",
		":100µs":             "0:101",
		"0.0004s:0.0011 s":   "101:102",
		"0.30000000001s:.4s": "400:500",
	} {
		if got, err := Parse(text, kilohertz); err != nil || Format(got) != want {
			t.Errorf("%s: got %v, %v, want %s", text, got, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for reason, texts := range map[string][]string{
		"is not a range":  {"", ":", "5", "100-250", "1:2,", "1:2:3", "-1:4", "1.5:3", "1m:2m", "nans:1s", "0x1:9"},
		"7:8 is sample 7": {"7:7", "9:2", ":0"},
		"mixes":           {"1:2s", "1s:5000"},
		"be the later":    {"2s:1s", "-2s:-1s", "0.1ms:0.2ms"},
	} {
		for _, text := range texts {
			if _, err := Parse(text, kilohertz); err == nil || !strings.Contains(err.Error(), reason) {
				t.Errorf("%q: got %v, want %q", text, err, reason)
			}
		}
	}
	noRate := errors.New("no rate")
	if _, err := Parse("1s:2s", func() (_, _ float64, err error) { return 0, 0, noRate }); !errors.Is(err, noRate) {
		t.Errorf("without a rate: %v", err)
	}
	if _, err := Parse("1s:2s", nil); err == nil {
		t.Error("a time needs no clock")
	}
}

func TestJoiningKeepsTheSamples(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var given []sampler.Range
		for _, from := range rapid.SliceOfN(rapid.IntRange(0, 40), 1, 6).Draw(t, "starts") {
			given = append(given, sampler.Range{From: from, To: from + rapid.IntRange(1, 9).Draw(t, "length")})
		}
		got, err := Parse(Format(given), nil)
		count := 0
		for n := range 50 {
			holds := func(r sampler.Range) bool { return r.From <= n && n < r.To }
			if slices.ContainsFunc(given, holds) != slices.ContainsFunc(got, holds) {
				t.Fatalf("sample %d: %v became %v, %v", n, given, got, err)
			} else if slices.ContainsFunc(given, holds) {
				count++
			}
		}
		if Samples(got) != count {
			t.Fatalf("%v has %d samples, want %d", got, Samples(got), count)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("100:250,:3,1e3ms:infs")
	f.Fuzz(func(t *testing.T, text string) {
		list, err := Parse(text, kilohertz)
		if err != nil {
			return
		}
		if again, err := Parse(Format(list), nil); err != nil || !slices.Equal(again, list) {
			t.Fatalf("%v reads back as %v, %v", list, again, err)
		}
	})
}
