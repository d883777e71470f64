package chol_test

import (
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
)

// packed returns the band of the precision, with NaNs in the entries to ignore.
func (c gaussianCase) packed(t guard.TB, width int) []float64 {
	n := len(c.b)
	ab := guard.Make(t, n*width)
	for j := range n {
		for d := range min(width, n-j) {
			ab[j*width+d] = c.p.At(j+d, j)
		}
	}
	return ab
}

func (c gaussianCase) checkBand(t guard.TB, r *rand.Rand, band *chol.Band, width int) {
	t.Helper()
	if err := band.Factor(c.packed(t, width), c.b); err != nil {
		t.Errorf("n=%d, width=%d: %v", len(c.b), width, err)
		return
	}
	c.check(t, r, band)
}

func TestBandMatchesGonum(t *testing.T) {
	sizes := []int{70, 1, 2, 3, 4, 5, 9, 33}
	if !testing.Short() {
		sizes = append(sizes, 150)
	}
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(7, 8))
		for _, width := range []int{1, 2, 3, 4, 5, 6, 8, 9, 21, 32, 33, 65} {
			band := chol.NewBand(e, 150, width)
			for _, n := range sizes {
				dominantCase(t, r, n, width).checkBand(t, r, band, width)
				stiffCase(t, r, n, width).checkBand(t, r, band, width)
			}
		}
		if !testing.Short() { // a band that takes the largest panel
			dominantCase(t, r, 650, 510).checkBand(t, r, chol.NewBand(e, 650, 510), 510)
		}
	})
}

func TestBandOfAnyShape(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		rapid.Check(t, func(t *rapid.T) {
			n, width := rapid.IntRange(1, 60).Draw(t, "n"), rapid.IntRange(1, 70).Draw(t, "width")
			r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			dominantCase(t, r, n, width).checkBand(t, r, chol.NewBand(e, n, width), width)
		})
	})
}

func TestBandReportsPivotAndRecovers(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		const n = 22
		r := rand.New(rand.NewPCG(9, 10))
		for _, width := range []int{1, 4, 7} {
			c, band := dominantCase(t, r, n, width), chol.NewBand(e, n, width)
			for index := range n {
				ab := c.packed(t, width)
				ab[index*width] = unusablePivots[index%len(unusablePivots)]
				wantPivotAt(t, band.Factor(ab, c.b), index)
			}
			guard.Panics(t, "Quad after a failure", func() { band.Quad() })
			guard.Panics(t, "a band of the wrong size", func() { _ = band.Factor(c.packed(t, width+1), c.b) })
			c.checkBand(t, r, band, width)
			guard.Panics(t, "a short x", func() { band.Solve(make([]float64, n-1)) })
		}
	})
}
