package simd

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Unroll is the number of vectors in the main loop of a pass.
const Unroll = 4

// Step is one vector's worth of a pass over slices.
type Step struct {
	ISA
	Slot  int // below Unroll
	mask  Mask
	bases map[string]reg.Register
}

// Read returns the step's vector of a slice parameter.
func (s Step) Read(name string) reg.VecVirtual { return s.Load(s.At(s.bases[name], s.Slot), s.mask) }

// Write stores the step's vector of a slice parameter.
func (s Step) Write(v reg.VecVirtual, name string) { s.Store(v, s.At(s.bases[name], s.Slot), s.mask) }

// Pass emits a loop over equally long slice parameters: unrolled, then by single
// vectors, then masked.
func (s ISA) Pass(body func(Step), names ...string) {
	n, bases := Len(names[0]), map[string]reg.Register{}
	for _, name := range names {
		bases[name] = Base(name)
	}
	for _, vectors := range []int{Unroll, 1} {
		While(n, vectors*s.Lanes, func() {
			for slot := range vectors {
				body(Step{s, slot, nil, bases})
			}
			for _, name := range names {
				build.ADDQ(operand.U32(vectors*s.Bytes()), bases[name])
			}
		})
	}
	done := NewLabel("done")
	build.TESTQ(n, n)
	build.JZ(done.Ref())
	body(Step{s, 0, s.FirstLanes(n), bases})
	done.Here()
}
