package raw

import (
	"strings"
	"testing"

	"github.com/decon/decon/internal/format/formattest"
)

func TestTypes(t *testing.T) {
	const data = "\xc0\x00\x00\x3f"
	for name, want := range map[string][]float64{
		"u8": {192, 0, 0, 63}, "s8": {-64, 0, 0, 63}, "S16LE": {192, 0x3f00}, "s16be": {-0x4000, 63},
		"u32be": {0xc000003f}, "f32le": {0.5 + 192*0x1p-24}, "f16be": {-2, 63 * 0x1p-24},
	} {
		l, err := Layout(name, 0)
		if err != nil {
			t.Fatal(err)
		}
		set, err := l.Open(strings.NewReader(data), 4)
		formattest.Want(t, set, err, want)
	}
	for _, name := range []string{"", "f8", "s16", "f24le", "s8le", "float32"} {
		_, err := Layout(name, 1)
		formattest.WantError(t, err, "--raw")
	}
}
