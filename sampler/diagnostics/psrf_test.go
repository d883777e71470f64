package diagnostics

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

func normalChains(seed uint64, q, n, d int) []*mat.Dense {
	var chains []*mat.Dense
	for _, values := range autoregression(seed, q, n*d, 0) {
		chains = append(chains, mat.NewDense(n, d, values))
	}
	return chains
}

// embed maps each draw into more dimensions, through one random matrix.
func embed(seed uint64, chains []*mat.Dense, d int) []*mat.Dense {
	a := normalChains(seed, 1, chains[0].RawMatrix().Cols, d)[0]
	wide := make([]*mat.Dense, len(chains))
	for c, chain := range chains {
		wide[c] = new(mat.Dense)
		wide[c].Mul(chain, a)
	}
	return wide
}

// edit replaces column j of every chain c with f(c, row).
func edit(chains []*mat.Dense, j int, f func(c int, row []float64) float64) []*mat.Dense {
	for c, chain := range chains {
		for i := range chain.RawMatrix().Rows {
			chain.Set(i, j, f(c, chain.RawRowView(i)))
		}
	}
	return chains
}

func TestPSRFAgainstCoda(t *testing.T) {
	for _, c := range readReference(t).Vectors {
		rows := len(c.Chains[0]) / c.Dimensions
		var chains []*mat.Dense
		for _, values := range c.Chains {
			chains = append(chains, mat.NewDense(rows, c.Dimensions, values))
		}
		// coda's factor is sqrt((n-1)/n + (d+1)/d lambda).
		q, n, d := float64(len(chains)), float64(rows), float64(c.Dimensions)
		lambda := (c.MPSRF*c.MPSRF - (n-1)/n) * d / (d + 1)
		near(t, c.Name, PSRF(chains), (n-1)/n+(q+1)/q*lambda, 1e-10)
	}
}

func TestPSRFIgnoresWhatIsConstant(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		seed, d := rapid.Uint64().Draw(t, "seed"), rapid.IntRange(1, 6).Draw(t, "d")
		chains := normalChains(seed, rapid.IntRange(2, 5).Draw(t, "q"), 30, d)
		gain := math.Pow(10, rapid.Float64Range(-300, 300).Draw(t, "decades"))

		wide := embed(seed+1, chains, 3*d+8)
		edit(wide, 0, func(int, []float64) float64 { return 0 })
		edit(wide, 1, func(int, []float64) float64 { return 0.1 })
		edit(wide, 2, func(c int, _ []float64) float64 { return 1 + float64(c%2)*0x1p-52 })
		edit(wide, 3, func(_ int, row []float64) float64 { return row[3] * gain })
		edit(wide, 4, func(_ int, row []float64) float64 { return row[4] + 1000 })
		near(t, "PSRF in more dimensions", PSRF(wide), PSRF(chains), 1e-8)
	})
}

func TestPSRFOfSparseDraws(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	chains := normalChains(1, 4, 200, 2000)
	for _, chain := range chains {
		chain.Apply(func(_, j int, v float64) float64 {
			if j%100 == 0 && random.IntN(10) == 0 {
				return v
			}
			return 0
		}, chain)
	}
	near(t, "PSRF", PSRF(chains), 1, 0.1)
}

func TestPSRFOfChainsWithEqualMeans(t *testing.T) {
	for _, offset := range []float64{0, 1e-100} {
		chain := func(v float64) *mat.Dense { return mat.NewDense(4, 1, []float64{0, 1, -1, v}) }
		near(t, "PSRF", PSRF([]*mat.Dense{chain(0), chain(offset), chain(-offset)}), 0.75, 1e-15)
	}
}

func TestPSRFOfViews(t *testing.T) {
	var views, copies []*mat.Dense
	for _, chain := range normalChains(1, 3, 40, 7) {
		view := chain.Slice(20, 40, 2, 5).(*mat.Dense)
		views, copies = append(views, view), append(copies, mat.DenseCopyOf(view))
	}
	near(t, "PSRF", PSRF(views), PSRF(copies), 0)
}

func TestPSRFNeverClaimsTooMuch(t *testing.T) {
	good := func() []*mat.Dense { return normalChains(1, 4, 100, 3) }
	with := func(v float64) []*mat.Dense {
		chains := good()
		chains[1].Set(5, 1, v)
		return chains
	}
	for name, chains := range map[string][]*mat.Dense{
		"no chains":       nil,
		"one chain":       good()[:1],
		"a nil chain":     append(good(), nil),
		"empty chains":    {{}, {}},
		"an empty chain":  append(good(), &mat.Dense{}),
		"other length":    append(good(), normalChains(2, 1, 99, 3)...),
		"other width":     append(good(), normalChains(2, 1, 100, 4)...),
		"one draw":        normalChains(1, 4, 1, 3),
		"NaN":             with(math.NaN()),
		"infinity":        with(math.Inf(1)),
		"all zero":        {mat.NewDense(9, 2, nil), mat.NewDense(9, 2, nil)},
		"one stuck chain": append(good(), mat.NewDense(100, 3, nil)),
		"too few draws":   normalChains(1, 2, 10, 19),
		"stuck dimension": edit(good(), 1, func(c int, _ []float64) float64 { return 0.1 * float64(c) }),
		"stuck direction": edit(good(), 2, func(c int, row []float64) float64 { return row[0] - row[1] + 1e-3*float64(c) }),
	} {
		if got := PSRF(chains); !math.IsInf(got, 1) {
			t.Errorf("%s: got %v, want +Inf", name, got)
		}
	}
}

func TestPSRFOfWideDrawsTakesLinearMemory(t *testing.T) {
	const d = 10000
	chains := normalChains(1, 2, 5, d)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got := PSRF(chains)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > 64*d || !math.IsInf(got, 1) {
		t.Errorf("got %v for %d bytes, want +Inf for at most %d", got, used, 64*d)
	}
}

func TestPSRFIsAlwaysDefined(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, d := rapid.IntRange(1, 6).Draw(t, "n"), rapid.IntRange(1, 4).Draw(t, "d")
		draws := rapid.SliceOfN(rapid.SliceOfN(awkward, n*d, n*d), 2, 4).Draw(t, "chains")
		before := slices.Concat(draws...)
		var chains []*mat.Dense
		for _, values := range draws {
			chains = append(chains, mat.NewDense(n, d, values))
		}
		if got := PSRF(chains); !(got >= float64(n-1)/float64(n)) {
			t.Errorf("got %v", got)
		}
		if !slices.Equal(before, slices.Concat(draws...)) {
			t.Error("the draws changed")
		}
	})
}

func BenchmarkPSRF(b *testing.B) {
	for _, size := range [][3]int{{8, 200, 32}, {10, 5000, 300}} {
		b.Run(fmt.Sprintf("chains=%d/draws=%d/dimensions=%d", size[0], size[1], size[2]), func(b *testing.B) {
			chains := normalChains(1, size[0], size[1], size[2])
			b.ReportAllocs()
			for b.Loop() {
				PSRF(chains)
			}
		})
	}
}
