package workload

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/decon/decon/chol"
	"github.com/decon/decon/internal/taps"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/sampler/diagnostics"
)

func repeat(t *testing.T, n int, op Op) {
	t.Helper()
	for range n {
		if err := op(); err != nil {
			t.Fatal(err)
		}
	}
}

func TestPeersFactorOurMatrix(t *testing.T) {
	const k, width = 50, 7
	s, ours := newSystem(k, width), chol.NewToeplitz(kernel.Best(), k, width)
	repeat(t, 1, func() error { return ours.Factor(s.Band, s.Diag, s.B) })
	for uplo, diagonal := range map[blas.Uplo]int{blas.Upper: 0, blas.Lower: width - 1} {
		var logDet float64
		repeat(t, 2, lapackFactor(func(uplo blas.Uplo, n, kd int, ab []float64, stride int) bool {
			ok := gonum.Implementation{}.Dpbtrf(uplo, n, kd, ab, stride)
			logDet = 0
			for i := range n {
				logDet += 2 * math.Log(ab[i*stride+diagonal])
			}
			return ok
		}, uplo, s))
		if math.Abs(logDet-ours.LogDet()) > 1e-8 {
			t.Errorf("triangle %c: log det is %v, and ours %v", uplo, logDet, ours.LogDet())
		}
	}
}

func TestPulseSolversAgree(t *testing.T) {
	const taps = 50
	want, e := newPulseSystem(taps), kernel.Best()
	repeat(t, 2, want.byGonum())
	for name, solver := range map[string]func(*pulseSystem, kernel.Engine) Op{
		"Schur": (*pulseSystem).bySchur, "Levinson": (*pulseSystem).byLevinson, "band": (*pulseSystem).byBand,
	} {
		got := newPulseSystem(taps)
		if repeat(t, 2, solver(got, e)); !floats.EqualApprox(got.x, want.x, 1e-10) {
			t.Errorf("%s gives %v, and gonum %v", name, got.x, want.x)
		}
	}
}

func TestWindowsMakeTheSameMoves(t *testing.T) {
	ours, dense, theirs := newWindow(21), newWindow(21), newWindow(21)
	repeat(t, 20, ours.byUpdates(kernel.Best()))
	repeat(t, 20, dense.byDense(kernel.Best()))
	repeat(t, 20, theirs.byGonum())
	if floats.Equal(ours.precision, newWindow(21).precision) {
		t.Error("the window never moved")
	}
	for _, w := range []*window{dense, theirs} {
		if !floats.EqualApprox(w.precision, ours.precision, 1e-9) {
			t.Errorf("refactoring gives %v, and updating %v", w.precision, ours.precision)
		}
	}
}

func TestDenseGibbsSamplesThePosterior(t *testing.T) {
	s := Signal(80, 21)
	c := newDenseChain(s)
	repeat(t, 30, c.step)
	x, h := c.x.value.RawVector().Data, c.h.value.RawVector().Data
	errX, errH := diagnostics.Errors(x, taps.Peak(h), h, s.X, s.H)
	if ratio := c.noiseVar / s.NoiseVar; errX > 0.1 || errH > 0.02 || errH < 1e-4 || ratio < 0.5 || ratio > 2 {
		t.Errorf("NMSE of x %v and of h %v, with %v times the true noise variance", errX, errH, ratio)
	}
}

func TestMultiplyAddsMatchAnElimination(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {9, 2}, {30, 7}, {7, 7}, {5, 21}} {
		k, width, want := size[0], size[1], 0.0
		for j := range k {
			for i := j + 1; i < min(j+width, k); i++ {
				want += float64(i-j) + 2 // row i's update, and both solves
			}
		}
		if got := DrawMultiplyAdds(k, width); got != want {
			t.Errorf("K=%d, T=%d: counted %v, want %v", k, width, got, want)
		}
	}
}

func TestRaceTakesTurns(t *testing.T) {
	var order []byte
	runner := func(name byte) Workload {
		return peer(string(name), func() Op {
			return func() error {
				if len(order) == 0 || order[len(order)-1] != name {
					order = append(order, name)
				}
				return nil
			}
		})
	}
	seconds, err := Race(0, runner('a'), runner('b'))
	if err != nil || string(order) != "abab" || !(floats.Min(seconds) > 0) || math.IsInf(floats.Max(seconds), 0) {
		t.Errorf("turns %q gave %v, %v", order, seconds, err)
	}

	_, err = Race(0, peer("faulty", func() Op { return func() error { return errNotPositive } }))
	if !errors.Is(err, errNotPositive) || !strings.Contains(err.Error(), "faulty") {
		t.Errorf("a failing workload gave %v", err)
	}
}
