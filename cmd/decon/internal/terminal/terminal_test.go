package terminal

import (
	"encoding/json"
	"regexp"
	"strconv"
	"testing"
	"unicode/utf8"
)

func TestEscape(t *testing.T) {
	for text, want := range map[string]string{
		"a\x1b[2J\r\a\x7f":             `a\x1b[2J\r\a\x7f`,
		"\u009b2J \x9b2J \u202egnp":    `\u009b2J \x9b2J \u202egnp`,
		"é \"名\u3000前\" C:\\x\n\ufffd": "é \"名\u3000前\" C:\\x\n\ufffd",
	} {
		if got := Escape(text); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func FuzzNothingActsAndNothingIsLost(f *testing.F) {
	f.Add("a\x1b]0;title\a\n\u009b\xff\u2066\"")
	f.Add("two\nlines")
	acts := regexp.MustCompile(`[\x00-\x09\x0b-\x1f\x7f-\x9f\x{202a}-\x{202e}\x{2066}-\x{2069}]`)
	f.Fuzz(func(t *testing.T, text string) {
		marshalled, _ := json.Marshal(text)
		name, escaped := Name(text), EscapeJSON(string(marshalled))
		for _, safe := range []string{Escape(text), name, escaped} {
			if acts.MatchString(safe) || !utf8.ValidString(safe) {
				t.Errorf("%q is not safe", safe)
			}
		}
		if back, _ := strconv.Unquote(name); name != text && back != text {
			t.Errorf("the name %s reads back as %q", name, back)
		}
		var back string
		if err := json.Unmarshal([]byte(escaped), &back); err != nil || back != string([]rune(text)) {
			t.Errorf("%s reads back as %q: %v", escaped, back, err)
		}
	})
}
