package chol

import (
	"unsafe"

	"github.com/decon/decon/kernel"
)

// System is one Gaussian N(P^-1 B, P^-1) of a [Batch], with
// P = Toeplitz(Band) + diag(Diag) as in [Toeplitz].
type System struct {
	Band, Diag, B []float64 // a nil Diag or B is zero
	Noise         []float64 // standard normal values
	X             []float64 // receives the draw; it may be the same slice as B or Noise
	Err           error     // receives nil, or a *PivotError
}

// Batch draws from many Gaussians whose bands have one width. Where that is
// faster, it gives each system a SIMD lane.
//
// On one back end, a system's X is the same to the bit as [Toeplitz.Draw] gives,
// whatever its neighbours, its place among them, and maxN.
type Batch struct {
	single *Toeplitz
	lanes  []panels // from the most lanes to the fewest, over the same memory
}

// NewBatch returns a workspace for systems of up to maxN rows, whose bands have
// the lags 0 to width-1.
func NewBatch(e kernel.Engine, maxN, width int) *Batch {
	b := &Batch{single: NewToeplitz(e, maxN, width)}
	if n := laneCount(e, maxN, width); n > 1 {
		memory := make([]float64, lanePlan(n, maxN, width).size())
		for ; n >= len(quartet{}); n /= 2 {
			b.lanes = append(b.lanes, lanePlan(n, maxN, width).in(memory))
		}
	}
	return b
}

func lanePlan(systems, maxN, width int) panelPlan {
	width = max(1, min(width, maxN))
	return panelPlan{systems: systems, maxN: maxN, width: width, stride: (width + overhang(1)) | 1}
}

// BatchBytes returns the memory that [NewBatch] takes. It is also a bound on what
// [NewToeplitz] takes.
func BatchBytes(e kernel.Engine, maxN, width int) int64 {
	values := singlePlan(e, maxN, width).size()
	if n := laneCount(e, maxN, width); n > 1 {
		values += lanePlan(n, maxN, width).size()
	}
	return 8*values + int64(unsafe.Sizeof(Batch{})+unsafe.Sizeof(Toeplitz{})+2*unsafe.Sizeof(panels{}))
}

// Lanes returns how many systems Draw works on at once. It is fastest on a
// multiple of that many, of about equal order.
func (b *Batch) Lanes() int {
	if len(b.lanes) == 0 {
		return 1
	}
	return b.lanes[0].systems
}

// Draw sets every system's X and Err. The systems may be of any number and of
// different orders. They may share inputs, but no X may overlap another system's
// slices. A system whose pivot fails keeps its X, and does not affect the others.
func (b *Batch) Draw(systems []System) {
	for i := range systems {
		s := &systems[i]
		b.single.checkSystem(len(s.X), s.Band, s.Diag, s.B)
		check.Equal("Noise", len(s.Noise), len(s.X))
	}
	for len(systems) > 0 {
		systems = systems[b.drawFirst(systems):]
	}
}

// drawFirst draws as many of the first systems as go well together, and returns
// their number.
func (b *Batch) drawFirst(systems []System) int {
	for i := range b.lanes {
		p := &b.lanes[i]
		group := systems[:min(len(systems), p.systems)]
		longest, total := 0, 0
		for j := range group {
			n := len(group[j].X)
			longest, total = max(longest, n), total+n
		}
		narrowerFits := i+1 < len(b.lanes) && len(group) <= b.lanes[i+1].systems
		if longest > 0 && !narrowerFits && lanesWin(p.systems, p.width, longest, total) {
			b.drawLanes(p, group, wholePanels(longest))
			return len(group)
		}
	}
	b.drawAlone(&systems[0])
	return 1
}

func (b *Batch) drawAlone(s *System) {
	if s.Err = b.single.factorOrder(len(s.X), s.Band, s.Diag, s.B); s.Err == nil {
		b.single.Draw(s.X, s.Noise)
	}
}
