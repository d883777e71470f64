package mcmc

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// tenSites returns a chain on a problem whose only unknowns are ten sites. The pulse
// is smooth, so that many supports compete.
func tenSites(method Method, adjust func(*Model), missing ...int) *Chain {
	m := testModel(method, 5)
	m.Known = []float64{0.3, 0.5, 0.6, 0.5, -0.2}
	floats.Scale(1/floats.Norm(m.Known, 2), m.Known)
	m.Bounds.NoiseVar, m.FixedRate, m.FixedAmplitudeVar = Range{0.12, 0.12}, 0.25, 3
	adjust(m)
	y := []float64{0.1, 0.6, 1.3, 1.9, 1.2, 0.1, -0.9, -0.6, 0.2, 1.1, 1.4, 0.8, -0.1, 0.2}
	for _, i := range missing {
		y[i] = math.NaN()
	}
	c := testChain(m, []int{len(y)}, missing...)
	t := c.Traces[0]
	t.Signal.load(m, y, nil)
	t.Clear()
	c.Pulse.Set(m.Known)
	t.Noise.Var, t.Prior.Rate, t.Prior.AmplitudeVar = m.Bounds.NoiseVar.Lo, m.FixedRate, m.FixedAmplitudeVar/t.Signal.Unit/t.Signal.Unit
	return c
}

// exactSupports returns the posterior probability of each support, from the
// covariance of the observed samples: NoiseVar I + AmplitudeVar H_S H_S'.
func exactSupports(t *Trace) []float64 {
	m := t.chain.Model
	var observed []int
	var y []float64
	for n, v := range t.Signal.data.inner() {
		if len(t.Signal.gapsIn(span{n, n + 1})) == 0 {
			observed, y = append(observed, n), append(y, v)
		}
	}
	weights := make([]float64, 1<<t.Signal.Sites)
	for support := range weights {
		covariance, last, allowed := mat.NewSymDense(len(y), nil), -m.MinGap, true
		for i := range y {
			covariance.SetSym(i, i, t.Noise.Var)
		}
		for k := range t.Signal.Sites {
			if support>>k&1 == 0 {
				continue
			}
			column := mat.NewVecDense(len(y), nil)
			for i, n := range observed {
				column.SetVec(i, at(m.Known, n-k))
			}
			covariance.SymRankOne(covariance, t.Prior.AmplitudeVar, column)
			allowed, last = allowed && k-last >= m.MinGap, k
		}
		var factor mat.Cholesky
		var solved mat.VecDense
		data := mat.NewVecDense(len(y), y)
		if allowed && factor.Factorize(covariance) && factor.SolveVecTo(&solved, data) == nil {
			n := float64(bits.OnesCount(uint(support)))
			weights[support] = math.Exp(-(mat.Dot(data, &solved)+factor.LogDet())/2) * math.Pow(t.Prior.Rate, n) * math.Pow(1-t.Prior.Rate, -n*float64(m.MinGap))
		}
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// checkSupports compares the supports that next visits with their probabilities: in
// total variation, and for each site and pair of sites. The limits allow for some
// correlation between draws.
func checkSupports(t *testing.T, exact []float64, draws int, next func() uint32) {
	t.Helper()
	if testing.Short() {
		draws /= 25
	}
	seen, n := make([]float64, len(exact)), float64(draws)
	for range draws {
		seen[next()] += 1 / n
	}
	noise := 0.0 // the expected distance for independent draws
	for _, p := range exact {
		noise += math.Sqrt(p / n / (2 * math.Pi))
	}
	if distance := floats.Distance(seen, exact, 1) / 2; distance > 1.5*noise {
		t.Errorf("the supports are %.4f from the exact ones, and independent draws would be %.4f", distance, noise)
	}
	for pair := range exact {
		if bits.OnesCount(uint(pair)) > 2 {
			continue
		}
		var got, want float64
		for support := range exact {
			if support&pair == pair {
				got, want = got+seen[support], want+exact[support]
			}
		}
		if math.Abs(got-want) > 5*math.Sqrt(want*math.Abs(1-want)/n)+1e-9 {
			t.Errorf("sites %010b have spikes in %.4f of the draws, want %.4f", pair, got, want)
		}
	}
}

func supportOf(x []float64) (support uint32) {
	for k, v := range x {
		if v != 0 {
			support |= 1 << k
		}
	}
	return support
}

func TestSupportsMatchEnumeration(t *testing.T) {
	plain := func(*Model) {}
	chains := map[string]*Chain{
		"bg":                     tenSites(BG, plain),
		"auto":                   tenSites(Auto, plain),
		"auto with a least gap":  tenSites(Auto, func(m *Model) { m.MinGap, m.Piece = 3, 5 }),
		"auto with a gap in y":   tenSites(Auto, plain, 3, 9),
		"auto with most missing": tenSites(Auto, plain, 0, 1, 4, 5, 6, 7, 8, 12),
	}
	for size := 1; size <= MaxTuple; size++ {
		chains[fmt.Sprint("bg-tuple of ", size)] = tenSites(BGTuple, func(m *Model) { m.Tuple = size })
	}
	for name, c := range chains {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stepper, thin := NewStepper(c.Model, 1, 14), 2
			if c.Model.Method == BG || c.Model.Tuple == 1 {
				thin = 8
			}
			checkSupports(t, exactSupports(c.Traces[0]), 50000, func() uint32 {
				stepper.Advance(context.Background(), context.Background(), []*Chain{c}, thin)
				return supportOf(c.Traces[0].X())
			})
		})
	}
}

// wholeWindow returns a window on all sites of tenSites, and the exact probability of each support.
func wholeWindow() (*window, []float64) {
	c := tenSites(Auto, func(*Model) {})
	trace, w := c.Traces[0], newWindow(c.Model)
	trace.X()[2], w.rand = 1, c.Rand
	w.prepare(trace)
	w.load(trace, span{0, trace.Signal.Sites}, trace.residual(slices.Clone(trace.Y()), span{0, 14}), nil)
	return w, exactSupports(trace)
}

func setSupport(t *testing.T, w *window, support uint32) {
	if err := w.moves.subset.Reset(w.precision, w.b[:], support); err != nil {
		t.Fatal(err)
	}
	w.support = support
	w.moves.locate(support)
}

// The births and deaths mix so well that they would hide a wrong ratio in the other
// moves. Those reach every support but the empty one by themselves.
func TestMovesAloneMatchEnumeration(t *testing.T) {
	w, exact := wholeWindow()
	exact[0] = 0
	floats.Scale(1/floats.Sum(exact), exact)
	checkSupports(t, exact, 100000, func() uint32 {
		setSupport(t, w, w.support)
		for range 12 {
			w.moveRound()
		}
		return w.support
	})
}

// Each draw starts afresh from the exact posterior, so a step need not reach every support.
func TestOneStepKeepsTheExactSupports(t *testing.T) {
	for name, update := range map[string]func(*window){"toggles": (*window).toggleSites, "close pairs": (*window).moveClosePairs} {
		t.Run(name, func(t *testing.T) {
			w, exact := wholeWindow()
			w.moves.pairRounds = 8
			cumulative, draws, moved := floats.CumSum(slices.Clone(exact), exact), 0, 0
			checkSupports(t, exact, 100000, func() uint32 {
				from, _ := slices.BinarySearch(cumulative, w.rand.Float64()*cumulative[len(exact)-1])
				setSupport(t, w, uint32(from))
				update(w)
				if draws++; w.support != uint32(from) {
					moved++
				}
				return w.support
			})
			if 5*moved < draws {
				t.Errorf("only %d of %d supports moved", moved, draws)
			}
		})
	}
}

func TestAFirstByteRefusesOnlyWhatItsWholeNumberWould(t *testing.T) {
	w, exact := wholeWindow()
	refused := 0
	for support := range uint32(len(exact)) {
		setSupport(t, w, support)
		for k := range w.size {
			b := w.rand.IntN(256)
			if w.moves.firstBytes[k] = uint8(b); w.moves.nextToggle(1<<k, support) != 0 {
				continue
			}
			refused++
			if w.toggle(k, float64(b)/256); w.support != support {
				t.Fatalf("the byte %d refuses site %d of %010b", b, k, support)
			}
		}
	}
	if refused < len(exact) {
		t.Errorf("only %d were refused", refused)
	}
}
