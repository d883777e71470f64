package report

import (
	"cmp"
	"fmt"
	"runtime"

	"github.com/klauspost/cpuid/v2"
)

// CPU names the processor. A virtual machine may give only its brand, so the family
// and model follow.
func CPU() string {
	if cpuid.CPU.Family == 0 {
		return cmp.Or(cpuid.CPU.BrandName, "an unnamed CPU")
	}
	return fmt.Sprintf("%s (family %d, model %d)", cpuid.CPU.BrandName, cpuid.CPU.Family, cpuid.CPU.Model)
}

// Machine names the CPU and the toolchain, without which a time means nothing.
func Machine() string {
	return fmt.Sprintf("%s, %d threads, %s, %s/%s", CPU(), runtime.GOMAXPROCS(0), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
