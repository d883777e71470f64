package kernel_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/decon/decon/cgo"
	"github.com/decon/decon/kernel"
)

func TestNewAcceptsExactlyTheAvailable(t *testing.T) {
	available := kernel.Available()
	if !slices.Contains(available, kernel.Go) || slices.Contains(available, kernel.OpenBLAS) != cgo.Enabled {
		t.Fatalf("available: %v", available)
	}
	for _, backend := range []kernel.Backend{kernel.Go, kernel.AVX2, kernel.AVX512, kernel.OpenBLAS, kernel.NEON, kernel.NEON + 1, 99} {
		e, err := kernel.New(backend)
		if !slices.Contains(available, backend) {
			if !errors.Is(err, kernel.ErrUnavailable) {
				t.Errorf("%v is not available, but the error is %v", backend, err)
			}
			continue
		}
		forced := backend == kernel.OpenBLAS
		if err != nil || e.Backend() != backend || e.UsesBLAS(true) != forced || e.UsesBLAS(false) != forced {
			t.Errorf("New(%v) = %+v, %v", backend, e, err)
		}
	}
}

func TestBestTakesTheWidest(t *testing.T) {
	own := slices.DeleteFunc(kernel.Available(), func(b kernel.Backend) bool { return b == kernel.OpenBLAS })
	if e := kernel.Best(); e.SIMD() != slices.Max(own) || e.UsesBLAS(true) != cgo.Enabled || e.UsesBLAS(false) {
		t.Errorf("of %v, Best is %+v", kernel.Available(), e)
	}
}

func TestBackendValuesAreFrozen(t *testing.T) {
	for want, b := range []kernel.Backend{kernel.Auto, kernel.Go, kernel.AVX2, kernel.AVX512, kernel.OpenBLAS, kernel.NEON} {
		if int(b) != want {
			t.Errorf("%v is %d, want %d", b, b, want)
		}
	}
}

func TestBackendNames(t *testing.T) {
	for name, want := range map[string]kernel.Backend{
		"auto": kernel.Auto, "go": kernel.Go, "avx2": kernel.AVX2, "avx512": kernel.AVX512, "openblas": kernel.OpenBLAS,
		"neon": kernel.NEON,
	} {
		var got kernel.Backend
		if err := got.UnmarshalText([]byte(name)); err != nil || got != want {
			t.Errorf("%q reads as %v, %v", name, got, err)
		}
		if text, err := want.MarshalText(); err != nil || string(text) != name {
			t.Errorf("%s is written as %q, %v", name, text, err)
		}
	}
	if err := new(kernel.Backend).UnmarshalText([]byte("gpu")); !errors.Is(err, kernel.ErrUnavailable) {
		t.Errorf("an unknown name gives %v", err)
	}
}
