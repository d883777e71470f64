// Package guard helps to test kernels: it runs a test on every back end, and
// makes buffers that show a stray read or write.
package guard

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/decon/decon/kernel"
)

// Engines runs f as a subtest or sub-benchmark, named like "backend=avx2", on
// every back end that this build and CPU have.
func Engines[T interface {
	testing.TB
	Run(string, func(T)) bool
}](t T, f func(T, kernel.Engine)) {
	for _, backend := range kernel.Available() {
		e, err := kernel.New(backend)
		if err != nil {
			t.Fatal(err)
		}
		t.Run("backend="+backend.String(), func(t T) { f(t, e) })
	}
}

// TB is the part of testing.TB that a rapid.T has too.
type TB interface {
	Cleanup(func())
	Errorf(format string, args ...any)
	Helper()
}

const (
	margin = 32                 // guard values on each side
	poison = 0x7ff4dead0000beef // a signalling NaN, whose bits any arithmetic changes
)

// Copy returns a copy of x between guard values. They are NaNs, so a stray read
// spoils the result; a stray write fails the test when it ends.
func Copy(t TB, x []float64) []float64 {
	inner := Make(t, len(x))
	copy(inner, x)
	return inner
}

// Make is like [Copy] for an output of n values, which start as NaNs.
func Make(t TB, n int) []float64 {
	all := make([]float64, margin+n+margin)
	for i := range all {
		all[i] = math.Float64frombits(poison)
	}
	t.Cleanup(func() {
		for i, v := range all {
			if i -= margin; (i < 0 || i >= n) && math.Float64bits(v) != poison {
				t.Errorf("index %d of a buffer of %d values was overwritten with %v", i, n, v)
				return
			}
		}
	})
	return all[margin : margin+n : margin+n]
}

// Normal is like [Copy] for n standard normal values.
func Normal(t TB, r *rand.Rand, n int) []float64 {
	x := Make(t, n)
	for i := range x {
		x[i] = r.NormFloat64()
	}
	return x
}

// Near fails the test unless every value of got is within tolerance of want's.
// A NaN is near nothing.
func Near(t TB, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Errorf("%s has %d values, want %d", what, len(got), len(want))
		return
	}
	for i := range got {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Errorf("%s: value %d of %d is %v, want %v within %.2g", what, i, len(got), got[i], want[i], tolerance)
			return
		}
	}
}

// Panics fails the test unless f panics.
func Panics(t TB, what string, f func()) {
	t.Helper()
	defer func() {
		if recover() == nil {
			t.Errorf("%s did not panic", what)
		}
	}()
	f()
}

// PanicsWith fails the test unless f panics with a message that contains want.
func PanicsWith(t TB, want string, f func()) {
	t.Helper()
	defer func() {
		if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
			t.Errorf("the panic was %s, want one with %q", got, want)
		}
	}()
	f()
}
