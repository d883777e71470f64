package kernel_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
)

// eachLength runs f on every back end, at lengths that straddle every loop's width.
func eachLength(t *testing.T, f func(t *testing.T, e kernel.Engine, r *rand.Rand, n int)) {
	lengths := []int{300, 999, 1000, 1001, 2005}
	for n := range 75 {
		lengths = append(lengths, n)
	}
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(1, 2))
		for _, n := range lengths {
			f(t, e, r, n)
		}
	})
}

func TestReductionsMatchGonum(t *testing.T) {
	eachLength(t, func(t *testing.T, e kernel.Engine, r *rand.Rand, n int) {
		x, y := guard.Normal(t, r, n), guard.Normal(t, r, n)
		guard.Near(t, fmt.Sprintf("n=%d: Dot, Sum", n),
			[]float64{e.Dot(x, y), e.Sum(x)},
			[]float64{floats.Dot(x, y), floats.Sum(x)}, 2e-14*float64(n))
	})
}

func TestSumLog(t *testing.T) {
	eachLength(t, func(t *testing.T, e kernel.Engine, r *rand.Rand, n int) {
		for name, value := range []func() float64{
			func() float64 { return math.Pow(10, 600*r.Float64()-300) },
			func() float64 { return 1 + 1e-3*r.NormFloat64() },
			func() float64 { return math.MaxFloat64 },
			func() float64 { return 0x1p-1022 },
		} {
			x, logs := guard.Make(t, n), make([]float64, n)
			for i := range x {
				x[i] = value()
				logs[i] = math.Log(x[i])
			}
			guard.Near(t, fmt.Sprintf("n=%d, case %d", n, name), []float64{e.SumLog(x)},
				[]float64{floats.SumCompensated(logs)}, 1e-15*(float64(n)+floats.Norm(logs, 1)))
		}
	})
}

func TestElementwiseMatchesGonum(t *testing.T) {
	const alpha, beta = -1.7, 0.3
	eachLength(t, func(t *testing.T, e kernel.Engine, r *rand.Rand, n int) {
		x, y := guard.Normal(t, r, n), guard.Normal(t, r, n)
		scaled := floats.ScaleTo(make([]float64, n), alpha, x)
		square := floats.MulTo(make([]float64, n), scaled, x)
		floats.AddConst(beta, square)
		for _, c := range []struct {
			name string
			run  func(dst, x []float64)
			want []float64
		}{
			{"ScaleTo", func(dst, x []float64) { e.ScaleTo(dst, alpha, x) }, scaled},
			{"SubTo", func(dst, x []float64) { e.SubTo(dst, x, y) }, floats.SubTo(make([]float64, n), x, y)},
			{"SubTo from y", func(dst, x []float64) { e.SubTo(dst, y, x) }, floats.SubTo(make([]float64, n), y, x)},
			{"SquareTo", func(dst, x []float64) { e.SquareTo(dst, alpha, x, beta) }, square},
		} {
			dst, same := guard.Make(t, n), guard.Copy(t, x)
			c.run(dst, x)
			c.run(same, same)
			guard.Near(t, c.name, dst, c.want, 1e-14)
			guard.Near(t, c.name+" in place", same, dst, 0)
		}

		dst, sum, squares := guard.Copy(t, y), guard.Copy(t, y), guard.Copy(t, x)
		e.Axpy(alpha, x, dst)
		e.AddMoments(sum, squares, alpha, x)
		want := floats.AddTo(make([]float64, n), y, scaled)
		guard.Near(t, "Axpy", dst, want, 1e-14)
		guard.Near(t, "sum of AddMoments", sum, want, 1e-14)
		guard.Near(t, "squares of AddMoments", squares, floats.AddTo(want, x, floats.MulTo(want, scaled, scaled)), 1e-13)
	})
}

func checkRank1(t guard.TB, e kernel.Engine, r *rand.Rand, rows, columns, stride int) {
	x, y, a := guard.Normal(t, r, rows), guard.Normal(t, r, columns), guard.Normal(t, r, (rows-1)*stride+columns)
	want := slices.Concat(a, make([]float64, stride-columns))
	window := mat.NewDense(rows, stride, want).Slice(0, rows, 0, columns).(*mat.Dense)
	window.RankOne(window, 0.7, mat.NewVecDense(rows, x), mat.NewVecDense(columns, y))
	e.Rank1(a, stride, 0.7, x, y)
	guard.Near(t, fmt.Sprintf("%d×%d with stride %d", rows, columns, stride), a, want[:len(a)], 1e-14)
}

func TestRank1MatchesGonum(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(3, 4))
		for n := 1; n < 70; n++ {
			checkRank1(t, e, r, n+1, n, n)
		}
		e.Rank1(nil, 3, 1, nil, make([]float64, 3))
		rapid.Check(t, func(t *rapid.T) {
			columns := rapid.IntRange(1, 100).Draw(t, "columns")
			checkRank1(t, e, r, rapid.IntRange(1, 9).Draw(t, "rows"), columns, columns+rapid.IntRange(0, 9).Draw(t, "gap"))
		})
	})
}

func TestReductionsIgnoreAlignment(t *testing.T) {
	eachLength(t, func(t *testing.T, e kernel.Engine, r *rand.Rand, n int) {
		reduce := func(x []float64) []float64 { return []float64{e.Dot(x, x), e.Sum(x), e.SumLog(x)} }
		x := guard.Normal(t, r, n)
		floats.Mul(x, x)
		for offset := 1; offset < 8; offset++ {
			moved := append(make([]float64, offset), x...)[offset:]
			guard.Near(t, "after a move", reduce(moved), reduce(x), 0)
		}
	})
}

// A value that is read and thrown away shows only at an unreadable page.
func TestPrimitivesStayInsideTheirSlices(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		for n := range 35 {
			ones := func(n int) []float64 { return guard.Fenced(t, slices.Repeat([]float64{1}, n)) }
			x, y, z, a := ones(n), ones(n), ones(n), ones(n*n)
			e.Rank1(a, n, 2, x, y)
			e.Axpy(2, x, y)          // y = 3
			e.ScaleTo(z, 2, y)       // z = 6
			e.SubTo(z, z, x)         // z = 5
			e.SquareTo(y, 2, z, 1)   // y = 51
			e.AddMoments(y, z, 2, x) // y = 53, z = 9
			m := float64(n)
			guard.Near(t, fmt.Sprint("n=", n), []float64{e.Sum(a), e.Dot(y, z), e.SumLog(x)}, []float64{3 * m * m, 53 * 9 * m, 0}, 0)
		}
	})
}

func TestWrongLengthsPanic(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		short, long := make([]float64, 2, 9), make([]float64, 3, 9)
		for name, call := range map[string]func(){
			"Dot":                     func() { e.Dot(long, short) },
			"Axpy":                    func() { e.Axpy(1, long, short) },
			"ScaleTo":                 func() { e.ScaleTo(short, 1, long) },
			"SubTo, x":                func() { e.SubTo(long, short, long) },
			"SubTo, y":                func() { e.SubTo(long, long, short) },
			"SquareTo":                func() { e.SquareTo(short, 1, long, 0) },
			"AddMoments, sum":         func() { e.AddMoments(short, long, 1, long) },
			"AddMoments, squares":     func() { e.AddMoments(long, short, 1, long) },
			"Rank1, short matrix":     func() { e.Rank1(long, 2, 1, short, short) },
			"Rank1, short stride":     func() { e.Rank1(long, 1, 1, short, short) },
			"Rank1, stride overflows": func() { e.Rank1(long, math.MaxInt/2+1, 1, make([]float64, 5), short) },
		} {
			guard.Panics(t, name, call)
		}
	})
}

func BenchmarkVector(b *testing.B) {
	guard.Engines(b, func(b *testing.B, e kernel.Engine) {
		for _, n := range []int{8, 21, 64, 300} {
			x, y, z := slices.Repeat([]float64{1.5}, n), make([]float64, n), make([]float64, n)
			run := func(name string, call func()) {
				b.Run(fmt.Sprintf("op=%s/K=%d", name, n), func(b *testing.B) {
					b.ReportAllocs()
					for b.Loop() {
						call()
					}
				})
			}
			run("Dot", func() { e.Dot(x, y) })
			run("Sum", func() { e.Sum(x) })
			run("SumLog", func() { e.SumLog(x) })
			run("Axpy", func() { e.Axpy(0.5, x, y) })
			run("ScaleTo", func() { e.ScaleTo(z, 0.5, x) })
			run("SubTo", func() { e.SubTo(z, x, y) })
			run("SquareTo", func() { e.SquareTo(z, 0.5, x, 1) })
			run("AddMoments", func() { e.AddMoments(y, z, 0.5, x) })
		}
	})
}

func BenchmarkRank1(b *testing.B) {
	guard.Engines(b, func(b *testing.B, e kernel.Engine) {
		for _, n := range []int{10, 32} {
			a, x := make([]float64, n*n), slices.Repeat([]float64{1.5}, n)
			b.Run(fmt.Sprintf("n=%d", n), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					e.Rank1(a, n, 0.5, x, x)
				}
			})
		}
	})
}
