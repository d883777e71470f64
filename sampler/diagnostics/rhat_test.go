package diagnostics

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"pgregory.net/rapid"
)

// reference is what testdata/reference.R wrote.
type reference struct {
	Scalars []struct {
		Name             string
		RHat, Bulk, Tail float64
		Chains           [][]float64
	}
	Vectors []struct {
		Name       string
		Dimensions int
		MPSRF      float64
		Chains     [][]float64
	}
}

func readReference(t *testing.T) reference {
	t.Helper()
	text, err := os.ReadFile("testdata/reference.json")
	if err != nil {
		t.Fatal(err)
	}
	var r reference
	if err := json.Unmarshal(text, &r); err != nil || len(r.Scalars) == 0 || len(r.Vectors) == 0 {
		t.Fatalf("no reference cases: %v", err)
	}
	return r
}

func near(t rapid.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !scalar.EqualWithinAbsOrRel(got, want, tolerance, tolerance) {
		t.Errorf("%s = %.15g, want %.15g", what, got, want)
	}
}

// autoregression returns q stationary chains of unit variance and lag-1 correlation phi.
func autoregression(seed uint64, q, n int, phi float64) [][]float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	chains := make([][]float64, q)
	for c := range chains {
		v := random.NormFloat64()
		for range n {
			v = phi*v + math.Sqrt(1-phi*phi)*random.NormFloat64()
			chains[c] = append(chains[c], v)
		}
	}
	return chains
}

// awkward draws values that tie, overflow and underflow.
var awkward = rapid.OneOf(rapid.Float64(),
	rapid.SampledFrom([]float64{0, 1, -1, math.MaxFloat64, -math.MaxFloat64, math.SmallestNonzeroFloat64}))

func TestAgainstPosterior(t *testing.T) {
	for _, c := range readReference(t).Scalars {
		t.Run(c.Name, func(t *testing.T) {
			rhat, bulk, tail := Summarize(c.Chains)
			near(t, "R-hat", rhat, c.RHat, 1e-10)
			near(t, "bulk ESS", bulk, c.Bulk, 1e-10)
			near(t, "tail ESS", tail, c.Tail, 1e-10)
			near(t, "RHat", RHat(c.Chains), rhat, 0)
			near(t, "BulkESS", BulkESS(c.Chains), bulk, 0)
			near(t, "TailESS", TailESS(c.Chains), tail, 0)
		})
	}
}

func TestESSOfAutoregression(t *testing.T) {
	const q, n, phi = 4, 10000, 0.7
	near(t, "bulk ESS", BulkESS(autoregression(1, q, n, phi)), q*n*(1-phi)/(1+phi), 0.1)
}

func TestDrawsThatCannotBeJudged(t *testing.T) {
	spoil := func(change func(chain []float64)) [][]float64 {
		chains := autoregression(1, 4, 101, 0)
		change(chains[2])
		return chains
	}
	for name, chains := range map[string][][]float64{
		"no chains":       nil,
		"no draws":        {{}, {}},
		"three draws":     autoregression(1, 4, 3, 0),
		"unequal lengths": append(autoregression(1, 2, 50, 0), autoregression(2, 1, 60, 0)...),
		"NaN":             spoil(func(c []float64) { c[7] = math.NaN() }),
		"infinity":        spoil(func(c []float64) { c[50] = math.Inf(-1) }),
		"one stuck chain": spoil(func(c []float64) { clear(c) }),
		"only the middle": spoil(func(c []float64) { clear(c); c[50] = 1 }),
		"all constant":    {slices.Repeat([]float64{0.1}, 50), slices.Repeat([]float64{0.1}, 50)},
		"one jump":        {append(slices.Repeat([]float64{0.1}, 25), slices.Repeat([]float64{0.3}, 25)...)},
	} {
		got := [6]float64{3: RHat(chains), BulkESS(chains), TailESS(chains)}
		got[0], got[1], got[2] = Summarize(chains)
		if got != [6]float64{0: math.Inf(1), 3: math.Inf(1)} {
			t.Errorf("%s: got %v, want +Inf, 0, 0 twice", name, got)
		}
	}
	if rhat, bulk, tail := Summarize(autoregression(1, 4, 11, 0)); rhat > 2 || bulk != 0 || tail != 0 {
		t.Errorf("11 draws: got %v, %v, %v, want an R-hat and no sample sizes", rhat, bulk, tail)
	}
}

// posterior answers NA here: the folded draws and the 95% indicator are constant.
func TestTwoValuedDrawsCanConverge(t *testing.T) {
	draws := slices.Repeat([]float64{-1, 1}, 1000)
	rand.New(rand.NewPCG(1, 0)).Shuffle(len(draws), func(i, j int) { draws[i], draws[j] = draws[j], draws[i] })
	rhat, bulk, tail := Summarize(slices.Collect(slices.Chunk(draws, 500)))
	near(t, "R-hat", rhat, 1, 0.01)
	near(t, "bulk ESS", bulk, 2000, 0.2)
	near(t, "tail ESS", tail, bulk, 1e-9)
}

func TestSummaryIgnoresUnits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		chains := autoregression(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(1, 5).Draw(t, "q"),
			rapid.IntRange(12, 80).Draw(t, "n"), rapid.Float64Range(-0.9, 0.99).Draw(t, "phi"))
		gain := math.Ldexp(1, rapid.IntRange(-900, 900).Draw(t, "exponent"))
		rhat, bulk, tail := Summarize(chains)
		for _, chain := range chains {
			floats.Scale(gain, chain)
		}
		near(t, "R-hat", RHat(chains), rhat, 0)
		near(t, "bulk ESS", BulkESS(chains), bulk, 0)
		near(t, "tail ESS", TailESS(chains), tail, 0)
	})
}

func TestSummaryIsAlwaysDefined(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 20).Draw(t, "n")
		chains := rapid.SliceOfN(rapid.SliceOfN(awkward, n, n), 0, 4).Draw(t, "chains")
		before := slices.Concat(chains...)
		if rhat, bulk, tail := Summarize(chains); !(rhat > 0.7 && bulk >= 0 && tail >= 0) || math.IsInf(bulk+tail, 0) {
			t.Errorf("got %v, %v, %v", rhat, bulk, tail)
		}
		if !slices.Equal(before, slices.Concat(chains...)) {
			t.Error("the draws changed")
		}
	})
}

func BenchmarkSummarize(b *testing.B) {
	for _, n := range []int{250, 1000, 100000} {
		for _, phi := range []float64{0.5, 0.99999} {
			b.Run(fmt.Sprintf("chains=4/draws=%d/phi=%g", n, phi), func(b *testing.B) {
				chains := autoregression(1, 4, n, phi)
				b.ReportAllocs()
				for b.Loop() {
					Summarize(chains)
				}
			})
		}
	}
}
