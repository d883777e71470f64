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

// Sound fails the test unless set keeps the promises of a set. A trace may fail to be read.
func Sound(t testing.TB, set *format.Set) {
	t.Helper()
	if set.Len < 1 || !(set.Rate >= 0) || math.IsInf(set.Rate, 0) {
		t.Fatalf("%d traces at %v Hz", set.Len, set.Rate)
	}
	for i := range min(set.Len, 64) {
		if y, err := set.Trace(i); err == nil && (len(y) == 0 || len(y) != set.Samples(i) || !set.Ragged && len(y) != set.Samples(0)) {
			t.Fatalf("trace %q has %d samples, and is said to have %d", set.NameOf(i), len(y), set.Samples(i))
		}
		if set.Start != nil && (math.IsNaN(set.Start(i)) || math.IsInf(set.Start(i), 0)) {
			t.Fatalf("trace %q starts at %v", set.NameOf(i), set.Start(i))
		}
	}
}

// Fuzz searches, from some seeds, for a file that open takes and that gives no sound set.
func Fuzz(f *testing.F, open func(file []byte) (*format.Set, error), seeds ...[]byte) {
	for _, b := range seeds {
		f.Add(b)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if set, err := open(b); err == nil {
			Sound(t, set)
		}
	})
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
