//go:build openblas && cgo

package cgo

import (
	"flag"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"gonum.org/v1/gonum/blas"
)

var wantBuild = flag.String("build", "", "the build of OpenBLAS that must be loaded: serial, pthread or openmp")

func TestBuildIsRecognised(t *testing.T) {
	name := map[threading]string{serial: "serial", pthread: "pthread", openMP: "openmp"}[build]
	if name == "" || *wantBuild != "" && (name != *wantBuild || (cap(callers) == 1) != (build == serial)) {
		t.Errorf("build %d, %q, serves %d callers; want %q", build, name, cap(callers), *wantBuild)
	}
}

func TestMaxCallers(t *testing.T) {
	for _, c := range []struct {
		build  threading
		config string
		want   int
	}{
		{pthread, "OpenBLAS 0.3.21 NO_LAPACKE DYNAMIC_ARCH NO_AFFINITY Haswell MAX_THREADS=64", 64},
		{openMP, "MAX_THREADS=128 USE_OPENMP", 128},
		{pthread, "NO_AFFINITY HASWELL", 1},
		{pthread, "MAX_THREADS=", 1},
		{serial, "Haswell SINGLE_THREADED", 1},
		{serial, "Haswell MAX_THREADS=64", 1},
	} {
		if got := maxCallers(c.build, c.config); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

// factorisations returns, for each function, one that factors a copy of a fixed matrix.
func factorisations(n int) map[string]func() []float64 {
	stride := n + BandPadding
	matrix := dominantBand(n, n, stride)
	return map[string]func() []float64{
		"Cholesky": func() []float64 {
			a := slices.Clone(matrix)
			Cholesky(blas.Upper, n, a, stride)
			return a
		},
		"BandCholesky": func() []float64 {
			a := slices.Clone(matrix)
			BandCholesky(n, n, a, stride, make([]float64, n))
			return a
		},
	}
}

func TestCallersBeyondTheLimitWait(t *testing.T) {
	defer func(kept chan struct{}) { callers = kept }(callers)
	for name, factor := range factorisations(40) {
		synctest.Test(t, func(t *testing.T) {
			callers = make(chan struct{}, 1)
			callers <- struct{}{}
			var done atomic.Bool
			go func() { factor(); done.Store(true) }()
			synctest.Wait()
			early := done.Load()
			<-callers
			synctest.Wait()
			if early || !done.Load() || len(callers) != 0 {
				t.Errorf("%s: done before its turn: %v, after: %v; %d tokens are left", name, early, done.Load(), len(callers))
			}
		})
	}
}

// The small matrix meets the serial build's race. The large one is past the size at
// which the OpenMP build shares out its work.
func TestConcurrentCallersGetTheSameBitsFromOneThreadEach(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	for _, c := range []struct{ n, callers, calls int }{{40, 4, 3000}, {200, 8, 4}} {
		for name, factor := range factorisations(c.n) {
			want, start := factor(), make(chan struct{})
			var wrong atomic.Int64
			var group sync.WaitGroup
			for range c.callers {
				group.Go(func() {
					<-start
					for range c.calls {
						if !slices.Equal(factor(), want) {
							wrong.Add(1)
						}
					}
				})
			}
			close(start)
			group.Wait()
			if wrong.Load() > 0 || threads() != 1 {
				t.Errorf("%s, %+v: %d results differ, and OpenBLAS uses %d threads", name, c, wrong.Load(), threads())
			}
		}
	}
}
