package simd_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// A kernel that ran out of AVX2 registers still works on an AVX-512 machine, so no
// test of its results would notice there.
func TestAVX2KernelsUseOnlyAVX2Registers(t *testing.T) {
	files, err := filepath.Glob("../../../*/*_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	wider := regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|[ZK]\d+)\b`)
	kernels := 0
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, function := range strings.Split(string(text), "\nTEXT ") {
			if name, body, _ := strings.Cut(function, "(SB)"); strings.HasSuffix(name, "AVX2") {
				kernels++
				if register := wider.FindString(body); register != "" {
					t.Errorf("%s: %s uses %s", file, name, register)
				}
			}
		}
	}
	if kernels == 0 {
		t.Error("found no AVX2 kernel")
	}
}
