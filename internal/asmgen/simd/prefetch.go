package simd

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const cacheLine = 64

// Lookahead fetches a long signal before it is needed. The sampler reads one a few
// kilobytes at a time, and the hardware's prefetcher starts afresh on each page.
type Lookahead struct{ bytes reg.Register }

// NewLookahead returns the lookahead for a slice parameter. It is zero unless the slice's
// capacity shows it to be part of a long signal, since what follows a short one may be
// another thread's.
func NewLookahead(name string) Lookahead {
	const longSignal, distance = 8192, 3072
	l, far := Lookahead{build.GP64()}, build.GP64()
	build.MOVQ(operand.U32(0), l.bytes)
	build.MOVQ(operand.U32(distance), far)
	build.CMPQ(build.Load(build.Param(name).Cap(), build.GP64()), operand.U32(longSignal))
	build.CMOVQGE(far, l.bytes)
	return l
}

// Prefetch fetches so many bytes that lie ahead of an address.
func (l Lookahead) Prefetch(from operand.Mem, bytes int) {
	for line := 0; line < bytes; line += cacheLine {
		build.PREFETCHT0(from.Offset(line).Idx(l.bytes, 1))
	}
}

// Prefetch fetches what lies ahead of the step's vector of a slice parameter.
func (s Step) Prefetch(l Lookahead, name string) {
	if at := s.At(s.bases[name], s.Slot); at.Disp%cacheLine == 0 {
		l.Prefetch(at, s.Bytes())
	}
}
