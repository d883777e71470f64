//go:build !purego

package chol

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/decon/decon/cgo"
	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
)

// An emulator runs only the short tests, whose dense oracle is too slow for more than
// a few widths. This takes every stair, every size of tile, and the ends of blocks.
func TestNEONBandMatchesItsTwin(t *testing.T) {
	neon, err := kernel.New(kernel.NEON)
	if err != nil {
		t.Fatal(err)
	}
	r := rand.New(rand.NewPCG(17, 18))
	sizes := [][2]int{{1030, 6}, {1024, 9}, {270, 256}}
	for width := 1; width <= 42; width++ {
		sizes = append(sizes, [2]int{width + 9 + r.IntN(20), width}, [2]int{width, width})
	}
	for _, size := range sizes {
		n, width := size[0], size[1]
		s := mildSystem(t, r, n, width)
		results := func(e kernel.Engine) []float64 {
			f := NewToeplitz(e, n, width)
			for _, part := range []*[]float64{&f.g, &f.y, &f.x, &f.lags} {
				*part = guard.Fenced(t, *part)
			}
			s.mustFactor(t, f)
			f.Draw(s.X, s.Noise)
			return slices.Concat(s.X, f.y[:n], []float64{f.LogDet()})
		}
		guard.Near(t, fmt.Sprintf("n=%d T=%d", n, width), results(neon), results(kernel.Engine{}), 1e-12)
	}
}

func TestNEONCrossovers(t *testing.T) {
	e := kernel.Best()
	for size, want := range map[int]bool{neonCrossover - 1: false, neonCrossover: cgo.Enabled} {
		if band, dense := bandUsesBLAS(e, size), rowsUseBLAS(e, size, denseCrossover); band != want || dense != want {
			t.Errorf("at %d, a band goes to OpenBLAS: %v, and a dense matrix: %v", size, band, dense)
		}
	}
}
