//go:build !purego

package kernel

import (
	"testing"

	"github.com/klauspost/cpuid/v2"
)

// Without this, every other test would pass on the Go twins alone.
func TestNEONIsTheDefault(t *testing.T) {
	if got := Best().Backend(); got != NEON {
		t.Errorf("the default is %v", got)
	}
}

func TestHasNEON(t *testing.T) {
	for system, c := range map[string]struct {
		features []cpuid.FeatureID
		want     bool
	}{
		"Linux and macOS":     {[]cpuid.FeatureID{cpuid.FP, cpuid.ASIMD}, true},
		"Windows and iOS":     {nil, true},
		"floating point only": {[]cpuid.FeatureID{cpuid.FP}, false},
	} {
		var cpu cpuid.CPUInfo
		cpu.Enable(c.features...)
		if got := hasNEON(&cpu); got != c.want {
			t.Errorf("%s: got %v", system, got)
		}
	}
}
