package main

import "github.com/decon/decon/internal/asmgen/arm64"

// eliminateRows emits eliminateGo, for rows and columns that are multiples of four.
func eliminateRows(file *arm64.File) {
	const signature = "(dst, src *float64, stride, rows, columns int, dstZ, srcZ, inverse, scaled *float64)"
	file.Func("eliminateRows", signature, func(f *arm64.Func) {
		dst, src, stride, left := f.Int("dst"), f.Int("src"), f.Stride("stride"), f.Int("columns")
		// eachPair emits a loop over the rows of src and their multipliers, two at a time.
		eachPair := func(before func(), body func(lane int, row arm64.X, multipliers arm64.Mem)) {
			row, scaled := f.Copy(src), f.Int("scaled")
			f.CountDown(f.Int("rows"), 2, func() {
				before()
				for lane := range 2 {
					body(lane, row, scaled.At(panel*lane))
					f.ADD(row, row, stride)
				}
				f.Advance(2*panel, scaled)
			})
		}

		f.Comment("The multipliers, and z.")
		f.Scope(func() {
			dstZ, srcZ, inverse := f.Int("dstZ"), f.Int("srcZ"), f.Int("inverse")
			z, inverses, solved := f.Loaded(dstZ.At(0), 2), f.V(), f.V()
			eachPair(func() {
				f.Load(inverse.At(0), inverses)
				f.Load(srcZ.At(0), solved)
				f.Advance(2, inverse, srcZ)
			}, func(lane int, row arm64.X, multipliers arm64.Mem) {
				m := f.Loaded(row.At(0), 2)
				for i, v := range m {
					f.FMUL(v, v, inverses.Lane(lane))
					f.FMLS(z[i], v, solved.Lane(lane))
				}
				f.Store(multipliers, m...)
			})
			f.Store(dstZ.At(0), z...)
		})

		for vectors := tileVectors; vectors > 0; vectors -= 2 {
			f.CountDown(left, 2*vectors, func() {
				t, rows := newTile(f, vectors), columns(f, dst, stride)
				for i, p := range rows {
					f.Load(p.At(0), t[i]...)
				}
				eachPair(func() {}, func(_ int, row arm64.X, multipliers arm64.Mem) { t.subtract(f, row, multipliers) })
				for i, p := range rows {
					f.Store(p.At(0), t[i]...)
				}
				f.Advance(2*vectors, dst, src)
			})
		}
	})
}

// factorSmall emits factorSmallGo.
//
// The code of a row depends only on its length from the diagonal on, so the rows of the
// largest matrix follow one another, and a smaller one starts further down. The row
// before stays in registers, which keeps memory out of the chain of pivots.
func factorSmall(file *arm64.File) {
	const smallSize = 12 // as in package chol
	const signature = "(a []float64, aStride int, b, u []float64, stride int, pivot, inverse, z []float64)"
	file.Func("factorSmall", signature, func(f *arm64.Func) {
		s := small{
			Func: f, a: f.Base("a"), aStride: f.Stride("aStride"), b: f.Base("b"), top: f.Base("u"), stride: f.Stride("stride"),
			pivot: f.Base("pivot"), inverse: f.Base("inverse"), z: f.Base("z"), diagonal: f.Base("u"), above: f.Base("u"),
			one: f.V(),
		}
		f.Ones(s.one)
		f.SUB(s.above, s.above, s.stride)
		rows := [2]smallRow{{f.Vs(smallSize / 2), f.V(), f.V()}, {f.Vs(smallSize / 2), f.V(), f.V()}}
		for _, r := range rows { // the first row subtracts zeros
			f.Zero(r.values...)
			f.Zero(r.inverse, r.z)
		}
		n := f.Len("b")
		for length := smallSize; length > 0; length-- {
			f.If(arm64.Greater(n, arm64.Imm(length-1)), func() { s.row(length, rows[length%2], rows[1-length%2]) })
		}
	})
}

type small struct {
	*arm64.Func
	a, b, pivot, inverse, z arm64.X // at the row j in hand
	top, above, diagonal    arm64.X // &U[0][j], &U[j-1][j] and &U[j][j]
	aStride, stride         arm64.X
	one                     arm64.V
}

// smallRow is a row of U, with the reciprocal of its pivot and its value of z. Its
// vectors pair the columns from the right, so a row of odd length starts with a scalar.
type smallRow struct {
	values     []arm64.V
	inverse, z arm64.V
}

// load loads a row of some length, from the diagonal on.
func (s small) load(p arm64.X, length int, values []arm64.V) {
	if length%2 == 1 {
		s.LoadScalar(p.At(0), values[0])
	}
	s.Load(p.At(length%2), values[length%2:]...)
}

func (s small) row(length int, r, before smallRow) {
	vectors := (length + 1) / 2
	values := r.values[:vectors]
	s.load(s.a, length, values)
	s.LoadScalar(s.b.At(0), r.z)
	subtract := func(earlier []arm64.V, inverse, z arm64.V) {
		m := s.V()
		s.FMULD(m, earlier[0], inverse)
		for i, v := range earlier {
			s.FMLS(values[i], v, m.Lane(0))
		}
		s.FMSUBD(r.z, m, z, r.z)
	}

	p, inverse, z := s.Copy(s.top), s.Base("inverse"), s.Base("z")
	s.While(arm64.Less(p, s.above), func() {
		earlier := s.Vs(vectors)
		s.load(p, length, earlier)
		subtract(earlier, s.Scalar(inverse.At(0)), s.Scalar(z.At(0)))
		s.ADD(p, p, s.stride)
		s.Advance(1, inverse, z)
	})
	if length < 2*len(before.values) {
		earlier := before.values[1-length%2:][:vectors]
		if length%2 == 1 {
			s.DUP(earlier[0], earlier[0].Lane(1))
		}
		subtract(earlier, before.inverse, before.z)
	}

	s.FDIVD(r.inverse, s.one, values[0])
	s.StoreScalar(s.pivot.At(0), values[0])
	s.StoreScalar(s.inverse.At(0), r.inverse)
	s.StoreScalar(s.z.At(0), r.z)
	s.Store(s.diagonal.At(length%2), values[length%2:]...)
	s.Advance(1, s.a, s.b, s.pivot, s.inverse, s.z, s.top, s.diagonal, s.above)
	s.ADD(s.a, s.a, s.aStride)
	s.ADD(s.diagonal, s.diagonal, s.stride)
	s.ADD(s.above, s.above, s.stride)
}
