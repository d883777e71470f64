package kernel_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
)

// rowLengths straddle every loop's width.
var rowLengths = []int{0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 22, 43, 130}

// rowsOf returns rows of normal values that end at an unreadable page, with NaNs between them.
func rowsOf(t guard.TB, r *rand.Rand, rows, stride, n int) []float64 {
	x := slices.Repeat([]float64{math.NaN()}, max(rows-1, 0)*stride+n)
	for i := range rows * n {
		x[i/n*stride+i%n] = r.NormFloat64()
	}
	return guard.Fenced(t, x)
}

// moved returns a copy of x at another alignment.
func moved(r *rand.Rand, x []float64) []float64 {
	skip := r.IntN(8)
	return append(make([]float64, skip, skip+len(x)), x...)[skip:]
}

func TestMulToMatchesGonum(t *testing.T) {
	eachLength(t, func(t *testing.T, e kernel.Engine, r *rand.Rand, n int) {
		x, y, dst := rowsOf(t, r, 1, n, n), rowsOf(t, r, 1, n, n), guard.Make(t, n)
		want := floats.MulTo(make([]float64, n), x, y)
		e.MulTo(dst, x, y)
		e.MulTo(x, x, y)
		guard.Near(t, "MulTo", dst, want, 0)
		guard.Near(t, "MulTo in place", x, want, 0)
	})
}

func TestDotsMatchGonum(t *testing.T) {
	shapes := [][2]int{{256, 1}, {13, 11}}
	for i := range 10 * 9 {
		shapes = append(shapes, [2]int{i / 9, 1 + i%9})
	}
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(5, 6))
		for _, n := range rowLengths {
			stride := []int{n, n + 3, n / 2}[n%3] // rows may touch, lie apart or overlap
			allA, allB := rowsOf(t, r, 256, stride, n), rowsOf(t, r, 11, stride, n)
			for _, shape := range shapes {
				rows, cols := shape[0], shape[1]
				a, b := allA[(256-max(rows, 1))*stride:], allB[(11-cols)*stride:]
				got, again, want := guard.Make(t, rows*cols), make([]float64, rows*cols), make([]float64, rows*cols)
				for i := range want {
					want[i] = floats.Dot(a[i/cols*stride:][:n], b[i%cols*stride:][:n])
				}
				e.Dots(got, cols, a, b, stride, n)
				e.Dots(again, cols, moved(r, a), moved(r, b), stride, n)
				name := fmt.Sprintf("%d×%d of %d", rows, cols, n)
				guard.Near(t, name, got, want, 2e-15*float64(n))
				guard.Near(t, name+", elsewhere", again, got, 0)
			}
		}
	})
}

func TestAddRowsMatchesGonum(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(7, 8))
		for _, n := range rowLengths {
			for rows := range 19 {
				stride := []int{n, n + 3, n / 2}[rows%3]
				c, a, y := rowsOf(t, r, 1, rows, rows), rowsOf(t, r, rows, stride, n), rowsOf(t, r, 1, n, n)
				want, guarded, again := slices.Clone(y), guard.Copy(t, y), moved(r, y)
				for i, v := range c {
					floats.AddScaled(want, -0.7*v, a[i*stride:][:n])
				}
				e.AddRows(-0.7, c, a, stride, y)
				e.AddRows(-0.7, c, a, stride, guarded)
				e.AddRows(-0.7, c, moved(r, a), stride, again)
				name := fmt.Sprintf("%d rows of %d", rows, n)
				guard.Near(t, name, y, want, 1e-14)
				guard.Near(t, name+", elsewhere", slices.Concat(guarded, again), slices.Concat(y, y), 0)
			}
		}
	})
}

func TestProductsPanicWithTheLengths(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		v := func(n int) []float64 { return make([]float64, n, 100) }
		for want, call := range map[string]func(){
			"lengths 3, 4 and 3":                            func() { e.MulTo(v(3), v(4), v(3)) },
			"lengths 3, 3 and 2":                            func() { e.MulTo(v(3), v(3), v(2)) },
			"length 5, which is not whole rows of 2":        func() { e.Dots(v(5), 2, v(50), v(50), 5, 5) },
			"length 5, which is not whole rows of 0":        func() { e.Dots(v(5), 0, v(50), v(50), 5, 5) },
			"a has length 13, for 3 rows of 4 with stride":  func() { e.Dots(v(6), 2, v(13), v(9), 5, 4) },
			"b has length 8, for 2 rows of 4 with stride 5": func() { e.Dots(v(6), 2, v(14), v(8), 5, 4) },
			"b has length 3, for 1 rows of 4":               func() { e.Dots(v(1), 1, v(4), v(3), 5, 4) },
			"2 rows of -1":                                  func() { e.Dots(v(2), 1, v(9), v(9), 5, -1) },
			"with stride -1":                                func() { e.Dots(v(2), 1, v(9), v(9), -1, 4) },
			"a has length 8, for 2 rows of 4 with stride 5": func() { e.AddRows(1, v(2), v(8), 5, v(4)) },
			"a has length 9, for 5 rows":                    func() { e.AddRows(1, v(5), v(9), math.MaxInt/2+1, v(4)) },
		} {
			guard.PanicsWith(t, want, call)
		}
	})
}

func ExampleEngine_Dots() {
	e := kernel.Best()
	atoms := []float64{ // two orthonormal rows
		0.5, 0.5, 0.5, 0.5,
		0.5, 0.5, -0.5, -0.5,
	}
	y, along := []float64{4, 2, 1, 1}, make([]float64, 2)
	e.Dots(along, 1, atoms, y, 4, 4)
	e.AddRows(-1, along, atoms, 4, y)
	fmt.Println(along, "leaves", y)
	// Output: [4 2] leaves [1 -1 0 0]
}

func BenchmarkProducts(b *testing.B) {
	guard.Engines(b, func(b *testing.B, e kernel.Engine) {
		for _, shape := range [][2]int{{1, 21}, {1, 60}, {3, 45}, {5, 70}, {8, 70}, {8, 4120}, {256, 60}} {
			rows, n := shape[0], shape[1]
			// The spare room keeps a masked load from waiting for a store to the next array.
			a, y, dst := slices.Repeat([]float64{0.5}, rows*n+8)[:rows*n], make([]float64, n, n+8), make([]float64, rows*rows+8)[:rows*rows]
			run := func(name string, call func()) {
				b.Run(fmt.Sprintf("%s/rows=%d/n=%d", name, rows, n), func(b *testing.B) {
					for range b.N {
						call()
					}
				})
			}
			run("Dots", func() { e.Dots(dst[:rows], 1, a, y, n, n) })
			run("AddRows", func() { e.AddRows(1, a[:rows], a, n, y) })
			if rows == 1 {
				run("MulTo", func() { e.MulTo(y, a, a) })
			} else if rows <= 8 {
				run("Gram", func() { e.Dots(dst, rows, a, a, n, n) })
			}
		}
	})
}
