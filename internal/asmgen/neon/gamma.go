package main

import (
	"math"

	"github.com/decon/decon/internal/asmgen/arm64"
)

// The constants of rng/transformed.go, which describes the method.
const (
	tailWeight, coreWeight = 0.26, 1.17
	levelBits              = 12
)

// blockTrials go through each instruction together, so that one's latency hides behind
// the others. They are eight vectors of float64 values, or four of float32 values.
const blockTrials = 16

// trials emits the proposals and the rough test of transformed rejection, as
// rng.trialBatch describes them.
func trials(file *arm64.File) {
	const signature = "(state *[4][2]uint64, words []uint64, draws *float64, excess *float32, d, tail, core, ofLog, ofCube float64)"
	file.Func("trials", signature, func(f *arm64.Func) {
		f.WithTable(func(table *arm64.Table) {
			state, words, draws, excess := f.Int("state"), f.Base("words"), f.Int("draws"), f.Int("excess")
			generators := f.Loaded(state.At(0), 4)
			f.CountDown(f.Len("words"), blockTrials, func() {
				b := trialBlock{f, table, f.Vs(blockTrials / 4), f.Vs(blockTrials / 4), f.Vs(blockTrials / 4)}
				f.Scope(func() { b.propose(generators, words, draws) })
				b.roughTest()
				f.Store(excess.At(0), b.level...)
				f.Advance(blockTrials, words, draws)
				f.Advance(blockTrials/2, excess)
			})
			f.Store(state.At(0), generators...)
		})
	})
}

// trialBlock holds t = 1 + c x(v), r = 1/(1-v²) and the first bits of u, in float32.
type trialBlock struct {
	*arm64.Func
	table       *arm64.Table
	t, r, level []arm64.V
}

// next sets x to the next word of the SFC64 generator in each lane.
func next(f *arm64.Func, x arm64.V, state []arm64.V, increment arm64.V) {
	f.Scope(func() {
		u, a, b, c, n, rotated := f.Uint64(), state[0], state[1], state[2], state[3], f.V()
		u.ADD(x, a, n)
		u.ADD(x, x, b)
		u.ADD(n, n, increment)
		u.USHR(a, b, 11)
		f.EOR(a, a, b)
		u.SHL(b, c, 3)
		u.ADD(b, b, c)
		u.SHL(rotated, c, 24)
		u.USRA(rotated, c, 64-24)
		u.ADD(c, rotated, x)
	})
}

// propose draws the block's words, and stores them and their proposals d t³.
func (b trialBlock) propose(generators []arm64.V, words, draws arm64.X) {
	d, tail, core := b.Float("d"), b.Float("tail"), b.Float("core")
	increment, randomBits := b.table.Word(1), b.table.Word(1<<52-2)
	one, three := b.table.Word(math.Float64bits(1)), b.table.Word(math.Float64bits(3))
	for i := range b.t {
		b.Scope(func() {
			x, r, t, v := b.Vs(2), b.Vs(2), b.Vs(2), b.V()
			for half := range x {
				next(b.Func, x[half], generators, increment)
				b.table.LoadTo(v, math.Float64bits(2)|1)
				b.BIT(v, x[half], randomBits)
				b.FSUB(v, v, three)
				b.MOV(r[half], one)
				b.FMLS(r[half], v, v)
				b.FDIV(r[half], one, r[half])
				b.Scope(func() {
					weight := b.V()
					b.MOV(weight, core)
					b.FMLA(weight, r[half], tail)
					b.MOV(t[half], one)
					b.FMLA(t[half], weight, v)
				})
			}
			b.Store(words.At(4*i), x...)
			b.Uint32().UZP2(b.level[i], x[0], x[1])
			b.Float32().Narrow(b.r[i], r[0], r[1])
			b.Float32().Narrow(b.t[i], t[0], t[1])
			for _, cube := range t {
				b.FMUL(v, cube, cube)
				b.FMUL(cube, cube, d)
				b.FMUL(cube, cube, v)
			}
			b.Store(draws.At(4*i), t...)
		})
	}
}

// roughTest turns each level into its excess over the chance to accept, which is
// x'(v)/x'(0) times 2 to the power ofLog log₂ t - ofCube (t³ - 1).
func (b trialBlock) roughTest() {
	s, u := b.Float32(), b.Uint32()
	each := func(do func(i int)) {
		for i := range b.t {
			do(i)
		}
	}
	// with runs do on every vector, with a constant at hand.
	with := func(word uint64, do func(i int, constant arm64.V)) {
		b.Scope(func() {
			constant := b.table.Word(word)
			each(func(i int) { do(i, constant) })
		})
	}
	withParameter := func(name string, do func(i int, constant arm64.V)) {
		b.Scope(func() {
			double, constant := b.Float(name), b.V()
			s.Narrow(constant, double, double)
			each(func(i int) { do(i, constant) })
		})
	}
	t, slope, f, p, q := b.t, b.r, b.Vs(len(b.t)), b.Vs(len(b.t)), b.Vs(len(b.t))
	// polynomial leaves Σ c[k] x^k in p, and spoils q.
	polynomial := func(x []arm64.V, c ...float64) {
		each(func(i int) { b.table.LoadTo(p[i], single(c[len(c)-1])) })
		for k := len(c) - 2; k >= 0; k-- {
			each(func(i int) {
				b.table.LoadTo(q[i], single(c[k]))
				s.FMLA(q[i], p[i], x[i])
			})
			p, q = q, p
		}
	}

	b.Comment("The slope, in levels. It is zero where t is not positive.")
	const unit = (1 << levelBits) / (coreWeight + tailWeight)
	polynomial(b.r, unit*coreWeight, -unit*tailWeight, 2*unit*tailWeight)
	each(func(i int) {
		s.Positive(q[i], t[i])
		b.VAND(slope[i], p[i], q[i])
		s.FABS(t[i], t[i])
	})

	b.Comment("t = 2^k (1+f), with √½ ≤ 1+f < √2.")
	with(single(math.Sqrt2/2), func(i int, rootHalf arm64.V) { u.SUB(q[i], t[i], rootHalf) })
	with(twice(1<<32-1<<23), func(i int, exponent arm64.V) {
		b.VAND(q[i], q[i], exponent)
		u.SUB(f[i], t[i], q[i])
		s.SCVTF(q[i], q[i])
	})
	with(single(1), func(i int, one arm64.V) {
		s.FSUB(f[i], f[i], one)
		s.FMUL(p[i], t[i], t[i])
		s.FMUL(t[i], t[i], p[i])
		s.FSUB(t[i], one, t[i])
	})

	b.Comment("The power, which stays where 2 to it is a normal float32.")
	power := t
	withParameter("ofCube", func(i int, ofCube arm64.V) { s.FMUL(power[i], t[i], ofCube) })
	with(single(0x1p-23), func(i int, perBit arm64.V) { s.FMUL(q[i], q[i], perBit) })
	withParameter("ofLog", func(i int, ofLog arm64.V) { s.FMLA(power[i], q[i], ofLog) })
	polynomial(f, interpolate(6, math.Sqrt2/2-1, math.Sqrt2-1, func(f float64) float64 { return math.Log2(1+f) / f })...)
	withParameter("ofLog", func(i int, ofLog arm64.V) {
		s.FMUL(f[i], f[i], ofLog)
		s.FMLA(power[i], p[i], f[i])
	})
	with(single(-125), func(i int, least arm64.V) { s.FMAX(power[i], power[i], least) })

	b.Comment("Adding 1.5·2²³ rounds the power, into the low bits.")
	with(single(0x1.8p23), func(i int, round arm64.V) {
		s.FADD(p[i], power[i], round)
		s.FSUB(f[i], p[i], round)
		s.FSUB(f[i], power[i], f[i])
		u.SHL(power[i], p[i], 23)
	})
	polynomial(f, interpolate(5, -0.5, 0.5, math.Exp2)...)
	with(single(0.5), func(i int, half arm64.V) {
		u.ADD(p[i], p[i], power[i])
		u.USHR(b.level[i], b.level[i], 32-levelBits)
		s.SCVTF(b.level[i], b.level[i])
		s.FADD(b.level[i], b.level[i], half)
		s.FMLS(b.level[i], p[i], slope[i])
	})
}

// twice returns the word with these bits in both halves.
func twice(bits uint32) uint64 { return uint64(bits)<<32 | uint64(bits) }

func single(x float64) uint64 { return twice(math.Float32bits(float32(x))) }

// interpolate returns the coefficients of the polynomial that meets a function at n
// Chebyshev points of [lo, hi], which is nearly the best there is.
func interpolate(n int, lo, hi float64, function func(float64) float64) []float64 {
	x, c := make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = (lo+hi)/2 + (hi-lo)/2*math.Cos(math.Pi*(float64(i)+0.5)/float64(n))
		c[i] = function(x[i])
	}
	for k := 1; k < n; k++ { // Newton's divided differences
		for i := n - 1; i >= k; i-- {
			c[i] = (c[i] - c[i-1]) / (x[i] - x[i-k])
		}
	}
	for k := n - 2; k >= 0; k-- { // multiplied out
		for i := k; i < n-1; i++ {
			c[i] -= x[k] * c[i+1]
		}
	}
	return c
}
