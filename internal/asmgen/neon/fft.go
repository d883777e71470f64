package main

import "github.com/decon/decon/internal/asmgen/arm64"

// leaf is toeplitz's leafGo. A quarter of any node is a multiple of it.
const leaf = 4

// pair is two complex values.
type pair struct{ re, im arm64.V }

// butterflies does complex arithmetic. Each operation reuses the registers of its
// operands, and the two spare ones.
type butterflies struct {
	*arm64.Func
	spare pair
}

// sumAndDifference turns a and b into a + b and a - b.
func (f *butterflies) sumAndDifference(a, b *pair) {
	f.FADD(f.spare.re, a.re, b.re)
	f.FADD(f.spare.im, a.im, b.im)
	f.FSUB(b.re, a.re, b.re)
	f.FSUB(b.im, a.im, b.im)
	*a, f.spare = f.spare, *a
}

// turnedSumAndDifference turns a and b into a + ib and a - ib.
func (f *butterflies) turnedSumAndDifference(a, b *pair) {
	f.FSUB(f.spare.re, a.re, b.im)
	f.FADD(f.spare.im, a.im, b.re)
	f.FADD(a.re, a.re, b.im)
	f.FSUB(a.im, a.im, b.re)
	*a, *b, f.spare = f.spare, *a, *b
}

// twist multiplies x by the complex value in w, or by its conjugate.
func (f *butterflies) twist(x *pair, w arm64.V, conjugate bool) {
	minus, plus := f.FMLS, f.FMLA
	if conjugate {
		minus, plus = plus, minus
	}
	f.FMUL(f.spare.re, x.re, w.Lane(0))
	f.FMUL(f.spare.im, x.im, w.Lane(0))
	minus(f.spare.re, x.im, w.Lane(1))
	plus(f.spare.im, x.re, w.Lane(1))
	*x, f.spare = f.spare, *x
}

// eachNode emits a function that takes every node through a butterfly of its quarters x,
// with the twiddles w. The butterfly returns the new quarters.
func eachNode(file *arm64.File, name string, butterfly func(f *butterflies, x [4]pair, w []arm64.V) [4]pair) {
	file.Func(name, "(re, im []float64, quarter int, twiddles [][6]float64)", func(f *arm64.Func) {
		quarter, twiddles := f.Stride("quarter"), f.Base("twiddles")
		re, im := columns(f, f.Base("re"), quarter), columns(f, f.Base("im"), quarter)
		pointers, rest := append(re[:], im[:]...), f.Sum(quarter, quarter.Left(1))
		f.CountDown(f.Len("twiddles"), 1, func() {
			w := f.Loaded(twiddles.At(0), 3)
			f.CountDown(f.Int("quarter"), leaf, func() {
				var low, high [4]pair
				for q := range low {
					r, i := f.Loaded(re[q].At(0), 2), f.Loaded(im[q].At(0), 2)
					low[q], high[q] = pair{r[0], i[0]}, pair{r[1], i[1]}
				}
				b := &butterflies{f, pair{f.V(), f.V()}}
				low, high = butterfly(b, low, w), butterfly(b, high, w)
				for q := range low {
					f.Store(re[q].At(0), low[q].re, high[q].re)
					f.Store(im[q].At(0), low[q].im, high[q].im)
				}
				f.Advance(leaf, pointers...)
			})
			for _, p := range pointers {
				f.ADD(p, p, rest)
			}
			f.Advance(6, twiddles)
		})
	})
}

// transforms emits splitGo and mergeGo.
func transforms(file *arm64.File) {
	eachNode(file, "split", func(f *butterflies, x [4]pair, w []arm64.V) [4]pair {
		for power, v := range w {
			f.twist(&x[power+1], v, false)
		}
		f.sumAndDifference(&x[0], &x[2])
		f.sumAndDifference(&x[1], &x[3])
		f.sumAndDifference(&x[0], &x[1])
		f.turnedSumAndDifference(&x[2], &x[3])
		return x
	})
	eachNode(file, "merge", func(f *butterflies, x [4]pair, w []arm64.V) [4]pair {
		f.sumAndDifference(&x[0], &x[1])
		f.sumAndDifference(&x[2], &x[3])
		f.sumAndDifference(&x[0], &x[2])
		f.turnedSumAndDifference(&x[1], &x[3])
		x[1], x[3] = x[3], x[1]
		for power, v := range w {
			f.twist(&x[power+1], v, true)
		}
		return x
	})
}

// multiplyLeaves emits multiplyLeavesGo.
func multiplyLeaves(file *arm64.File) {
	file.Func("multiplyLeaves", "(re, im, factors []float64)", func(f *arm64.Func) {
		re, im, factors := f.Base("re"), f.Base("im"), f.Base("factors")
		f.CountDown(f.Len("re"), leaf, func() {
			xRe, xIm := f.Loaded(re.At(0), 2), f.Loaded(im.At(0), 2)
			var g [2*leaf - 1]pair // the factors from each offset on
			for at := 1; at < len(g); at++ {
				g[at] = pair{f.Loaded(factors.At(at), 1)[0], f.Loaded(factors.At(2*leaf+at), 1)[0]}
			}
			sumRe, sumIm := f.Vs(2), f.Vs(2)
			for j := range leaf {
				begin := f.FMLA
				if j == 0 {
					begin = f.FMUL
				}
				for i := range sumRe {
					factor := g[leaf+2*i-j]
					begin(sumRe[i], factor.re, arm64.Element(xRe, j))
					begin(sumIm[i], factor.im, arm64.Element(xRe, j))
					f.FMLS(sumRe[i], factor.im, arm64.Element(xIm, j))
					f.FMLA(sumIm[i], factor.re, arm64.Element(xIm, j))
				}
			}
			f.Store(re.At(0), sumRe...)
			f.Store(im.At(0), sumIm...)
			f.Advance(leaf, re, im)
			f.Advance(4*leaf, factors)
		})
	})
}
