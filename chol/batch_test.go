package chol

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
)

func wantSameBits(t guard.TB, got, want []float64) {
	t.Helper()
	for i := range want {
		if math.Float64bits(got[i]) != math.Float64bits(want[i]) {
			t.Errorf("value %d of %d is %x, want %x", i, len(want), got[i], want[i])
			return
		}
	}
}

// anySystem draws a system that may be harsh, zero, broken, aliased or misaligned.
func anySystem(t *rapid.T, r *rand.Rand, n, width int) System {
	s := mildSystem(t, r, n, width)
	switch kind := rapid.IntRange(0, 6).Draw(t, "kind"); {
	case kind == 1:
		s = harshSystem(t, r, n, width)
	case kind == 2: // the signs of zeros count too
		for i := range n {
			s.B[i], s.Noise[i] = 0*s.B[i], 0*s.Noise[i]
		}
	case kind == 3 && n > 0:
		s.Diag[r.IntN(n)] = []float64{-2, math.NaN(), math.Inf(1), math.Inf(-1)}[r.IntN(4)]
	case kind == 4:
		s.X = s.B
	case kind == 5:
		s.X = s.Noise
	case kind == 6:
		skip := r.IntN(8)
		s.B, s.X = guard.Normal(t, r, skip+n)[skip:], guard.Normal(t, r, skip+n)[skip:]
	}
	s.Err = &PivotError{Index: -1}
	return s
}

// checkSameAsAlone runs draw, and compares each system with its own workspace.
func checkSameAsAlone(t guard.TB, e kernel.Engine, systems []System, draw func([]System)) {
	want := slices.Clone(systems)
	for i := range want {
		s := &want[i]
		s.X = slices.Clone(s.X)
		f := NewToeplitz(e, len(s.Diag), len(s.Band))
		if s.Err = f.Factor(s.Band, s.Diag, s.B); s.Err == nil {
			f.Draw(s.X, s.Noise)
		}
	}
	draw(systems)
	for i, s := range systems {
		wantSameBits(t, s.X, want[i].X)
		if pivot := (*PivotError)(nil); errors.As(want[i].Err, &pivot) {
			wantFailedPivot(t, s.Err, pivot.Index)
		} else if s.Err != nil {
			t.Errorf("system %d: %v", i, s.Err)
		}
	}
}

func TestBatchGivesTheSameBitsAsAlone(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		rapid.Check(t, func(t *rapid.T) {
			r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			width, longest := 1+r.IntN(68), 1+r.IntN(100)
			b := NewBatch(e, longest+r.IntN(2)*r.IntN(50), width)
			guardStorage(t, &b.single.panels)
			if len(b.lanes) > 0 && r.IntN(2) == 0 { // otherwise the lane counts share memory
				guardStorage(t, &b.lanes[r.IntN(len(b.lanes))])
			}
			some := func(count, spread int) []System {
				systems := make([]System, count)
				for i := range systems {
					systems[i] = anySystem(t, r, longest-r.IntN(min(spread, longest)+1), width)
				}
				return systems
			}
			checkSameAsAlone(t, e, some(r.IntN(20), r.IntN(12)), b.Draw)
			// Draw would not choose lanes for so few or such unequal systems.
			for i := range b.lanes {
				p := &b.lanes[i]
				checkSameAsAlone(t, e, some(1+r.IntN(p.systems), longest), func(group []System) {
					b.drawLanes(p, group, wholePanels(longest))
				})
			}
		})
	})
}

// The blocking of a wide band, and OpenBLAS's strides, depend on maxN.
func TestBatchBitsDoNotDependOnMaxN(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(13, 14))
		sizes := [][2]int{{301, 21}, {45, 300}, {203, 150}}
		if testing.Short() {
			sizes = sizes[:1]
		}
		for _, size := range sizes {
			for _, maxN := range []int{size[0] + 1, 333, 1100} {
				systems := []System{harshSystem(t, r, maxN, size[1]), mildSystem(t, r, size[0], size[1])}
				checkSameAsAlone(t, e, systems, NewBatch(e, maxN, size[1]).Draw)
			}
		}
	})
}

func TestBatchLanes(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		want := max(1, map[kernel.Backend]int{kernel.AVX2: 4, kernel.AVX512: 8}[e.Backend()])
		if got := NewBatch(e, 592, 37).Lanes(); got != want {
			t.Errorf("a stretch has %d lanes, want %d", got, want)
		}
		if long, wide := NewBatch(e, 20000, 21).Lanes(), NewBatch(e, 300, 65).Lanes(); long != 1 || wide != 1 {
			t.Errorf("a long system has %d lanes and a wide one %d, want 1", long, wide)
		}
	})
}

func mildSystems(t guard.TB, count, n, width int) []System {
	r, systems := rand.New(rand.NewPCG(15, 16)), make([]System, count)
	for i := range systems {
		systems[i] = mildSystem(t, r, n, width)
	}
	return systems
}

func TestBatchChecksLengthsBeforeDrawing(t *testing.T) {
	systems := mildSystems(t, 8, 20, 5)
	systems[7].X = systems[7].X[1:]
	guard.Panics(t, "a short X", func() { NewBatch(kernel.Best(), 20, 5).Draw(systems) })
	if !math.IsNaN(systems[0].X[0]) {
		t.Error("the first system was drawn")
	}
}

func TestBatchMemory(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		for _, size := range [][2]int{{300, 21}, {60, 50}} {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			b := NewBatch(e, size[0], size[1])
			runtime.ReadMemStats(&after)
			// The allocator rounds large objects up to pages of 8 KiB.
			if extra := int64(after.TotalAlloc-before.TotalAlloc) - BatchBytes(e, size[0], size[1]); extra < -1<<10 || extra > 24<<10 {
				t.Errorf("%v: NewBatch took %d bytes more than BatchBytes", size, extra)
			}
			systems := mildSystems(t, 13, size[0], size[1])
			if n := testing.AllocsPerRun(2, func() { b.Draw(systems) }); n != 0 {
				t.Errorf("%v: Draw allocates %v times", size, n)
			}
		}
	})
}
