package chol_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
)

// grouped is a Gaussian whose variables come in blocks.
type grouped struct {
	size      int
	precision *mat.SymDense
	linear    []float64
}

func newGrouped(t guard.TB, r *rand.Rand, size int) grouped {
	n := size * chol.MaxBlocks
	g := grouped{size, mat.NewSymDense(n, nil), guard.Normal(t, r, n)}
	g.precision.SymOuterK(1/float64(n), mat.NewDense(n, n+9, guard.Normal(t, r, n*(n+9))))
	return g
}

// fill writes the panel of block m, given the blocks before it. What does not count is NaN.
func (g grouped) fill(panel []float64, members []int, m int) {
	for at := range panel {
		i, q, r := at/(g.size*g.size), at/g.size%g.size, at%g.size
		switch {
		case i < len(members):
			panel[at] = g.precision.At(members[i]*g.size+q, m*g.size+r)
		case r >= q:
			panel[at] = g.precision.At(m*g.size+q, m*g.size+r)
		default:
			panel[at] = math.NaN()
		}
	}
}

func (g grouped) term(m int) []float64 { return g.linear[m*g.size:][:g.size] }

// dense returns b'P⁻¹b, log det P and the draw for some blocks, by gonum's Cholesky.
func (g grouped) dense(t *testing.T, members []int, noise []float64) (quad, logDet float64, x []float64) {
	var set []int
	var linear []float64
	for _, m := range members {
		for r := range g.size {
			set = append(set, m*g.size+r)
		}
		linear = append(linear, g.term(m)...)
	}
	var p mat.SymDense
	var c mat.Cholesky
	var mean, draw mat.VecDense
	b := mat.NewVecDense(len(set), linear)
	p.SubsetSym(g.precision, set)
	if !c.Factorize(&p) || c.SolveVecTo(&mean, b) != nil || draw.SolveVec(c.RawU(), mat.NewVecDense(len(set), noise)) != nil {
		t.Fatal("gonum failed")
	}
	draw.AddVec(&draw, &mean)
	return mat.Dot(b, &mean), c.LogDet(), draw.RawVector().Data
}

// eachBlockSize passes on one factor, so that each size meets what another left in it.
func eachBlockSize(t *testing.T, test func(t *testing.T, f *chol.Bordered, r *rand.Rand, g grouped)) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		f, r := chol.NewBordered(e), rand.New(rand.NewPCG(1, 2))
		for _, size := range []int{8, 1, 5, 2, 7, 3, 6, 4} {
			f.Reset(size)
			f.Draw(nil, nil)
			test(t, f, r, newGrouped(t, r, size))
		}
	})
}

func TestBorderedMatchesGonum(t *testing.T) {
	eachBlockSize(t, func(t *testing.T, f *chol.Bordered, r *rand.Rand, g grouped) {
		var members []int
		var quads, logDets [chol.MaxBlocks + 1]float64
		for _, keep := range []int{0, 7, 3, 1} {
			f.Truncate(keep)
			members = members[:keep]
			for _, m := range r.Perm(chol.MaxBlocks) {
				if slices.Contains(members, m) {
					continue
				}
				g.fill(f.Panel(), members, m)
				quad, det := f.Append(guard.Fenced(t, g.term(m)))
				members = append(members, m)
				n := len(members)
				quads[n], logDets[n] = quads[n-1]+quad, logDets[n-1]+math.Log(det)

				noise, x := guard.Fenced(t, guard.Normal(t, r, n*g.size)), guard.Make(t, n*g.size)
				wantQuad, wantLogDet, wantX := g.dense(t, members, noise)
				f.Draw(x, noise)
				f.Draw(noise, noise)
				name := fmt.Sprintf("%d blocks of %d: ", n, g.size)
				guard.Near(t, name+"quad, log det", []float64{quads[n] / wantQuad, logDets[n]}, []float64{1, wantLogDet}, 1e-12)
				guard.Near(t, name+"draw", x, wantX, 1e-10)
				guard.Near(t, name+"draw in place", noise, x, 0)
			}
		}
	})
}

func TestBorderedRefusesABlockAndGoesOn(t *testing.T) {
	eachBlockSize(t, func(t *testing.T, f *chol.Bordered, _ *rand.Rand, g grouped) {
		size, members := g.size, []int{0, 1, 2}
		for m := range members {
			for r := range size {
				for name, spoil := range map[string]func(own, b []float64){
					"a negative pivot":    func(own, _ []float64) { own[r*size+r] = -1 },
					"two negative pivots": func(own, _ []float64) { own[r*size+r], own[(r+1)%size*(size+1)] = -1e6, -1e6 },
					"an infinite pivot":   func(own, _ []float64) { own[r*size+r] = math.Inf(1) },
					"a NaN in P":          func(own, _ []float64) { own[r] = math.NaN() },
					"a NaN in b":          func(_, b []float64) { b[r] = math.NaN() },
					"zeros":               func(_, _ []float64) { clear(f.Panel()) },
				} {
					b := slices.Clone(g.term(m))
					g.fill(f.Panel(), members[:m], m)
					spoil(f.Panel()[m*size*size:], b)
					if quad, det := f.Append(b); quad != 0 || det != 0 {
						t.Fatalf("size %d, block %d, row %d: %s gave %v and %v", size, m, r, name, quad, det)
					}
				}
			}
			g.fill(f.Panel(), members[:m], m)
			f.Append(g.term(m))
		}
		x := make([]float64, len(members)*size)
		_, _, mean := g.dense(t, members, x)
		f.Draw(x, x)
		guard.Near(t, fmt.Sprint("the mean with size ", size), x, mean, 1e-10)
	})
}

func TestBorderedPanicsWithTheNumbers(t *testing.T) {
	f := chol.NewBordered(kernel.Best())
	guard.PanicsWith(t, "size is 0, want 1 to 8", func() { f.Reset(0) })
	guard.PanicsWith(t, "size is 9, want 1 to 8", func() { f.Reset(9) })
	guard.PanicsWith(t, "keep is 1, want 0 to 0", func() { f.Truncate(1) })
	guard.PanicsWith(t, "keep is -1", func() { f.Truncate(-1) })
	guard.PanicsWith(t, "2 linear terms for a block of 1", func() { f.Append([]float64{1, 2}) })
	for m := range chol.MaxBlocks {
		clear(f.Panel())
		f.Panel()[m] = 1
		f.Append([]float64{1})
	}
	guard.PanicsWith(t, "blocks is 9, want 0 to 8", func() { f.Panel() })
	guard.PanicsWith(t, "blocks is 9, want 0 to 8", func() { f.Append([]float64{1}) })
	guard.PanicsWith(t, "x has 7 values and the noise 8, for 8", func() { f.Draw(make([]float64, 7), make([]float64, 8)) })
	guard.PanicsWith(t, "x has 8 values and the noise 0, for 8", func() { f.Draw(make([]float64, 8), nil) })
}

// Each block multiplies the evidence for a model by exp(quad/2) / sqrt(det), apart from
// its prior's constant.
func ExampleBordered() {
	f := chol.NewBordered(kernel.Best())
	f.Reset(2)
	copy(f.Panel(), []float64{
		2, 0,
		0, 2,
	})
	fmt.Println(f.Append([]float64{4, 2}))

	copy(f.Panel(), []float64{
		2, 0, // the first block's products with the second
		0, 0,
		4, 0, // the second's own
		0, 1,
	})
	fmt.Println(f.Append([]float64{6, 3}))

	mean := make([]float64, 4)
	f.Draw(mean, mean) // with no noise
	fmt.Println(mean)
	// Output:
	// 10 4
	// 11 2
	// [1 1 1 3]
}

// BenchmarkBordered times the last block's Append, with the copy into its panel.
func BenchmarkBordered(b *testing.B) {
	guard.Engines(b, func(b *testing.B, e kernel.Engine) {
		for _, size := range []int{1, 3, 5, 8} {
			for _, blocks := range []int{1, 3, 7} {
				f, g := chol.NewBordered(e), newGrouped(b, rand.New(rand.NewPCG(1, 2)), size)
				f.Reset(size)
				var panel []float64
				for m := range blocks {
					g.fill(f.Panel(), []int{0, 1, 2, 3, 4, 5, 6}[:m], m)
					panel = slices.Clone(f.Panel())
					f.Append(g.term(m))
				}
				name, term, x := fmt.Sprintf("/size=%d/blocks=%d", size, blocks), g.term(blocks-1), make([]float64, blocks*size)
				b.Run("Append"+name, func(b *testing.B) {
					for range b.N {
						f.Truncate(blocks - 1)
						copy(f.Panel(), panel)
						f.Append(term)
					}
				})
				b.Run("Draw"+name, func(b *testing.B) {
					for range b.N {
						f.Draw(x, g.linear[:len(x)])
					}
				})
			}
		}
	})
}
