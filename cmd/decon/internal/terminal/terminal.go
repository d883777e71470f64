// Package terminal keeps text from files and their names from acting on a terminal.
package terminal

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Replace passes through replace each character that a terminal may act on: the controls
// but for the line feed, those that reorder a line, and any byte that is not UTF-8.
func Replace(text string, replace func(character string) string) string {
	var safe strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		character := text[:size]
		if r == utf8.RuneError && size == 1 || r != '\n' && unicode.In(r, unicode.Cc, unicode.Bidi_Control) {
			character = replace(character)
		}
		safe.WriteString(character)
		text = text[size:]
	}
	return safe.String()
}

// Escape spells those characters as Go does, such as \x1b.
func Escape(text string) string {
	return Replace(text, func(character string) string { return strings.Trim(strconv.Quote(character), `"`) })
}

// EscapeJSON spells them as JSON does. Outside its strings, text must have none.
func EscapeJSON(text string) string {
	return Replace(text, func(character string) string { return fmt.Sprintf(`\u%04x`, []rune(character)[0]) })
}

// Name returns name, in quotes if it has such a character or a line feed.
func Name(name string) string {
	if Escape(name) != name || strings.Contains(name, "\n") {
		return strconv.Quote(name)
	}
	return name
}

// Writer escapes what is written to W.
type Writer struct{ W io.Writer }

func (w Writer) Write(p []byte) (int, error) {
	if _, err := io.WriteString(w.W, Escape(string(p))); err != nil {
		return 0, err
	}
	return len(p), nil
}
