package chol

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
)

// pulseBand returns the autocorrelations of h, times gain.
func pulseBand(h []float64, gain float64) []float64 {
	band := make([]float64, len(h))
	for lag := range band {
		band[lag] = gain * floats.Dot(h[lag:], h[:len(h)-lag]) / floats.Dot(h, h)
	}
	return band
}

// mildSystem returns a well-conditioned system in which every lag matters.
func mildSystem(t guard.TB, r *rand.Rand, n, width int) System {
	diag := guard.Make(t, n)
	for i := range diag {
		diag[i] = 0.1 + r.Float64()
	}
	return System{
		Band: guard.Copy(t, pulseBand(guard.Normal(t, r, width), 1)), Diag: diag,
		B: guard.Normal(t, r, n), Noise: guard.Normal(t, r, n), X: guard.Make(t, n),
	}
}

// harshSystem returns a system like a sampler's at a high signal-to-noise ratio:
// the nearly singular band of a smooth pulse with lag 0 at 1e9, and a diagonal
// from 1e-6 to 1e16.
func harshSystem(t guard.TB, r *rand.Rand, n, width int) System {
	s, h := mildSystem(t, r, n, width), make([]float64, width)
	for i := range h {
		u := (float64(i)+0.5)/float64(width) - 0.5
		h[i] = math.Exp(-60*u*u) * math.Cos(12*u)
	}
	copy(s.Band, pulseBand(h, 1e9))
	for i := range s.Diag {
		s.Diag[i] = math.Pow(10, 22*r.Float64()-6)
		s.B[i] *= 1e5
	}
	return s
}

// guardStorage moves each part of a workspace between guard values.
func guardStorage(t guard.TB, p *panels) {
	for _, part := range []*[]float64{&p.g, &p.y, &p.x, &p.lags} {
		*part = guard.Copy(t, *part)
	}
}

func (s *System) precision() *mat.SymDense {
	n := len(s.Diag)
	p := mat.NewSymDense(n, nil)
	for i := range n {
		for lag, v := range s.Band[:min(len(s.Band), n-i)] {
			p.SetSym(i, i+lag, v)
		}
		p.SetSym(i, i, s.Band[0]+s.Diag[i])
	}
	return p
}

func (s *System) mustFactor(t guard.TB, f *Toeplitz) {
	if err := f.Factor(s.Band, s.Diag, s.B); err != nil {
		t.Helper()
		t.Errorf("n=%d T=%d: %v", len(s.Diag), len(s.Band), err)
	}
}

// checkAgainstDense compares every result of f with gonum's dense factorisation.
func checkAgainstDense(t *testing.T, f *Toeplitz, s System, tolerance float64) {
	t.Helper()
	n := len(s.Diag)
	what := fmt.Sprintf("n=%d T=%d", n, len(s.Band))
	inputs := slices.Concat(s.Band, s.Diag, s.B, s.Noise)
	var dense mat.Cholesky
	if !dense.Factorize(s.precision()) {
		t.Fatalf("%s: gonum cannot factor the matrix", what)
	}
	// With P = U'U: y = U^-T b, the mean is U^-1 y, and a draw U^-1 (y + noise).
	u := dense.RawU().(*mat.TriDense).RawTriangular()
	y := slices.Clone(s.B)
	blas64.Trsv(blas.Trans, u, blas64.Vector{N: n, Data: y, Inc: 1})
	checkX := func(name string, want []float64) {
		t.Helper()
		blas64.Trsv(blas.NoTrans, u, blas64.Vector{N: n, Data: want, Inc: 1})
		guard.Near(t, what+" "+name, s.X, want, tolerance*floats.Norm(want, math.Inf(1)))
	}

	s.mustFactor(t, f)
	f.SolveTo(s.X, s.Noise)
	forward := slices.Clone(s.Noise)
	blas64.Trsv(blas.Trans, u, blas64.Vector{N: n, Data: forward, Inc: 1})
	checkX("SolveTo", forward)
	f.Draw(s.X, s.Noise)
	checkX("Draw", floats.AddTo(make([]float64, n), y, s.Noise))
	f.Solve(s.X)
	checkX("Solve", slices.Clone(y))
	guard.Near(t, what+" LogDet and Quad", []float64{f.LogDet(), f.Quad() / floats.Dot(y, y)}, []float64{dense.LogDet(), 1}, tolerance*float64(n))
	guard.Near(t, what+" inputs", slices.Concat(s.Band, s.Diag, s.B, s.Noise), inputs, 0)
}

func TestToeplitzMatchesDense(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(1, 2))
		widths := []int{1, 2, 5, 21, 30, 70}
		if !testing.Short() {
			widths = []int{95, 96, 97, 98, 129, 255, 290}
			for width := 1; width <= 72; width++ {
				widths = append(widths, width)
			}
		}
		for _, width := range widths {
			f := NewToeplitz(e, 2*width+40, width) // used again, so that stale values would show
			guardStorage(t, &f.panels)
			for _, n := range []int{2*width + 37 + width%4, 1, 2, 3, 4, 5, 8, 9, width, width + 1, width + 6} {
				checkAgainstDense(t, f, mildSystem(t, r, n, width), 1e-12)
			}
			checkAgainstDense(t, NewToeplitz(e, width/2+1, width), mildSystem(t, r, width/2+1, width), 1e-12)
		}
	})
}

// backwardError returns max |b - P x| / (|P| |x| + |b|) after scaling P to a unit
// diagonal. A stable factorisation keeps it small whatever P's condition.
func (s *System) backwardError() float64 {
	var residual, size float64
	for i, b := range s.B {
		root := math.Sqrt(s.Band[0] + s.Diag[i])
		b -= s.Diag[i] * s.X[i]
		for j := max(0, i-len(s.Band)+1); j < min(len(s.X), i+len(s.Band)); j++ {
			b -= s.Band[max(i-j, j-i)] * s.X[j]
		}
		residual, size = max(residual, math.Abs(b)/root), max(size, math.Abs(s.X[i])*root)
	}
	return residual / size / float64(len(s.Band))
}

func TestToeplitzIllConditioned(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(3, 4))
		for _, width := range []int{8, 21, 23, 37, 64} {
			s, f := harshSystem(t, r, 150, width), NewToeplitz(e, 150, width)
			s.mustFactor(t, f)
			f.Solve(s.X)
			if got := s.backwardError(); !(got < 1e-15) {
				t.Errorf("T=%d: backward error %g", width, got)
			}
			// The condition reaches 1e15, so forward errors mean something only
			// under a higher floor.
			floats.AddConst(1, s.Diag)
			checkAgainstDense(t, f, s, 1e-6)
		}
	})
}

// The sizes are too large for a dense oracle, and cross every kind of block.
func TestToeplitzLongAndWide(t *testing.T) {
	sizes := [][2]int{{2501, 21}, {331, 300}}
	if !testing.Short() {
		sizes = append(sizes, [2]int{1203, 512}, [2]int{700, 4096}, [2]int{2101, 61})
	}
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(5, 6))
		for _, size := range sizes {
			s, f := mildSystem(t, r, size[0], size[1]), NewToeplitz(e, size[0], size[1])
			s.mustFactor(t, f)
			f.Solve(s.X)
			if got := s.backwardError(); !(got < 1e-15) {
				t.Errorf("n=%d T=%d: backward error %g", size[0], size[1], got)
			}
		}
	})
}

// A draw is linear in the noise, x = mean + M noise, so its covariance is M M'.
func TestToeplitzDrawCovariance(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		const n, width = 43, 21
		s, f := mildSystem(t, rand.New(rand.NewPCG(7, 8)), n, width), NewToeplitz(e, n, width)
		s.mustFactor(t, f)
		f.Solve(s.X)
		m, identity := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
		for i := range n {
			identity.Set(i, i, 1)
			f.Draw(m.RawRowView(i), identity.RawRowView(i))
			floats.Sub(m.RawRowView(i), s.X)
		}
		var product mat.Dense
		product.Product(m.T(), m, s.precision())
		guard.Near(t, "covariance times precision", product.RawMatrix().Data, identity.RawMatrix().Data, 1e-12)
	})
}

func wantFailedPivot(t guard.TB, err error, index int) {
	t.Helper()
	if pivot := (*PivotError)(nil); !errors.As(err, &pivot) || pivot.Index != index {
		t.Errorf("got error %v, want pivot %d", err, index)
	}
}

func TestToeplitzReportsPivot(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		r := rand.New(rand.NewPCG(9, 10))
		for _, width := range []int{1, 6, 21, 130} {
			if width > 21 && testing.Short() {
				continue
			}
			const n = 139
			f := NewToeplitz(e, n, width)
			for _, index := range []int{0, 1, 2, 3, 4, 31, 32, 33, 64, 67, n - 1} {
				for _, bad := range []float64{-2, math.NaN(), math.Inf(-1)} {
					s := mildSystem(t, r, n, width)
					s.Diag[index] = bad
					wantFailedPivot(t, f.Factor(s.Band, s.Diag, s.B), index)
				}
			}
			s := mildSystem(t, r, n, width)
			s.Band[width-1] = math.NaN()
			wantFailedPivot(t, f.Factor(s.Band, s.Diag, s.B), width-1)
			guard.Panics(t, "Quad after a failure", func() { f.Quad() })
			checkAgainstDense(t, f, mildSystem(t, r, n, width), 1e-12)
		}
		// A pivot of exactly zero.
		wantFailedPivot(t, NewToeplitz(e, 3, 2).Factor([]float64{1, 1}, make([]float64, 3), make([]float64, 3)), 1)
	})
}

func TestToeplitzInfiniteDiagonal(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		const n, width, held = 50, 9, 17
		s, f, want := mildSystem(t, rand.New(rand.NewPCG(11, 12)), n, width), NewToeplitz(e, n, width), make([]float64, n)
		s.Diag[held] = 1e100
		s.mustFactor(t, f)
		f.Draw(want, s.Noise)
		s.Diag[held] = math.Inf(1)
		s.mustFactor(t, f)
		f.Draw(s.X, s.Noise)
		guard.Near(t, "x", s.X, want, 1e-13)
		if s.X[held] != 0 || !math.IsInf(f.LogDet(), 1) {
			t.Errorf("x = %v and LogDet = %v, want 0 and +Inf", s.X[held], f.LogDet())
		}
		if u := f.U(); !math.IsInf(u.At(held, held), 1) || floats.HasNaN(u.RawTriBand().Data) {
			t.Errorf("U has %v at the infinite diagonal, or a NaN", u.At(held, held))
		}
		f.Solve(want)
		f.SolveTo(s.X, s.B)
		guard.Near(t, "SolveTo", s.X, want, 1e-13)
	})
}

func TestToeplitzLogDetRange(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		for _, d := range []float64{1e-300, 1e-6, 1e16, 1e300} {
			const n = 101
			s := System{Band: []float64{0, 0}, Diag: slices.Repeat([]float64{d}, n), B: make([]float64, n)}
			f := NewToeplitz(e, n, 2)
			s.mustFactor(t, f)
			guard.Near(t, "LogDet", []float64{f.LogDet()}, []float64{n * math.Log(d)}, 1e-9)
		}
	})
}

func TestToeplitzLengths(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		f, v := NewToeplitz(e, 3, 2), []float64{4, 1, 1, 1}
		for what, call := range map[string]func(){
			"no lag":       func() { NewToeplitz(e, 3, 0) },
			"no factor":    func() { f.LogDet() },
			"wrong band":   func() { _ = f.Factor(v[:3], v[:3], v[:3]) },
			"too long":     func() { _ = f.Factor(v[:2], v, v) },
			"wrong linear": func() { _ = f.Factor(v[:2], v[:3], v[:2]) },
		} {
			guard.Panics(t, what, call)
		}
		if err := f.Factor(v[:2], nil, nil); err != nil || f.LogDet() != 0 || f.Quad() != 0 {
			t.Errorf("an empty matrix gives %v", err)
		}
		f.Solve(nil)
		guard.Panics(t, "wrong solution", func() { f.Solve(v) })
		guard.Panics(t, "wrong noise", func() { f.Draw(nil, v) })
	})
}
