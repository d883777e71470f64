package main

import "github.com/decon/decon/internal/asmgen/arm64"

// chunk is the values that one pass of a loop covers: whole vectors, or one value in
// the low lane, with 0 in the high one.
type chunk struct {
	*arm64.Func
	values int
}

func (c chunk) load(p arm64.X) []arm64.V {
	vs := c.Vs((c.values + 1) / 2)
	c.loadTo(p, vs)
	return vs
}

func (c chunk) loadTo(p arm64.X, vs []arm64.V) {
	if c.values == 1 {
		c.LoadScalar(p.At(0), vs[0])
	} else {
		c.Load(p.At(0), vs...)
	}
}

func (c chunk) store(p arm64.X, vs []arm64.V) {
	if c.values == 1 {
		c.StoreScalar(p.At(0), vs[0])
	} else {
		c.Store(p.At(0), vs...)
	}
}

// eachChunk covers n values with a loop over the widest chunks, and then one chunk
// for each bit that is left. It moves the pointers along, and spoils n.
func eachChunk(f *arm64.Func, n arm64.X, widest int, pointers []arm64.X, body func(chunk)) {
	pass := func(values int) func() {
		return func() {
			body(chunk{f, values})
			f.Advance(values, pointers...)
		}
	}
	f.CountDown(n, widest, pass(widest))
	for values := widest / 2; values > 0; values /= 2 {
		f.IfBit(n, values, pass(values))
	}
}

// fold combines vectors in a balanced tree, into the first.
func fold(vs []arm64.V, combine func(d, a, b arm64.V)) arm64.V {
	for len(vs) > 1 {
		half := (len(vs) + 1) / 2
		for i, v := range vs[half:] {
			combine(vs[i], vs[i], v)
		}
		vs = vs[:half]
	}
	return vs[0]
}

// reduce combines every lane of the vectors, into the low lane of the first.
func reduce(f *arm64.Func, vs []arm64.V, combine func(d, a, b arm64.V)) arm64.V {
	all := fold(vs, combine)
	f.Scope(func() {
		high := f.V()
		f.DUP(high, all.Lane(1))
		combine(all, all, high)
	})
	return all
}

func reductions(file *arm64.File) {
	const vectors = 8 // independent sums, which hide the latency of an addition

	file.Func("dot", "(x, y []float64) float64", func(f *arm64.Func) {
		x, y, sums := f.Base("x"), f.Base("y"), f.Vs(vectors)
		f.Zero(sums...)
		eachChunk(f, f.Len("x"), 2*vectors, []arm64.X{x, y}, func(c chunk) {
			ys := c.load(y)
			for i, v := range c.load(x) {
				f.FMLA(sums[i], v, ys[i])
			}
		})
		f.Result(0, reduce(f, sums, f.FADD))
	})

	file.Func("sum", "(x []float64) float64", func(f *arm64.Func) {
		x, sums := f.Base("x"), f.Vs(vectors)
		f.Zero(sums...)
		eachChunk(f, f.Len("x"), 2*vectors, []arm64.X{x}, func(c chunk) {
			for i, v := range c.load(x) {
				f.FADD(sums[i], sums[i], v)
			}
		})
		f.Result(0, reduce(f, sums, f.FADD))
	})

	// A lane of 0 has the mantissa 1 and the exponent 0, and so changes nothing.
	file.Func("splitProduct", "(x []float64) (mantissas float64, exponents uint64)", func(f *arm64.Func) {
		const mantissaBits = 52
		x, products, exponents := f.Base("x"), f.Vs(vectors/2), f.Vs(vectors/2)
		one, signAndExponent := f.V(), f.V()
		for _, v := range append(products, one) {
			f.Ones(v)
		}
		f.Zero(exponents...)
		f.Spread(signAndExponent, f.Copy(arm64.Imm(-1<<mantissaBits)))
		eachChunk(f, f.Len("x"), vectors, []arm64.X{x}, func(c chunk) {
			for i, v := range c.load(x) {
				f.Uint64().USRA(exponents[i], v, mantissaBits)
				f.BIT(v, one, signAndExponent)
				f.FMUL(products[i], products[i], v)
			}
		})
		f.Result(0, reduce(f, products, func(d, a, b arm64.V) { f.FMUL(d, a, b) }))
		f.Result(1, reduce(f, exponents, f.Uint64().ADD))
	})
}

// elementwiseChunk is the values in a pass of an elementwise loop. A pass loads all
// of them before it stores any, so an output may be an input.
const elementwiseChunk = 8

func elementwise(file *arm64.File) {
	file.Func("axpy", "(alpha float64, x, y []float64)", func(f *arm64.Func) {
		alpha, x, y := f.Float("alpha"), f.Base("x"), f.Base("y")
		eachChunk(f, f.Len("x"), elementwiseChunk, []arm64.X{x, y}, func(c chunk) {
			ys := c.load(y)
			for i, v := range c.load(x) {
				f.FMLA(ys[i], v, alpha)
			}
			c.store(y, ys)
		})
	})

	file.Func("scaleTo", "(dst []float64, alpha float64, x []float64)", func(f *arm64.Func) {
		dst, alpha, x := f.Base("dst"), f.Float("alpha"), f.Base("x")
		eachChunk(f, f.Len("x"), elementwiseChunk, []arm64.X{dst, x}, func(c chunk) {
			xs := c.load(x)
			for _, v := range xs {
				f.FMUL(v, v, alpha)
			}
			c.store(dst, xs)
		})
	})

	file.Func("subTo", "(dst, x, y []float64)", func(f *arm64.Func) {
		dst, x, y := f.Base("dst"), f.Base("x"), f.Base("y")
		eachChunk(f, f.Len("x"), elementwiseChunk, []arm64.X{dst, x, y}, func(c chunk) {
			xs := c.load(x)
			for i, v := range c.load(y) {
				f.FSUB(xs[i], xs[i], v)
			}
			c.store(dst, xs)
		})
	})

	file.Func("squareTo", "(dst []float64, alpha float64, x []float64, beta float64)", func(f *arm64.Func) {
		dst, alpha, x, beta := f.Base("dst"), f.Float("alpha"), f.Base("x"), f.Float("beta")
		eachChunk(f, f.Len("x"), elementwiseChunk, []arm64.X{dst, x}, func(c chunk) {
			xs := c.load(x)
			results, scaled := f.Vs(len(xs)), f.V()
			for i, v := range xs {
				f.FMUL(scaled, v, alpha)
				f.MOV(results[i], beta)
				f.FMLA(results[i], scaled, v)
			}
			c.store(dst, results)
		})
	})

	file.Func("addMoments", "(sum, squares []float64, alpha float64, x []float64)", func(f *arm64.Func) {
		sum, squares, alpha, x := f.Base("sum"), f.Base("squares"), f.Float("alpha"), f.Base("x")
		eachChunk(f, f.Len("x"), elementwiseChunk, []arm64.X{sum, squares, x}, func(c chunk) {
			first, second := c.load(sum), c.load(squares)
			for i, v := range c.load(x) {
				f.FMUL(v, v, alpha)
				f.FADD(first[i], first[i], v)
				f.FMLA(second[i], v, v)
			}
			c.store(sum, first)
			c.store(squares, second)
		})
	})
}

// rank1 takes four rows at a time, which share the loads of y.
func rank1(file *arm64.File) {
	file.Func("rank1", "(a []float64, stride int, alpha float64, x, y []float64)", func(f *arm64.Func) {
		a, stride, alpha, x, rows := f.Base("a"), f.Stride("stride"), f.Float("alpha"), f.Base("x"), f.Len("x")
		eachChunk(f, rows, 4, []arm64.X{x}, func(group chunk) {
			weights, y := group.load(x), f.Base("y")
			for _, v := range weights {
				f.FMUL(v, v, alpha)
			}
			pointers := takeRows(f, a, stride, group.values)
			eachChunk(f, f.Len("y"), elementwiseChunk, append(pointers, y), func(c chunk) {
				ys := c.load(y)
				for i, p := range pointers {
					row := c.load(p)
					for j, v := range ys {
						f.FMLA(row[j], v, arm64.Element(weights, i))
					}
					c.store(p, row)
				}
			})
		})
	})
}
