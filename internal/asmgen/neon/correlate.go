package main

import "github.com/decon/decon/internal/asmgen/arm64"

// correlate emits correlateGo for an even number of outputs.
//
// A tile of outputs stays in registers while all taps pass. As on amd64, taps a whole
// vector apart (a comb) share their loads of y: the even taps of a group are one
// comb, and the odd taps another.
func correlate(file *arm64.File) {
	file.Func("correlate", "(dst, y, h []float64, add bool)", func(f *arm64.Func) {
		const widest, widestRest = 16, 12 // vectors in a tile
		dst, y, outputs, add := f.Base("dst"), f.Base("y"), f.Len("dst"), f.Bool("add")
		tile := func(vectors int) {
			correlateTile(f, dst, y, add, vectors)
			f.Advance(2*vectors, dst, y)
		}
		f.CountDown(outputs, 2*widest, func() { tile(widest) })
		done := f.Label("done")
		for vectors := widestRest; vectors > 0; vectors-- {
			f.If(arm64.Greater(outputs, arm64.Imm(2*vectors-1)), func() {
				tile(vectors)
				if vectors == widestRest {
					f.SUB(outputs, outputs, arm64.Imm(2*vectors))
				} else {
					f.Goto(done)
				}
			})
		}
		f.Here(done)
	})
}

// correlateTile emits so many vectors of outputs. A small tile keeps several sets of
// sums, which the taps take in turn, to hide the latency of a multiply-add.
func correlateTile(f *arm64.Func, dst, first, add arm64.X, vectors int) {
	count := 1
	switch {
	case vectors <= 4:
		count = 4
	case vectors <= 12:
		count = 2
	}
	sets := make([][]arm64.V, count)
	for i := range sets {
		sets[i] = f.Vs(vectors)
		f.Zero(sets[i]...)
	}
	f.IfBit(add, 1, func() { f.Load(dst.At(0), sets[0]...) })

	// A pair of vectors is loaded only from an even offset, so each comb has a pointer.
	h, y := f.Base("h"), []arm64.X{f.Copy(first), f.Sum(first, arm64.Imm(8))}
	eachChunk(f, f.Len("h"), 8, append(y, h), func(group chunk) {
		taps := group.load(h)
		teeth := len(taps)
		for at := 0; at < vectors+teeth-1; at += 2 {
			for comb := range min(2, group.values) {
				f.Scope(func() {
					for i, v := range f.Loaded(y[comb].At(2*at), min(2, vectors+teeth-1-at)) {
						for tooth, tap := range taps {
							if output := at + i - tooth; output >= 0 && output < vectors {
								f.FMLA(sets[(2*tooth+comb)%count][output], v, tap.Lane(comb))
							}
						}
					}
				})
			}
		}
	})

	for output := range vectors {
		var parts []arm64.V
		for _, set := range sets {
			parts = append(parts, set[output])
		}
		fold(parts, f.FADD)
	}
	f.Store(dst.At(0), sets[0]...)
}
