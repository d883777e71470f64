// Package kernel detects the CPU, chooses a back end and holds the vector
// primitives.
//
// An [Engine] is a small value that names the code to run. Nothing is global:
// engines with different back ends work side by side, and every method is safe
// for concurrent use. Primitives allocate nothing, and panic when lengths do not
// match. An output may be the same slice as an input, but must not otherwise
// overlap one. Back ends differ in rounding; on one back end, a result does not
// depend on where the slices lie in memory.
package kernel

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/klauspost/cpuid/v2"

	"github.com/decon/decon/cgo"
)

// Backend names a set of kernels.
type Backend uint8

// The back ends.
const (
	Auto     Backend = iota // the widest assembly, and OpenBLAS where it is linked and faster
	Go                      // pure Go
	AVX2                    // AVX2 and FMA assembly
	AVX512                  // AVX-512 (F and DQ) assembly
	OpenBLAS                // OpenBLAS for every factorisation, the widest assembly for the rest
	NEON                    // Advanced SIMD assembly, on arm64
)

var backendNames = [...]string{"auto", "go", "avx2", "avx512", "openblas", "neon"}

// ErrUnavailable is matched by the error for a back end that is unknown, or
// that this build or CPU lacks.
var ErrUnavailable = errors.New("back end is not available")

func (b Backend) String() string {
	if int(b) >= len(backendNames) {
		return fmt.Sprintf("Backend(%d)", uint8(b))
	}
	return backendNames[b]
}

// MarshalText returns the back end's name.
func (b Backend) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// UnmarshalText sets b from its name.
func (b *Backend) UnmarshalText(name []byte) error {
	i := slices.Index(backendNames[:], string(name))
	if i < 0 {
		return fmt.Errorf("%w: %q is none of %s", ErrUnavailable, name, strings.Join(backendNames[:], ", "))
	}
	*b = Backend(i)
	return nil
}

// obstacle says why b cannot run here, or returns "".
func (b Backend) obstacle() string {
	switch {
	case int(b) >= len(backendNames):
		return "there is no such back end"
	case b == OpenBLAS && !cgo.Enabled:
		return "build with cgo and -tags openblas"
	case (b == AVX2 || b == AVX512) && assembly != "amd64":
		return "it needs a build for amd64, without -tags purego"
	case (b == AVX2 || b == AVX512) && !cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3):
		return "this CPU lacks AVX2 or FMA"
	case b == AVX512 && !cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512VL):
		return "this CPU lacks AVX-512"
	case b == NEON && assembly != "arm64":
		return "it needs a build for arm64, without -tags purego"
	case b == NEON && !hasNEON(&cpuid.CPU):
		return "this CPU lacks NEON"
	}
	return ""
}

// hasNEON reports whether an arm64 CPU has Advanced SIMD. On Windows and iOS, cpuid
// finds no feature at all, not even floating point. Those systems require both.
func hasNEON(cpu *cpuid.CPUInfo) bool { return cpu.Has(cpuid.ASIMD) || !cpu.Has(cpuid.FP) }

// Available lists the back ends that this build and CPU can run, without Auto.
func Available() []Backend {
	return slices.DeleteFunc([]Backend{Go, AVX2, AVX512, NEON, OpenBLAS}, func(b Backend) bool { return b.obstacle() != "" })
}

// Engine runs kernels on one back end. The zero value is pure Go.
type Engine struct {
	avx2, avx512, neon bool // at most one is set
	blasIfFaster       bool
	blasAlways         bool
}

// New returns the engine of a back end.
func New(b Backend) (Engine, error) {
	if why := b.obstacle(); why != "" {
		return Engine{}, fmt.Errorf("%w: %v: %s", ErrUnavailable, b, why)
	}
	e := Engine{avx2: b == AVX2, avx512: b == AVX512, neon: b == NEON}
	if b == Auto || b == OpenBLAS {
		e.avx512 = AVX512.obstacle() == ""
		e.avx2 = !e.avx512 && AVX2.obstacle() == ""
		e.neon = NEON.obstacle() == ""
		e.blasIfFaster, e.blasAlways = cgo.Enabled, b == OpenBLAS
	}
	return e, nil
}

// Best returns the engine of Auto.
func Best() Engine {
	e, _ := New(Auto) // Auto has no obstacle
	return e
}

// Backend returns OpenBLAS if that was forced, and otherwise [Engine.SIMD].
func (e Engine) Backend() Backend {
	if e.blasAlways {
		return OpenBLAS
	}
	return e.SIMD()
}

// SIMD returns the instructions that the engine's own kernels use: Go, AVX2,
// AVX512 or NEON.
func (e Engine) SIMD() Backend {
	switch {
	case e.avx512:
		return AVX512
	case e.avx2:
		return AVX2
	case e.neon:
		return NEON
	}
	return Go
}

// UsesBLAS reports whether a job goes to OpenBLAS, given whether OpenBLAS would
// be faster at it.
func (e Engine) UsesBLAS(faster bool) bool { return e.blasAlways || e.blasIfFaster && faster }
