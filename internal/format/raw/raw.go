// Package raw describes samples that come with no header.
package raw

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/decon/decon/internal/format"
)

const maxChannels = 1 << 16

var typeName = regexp.MustCompile(`^([su]8|([su](16|24|32|64)|f(16|32|64))[lb]e)$`)

// Layout returns the layout of interleaved channels of a type such as u8, s16le or f64be. No channels means one.
// Integers keep their values: they are not scaled.
func Layout(name string, channels int) (format.Layout, error) {
	name = strings.ToLower(name)
	if !typeName.MatchString(name) {
		return format.Layout{}, fmt.Errorf(
			"--raw %q: the sample type is s8 or u8, or one of s16, s24, s32, s64, u16, u24, u32, u64, f16, f32, f64 followed by le or be", name)
	}
	if channels < 0 || channels > maxChannels {
		return format.Layout{}, fmt.Errorf("--channels %d: give 1 to %d", channels, maxChannels)
	}
	bits, _ := strconv.Atoi(strings.TrimRight(name[1:], "lbe")) // digits, by the pattern
	t := format.Type{
		Kind:      map[byte]format.Kind{'s': format.Signed, 'u': format.Unsigned, 'f': format.Float}[name[0]],
		Size:      bits / 8,
		BigEndian: strings.HasSuffix(name, "be"),
	}
	return format.Layout{Type: t, Traces: max(channels, 1), Samples: format.UntilEOF, Interleaved: true}, nil
}
