package basis

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/decon/decon/internal/simulate"
)

var byCount = map[string]func(pulseLen, count int) (*mat.Dense, error){"slepian": Slepian, "hermite": Hermite}

func must(a *mat.Dense, err error) *mat.Dense {
	if err != nil {
		panic(err)
	}
	return a
}

func TestAgainstSciPy(t *testing.T) {
	text, err := os.ReadFile("testdata/reference.json")
	if err != nil {
		t.Fatal(err)
	}
	var reference struct {
		Cases []struct {
			Kind                   string
			PulseLen, Count, Every int
			Bandwidth              float64
			Rows                   [][]float64
		}
	}
	if err := json.Unmarshal(text, &reference); err != nil || len(reference.Cases) == 0 {
		t.Fatalf("no reference cases: %v", err)
	}
	for _, c := range reference.Cases {
		if testing.Short() && c.PulseLen > 1000 {
			continue
		}
		var a *mat.Dense
		if c.Kind == "band" {
			a = must(SlepianBand(c.PulseLen, c.Bandwidth))
		} else {
			a = must(byCount[c.Kind](c.PulseLen, c.Count))
		}
		for i, want := range c.Rows {
			if got := a.RawRowView(i * c.Every); !floats.EqualApprox(got, want, 1e-10) {
				t.Errorf("%s, %d taps: row %d is %v, want %v", c.Kind, c.PulseLen, i*c.Every, got, want)
				break
			}
		}
	}
}

// A Slepian sequence is an eigenvector of the operator that measures energy in
// the band, and the eigenvalues fall from 1 through 1/2 at about the last of them.
func TestSlepianConcentration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, w := rapid.IntRange(2, 40).Draw(t, "pulseLen"), rapid.Float64Range(0.001, 0.5).Draw(t, "bandwidth")
		inBand := mat.NewSymDense(n, nil)
		for i := range n {
			inBand.SetSym(i, i, 2*w)
			for j := range i {
				inBand.SetSym(i, j, math.Sin(2*math.Pi*w*float64(i-j))/(math.Pi*float64(i-j)))
			}
		}
		var eigen mat.EigenSym
		if !eigen.Factorize(inBand, false) {
			t.Fatal("no eigenvalues")
		}
		shares := eigen.Values(nil)

		a := must(SlepianBand(n, w))
		_, count := a.Dims()
		for k := range count {
			var miss mat.VecDense
			miss.MulVec(inBand, a.ColView(k))
			miss.AddScaledVec(&miss, -shares[n-1-k], a.ColView(k))
			if !(miss.Norm(2) < 1e-11) {
				t.Errorf("sequence %d misses the eigenvector by %g", k, miss.Norm(2))
			}
		}
		if count < n && shares[n-1-count] > 0.5 {
			t.Errorf("sequence %d is left out, with %g of its energy in the band", count, shares[n-1-count])
		}
	})
}

// checkOrthonormal probes A'A = I with one vector, which is quick at any size.
func checkOrthonormal(t *testing.T, name string, pulseLen, count int) {
	t.Helper()
	a := must(byCount[name](pulseLen, count))
	g := mat.NewVecDense(count, nil)
	for k := range count {
		g.SetVec(k, math.Cos(float64(k*k)))
		if a.At(0, k) != parity(k)*a.At(pulseLen-1, k) {
			t.Errorf("%s(%d, %d): column %d is neither even nor odd", name, pulseLen, count, k)
		}
	}
	var h, back mat.VecDense
	h.MulVec(a, g)
	back.MulVec(a.T(), &h)
	if miss := floats.Distance(back.RawVector().Data, g.RawVector().Data, 2) / g.Norm(2); h.Len() != pulseLen || !(miss < 1e-11) {
		t.Errorf("%s(%d, %d): %d rows, and A'A misses I by %g", name, pulseLen, count, h.Len(), miss)
	}
}

func TestOrthonormal(t *testing.T) {
	longest, large := 64, [][2]int{{255, 200}, {256, 256}, {1201, 1201}, {4096, 800}}
	if testing.Short() {
		longest, large = 16, large[:1]
	}
	for name := range byCount {
		for pulseLen := 2; pulseLen <= longest; pulseLen++ {
			for count := 1; count <= pulseLen; count++ {
				checkOrthonormal(t, name, pulseLen, count)
			}
		}
		for _, size := range large {
			checkOrthonormal(t, name, size[0], size[1])
		}
	}
}

func TestSlepianHoldsTheRadarPulse(t *testing.T) {
	a, h := must(Slepian(23, 8)), mat.NewVecDense(23, simulate.RadarPulse())
	var g mat.VecDense
	g.MulVec(a.T(), h)
	if lost := 1 - mat.Dot(&g, &g)/mat.Dot(h, h); !(lost < 1.3e-4) {
		t.Errorf("%g of the energy is lost", lost)
	}
}

func TestThreeWaysToOneBandwidth(t *testing.T) {
	const pulseLen, rate = 25, 44100
	for count := 1; count <= pulseLen; count++ {
		w := float64(count) / (2 * pulseLen)
		want := must(Slepian(pulseLen, count))
		if !mat.EqualApprox(must(SlepianBand(pulseLen, w)), want, 1e-12) ||
			!mat.EqualApprox(must(SlepianHz(pulseLen, w*rate, rate)), want, 1e-12) {
			t.Errorf("%d sequences: the bases differ", count)
		}
	}
}

func TestInvalid(t *testing.T) {
	refusal := func(a *mat.Dense, err error) error {
		if a != nil {
			return nil
		}
		return err
	}
	for cause, err := range map[string]error{
		"pulse length is 1":    refusal(Slepian(1, 1)),
		"pulse length is 4097": refusal(Hermite(4097, 1)),
		"pulse length is -3":   refusal(SlepianBand(-3, 0.1)),
		"0 functions":          refusal(Slepian(21, 0)),
		"from 1 to 21":         refusal(Hermite(21, 22)),
		"is 0 cycles":          refusal(SlepianBand(21, 0)),
		"is 0.51 cycles":       refusal(SlepianBand(21, 0.51)),
		"is NaN cycles":        refusal(SlepianBand(21, math.NaN())),
		"at most 250 Hz":       refusal(SlepianHz(21, 300, 500)),
		"bandwidth is -1 Hz":   refusal(SlepianHz(21, -1, 500)),
		"rate is 0":            refusal(SlepianHz(21, 10, 0)),
		"rate is +Inf":         refusal(SlepianHz(21, 10, math.Inf(1))),
	} {
		if !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want ErrInvalid and %q", err, cause)
		}
	}
}

func BenchmarkBasis(b *testing.B) {
	for _, name := range []string{"slepian", "hermite"} {
		for _, size := range [][2]int{{23, 8}, {256, 32}, {4096, 64}, {4096, 4096}} {
			b.Run(fmt.Sprintf("kind=%s/T=%d/L=%d", name, size[0], size[1]), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					must(byCount[name](size[0], size[1]))
				}
			})
		}
	}
}
