// Package formattest helps to test the readers.
package formattest

import (
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/decon/decon/internal/format"
)

// Traces reads every trace of set.
func Traces(t testing.TB, set *format.Set) [][]float64 {
	t.Helper()
	traces := make([][]float64, set.Len)
	for i := range traces {
		var err error
		if traces[i], err = set.Trace(i); err != nil {
			t.Fatalf("trace %d: %v", i, err)
		}
	}
	return traces
}

// Drain calls read, with room for block samples, until it fails. It returns no error for io.EOF.
func Drain(read func([]float64) (int, error), block int) (samples []float64, err error) {
	for buf := make([]float64, block); ; {
		n, err := read(buf)
		if samples = append(samples, buf[:n]...); errors.Is(err, io.EOF) {
			return samples, nil
		} else if err != nil {
			return samples, err
		}
	}
}

// Same reports whether two lists of traces are equal, with NaN equal to NaN.
func Same(a, b [][]float64) bool {
	return slices.EqualFunc(a, b, func(x, y []float64) bool {
		return slices.EqualFunc(x, y, func(u, v float64) bool { return u == v || math.IsNaN(u) && math.IsNaN(v) })
	})
}

// Want fails the test unless opening gave a set of exactly these traces.
func Want(t testing.TB, set *format.Set, err error, want ...[]float64) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if got := Traces(t, set); !Same(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

// WantError fails the test unless err says part.
func WantError(t testing.TB, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}

// WantWarning fails the test unless a warning says part; if part is empty, unless there is none.
func WantWarning(t testing.TB, warnings []string, part string) {
	t.Helper()
	if all := strings.Join(warnings, "\n"); !strings.Contains(all, part) || part == "" && all != "" {
		t.Errorf("got the warnings %q, want %q", warnings, part)
	}
}
