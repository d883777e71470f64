package workload

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/decon/decon/internal/simulate"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
)

// DenseGibbs is an iteration of the paper's Table I as its formulas are printed, on
// gonum's dense matrices. It is spared the scale and shift moves.
func DenseGibbs(k, t int) Workload {
	return peer("gonum-dense", func() Op { return newDenseChain(Signal(k, t)).step })
}

type denseChain struct {
	y                     *mat.VecDense
	x, h                  denseFactor
	shape, rate, noiseVar float64 // shape and rate are those of x's prior precisions
	stream                *rng.Stream
	random                *rand.Rand
}

// denseFactor is one of the two convolved vectors, with the workspace to draw it.
type denseFactor struct {
	value     *mat.VecDense
	prior     []float64  // the precision of each element
	shifts    *mat.Dense // row i is the other vector, delayed by i
	precision *mat.SymDense
}

func newDenseFactor(value []float64, samples int, prior float64) denseFactor {
	n := len(value)
	return denseFactor{
		mat.NewVecDense(n, slices.Clone(value)), slices.Repeat([]float64{prior}, n),
		mat.NewDense(n, samples, nil), mat.NewSymDense(n, nil),
	}
}

// newDenseChain starts at the truth.
func newDenseChain(s simulate.Signal) *denseChain {
	n := len(s.Y)
	c := &denseChain{
		y: mat.NewVecDense(n, s.Y), x: newDenseFactor(s.X, n, 1), h: newDenseFactor(s.H, n, 10),
		shape: 0.2, rate: 1e-4 * s.NoiseVar, noiseVar: s.NoiseVar,
		stream: rng.New(kernel.Engine{}, 1), random: rand.New(rand.NewPCG(1, 2)),
	}
	c.drawPrecisions()
	return c
}

func (c *denseChain) gamma(shape, rate float64) float64 {
	return distuv.Gamma{Alpha: shape, Beta: rate, Src: c.random}.Rand()
}

func (c *denseChain) step() error {
	c.drawShapeAndRate()
	c.drawPrecisions()
	if err := c.draw(c.x, c.h); err != nil {
		return err
	}
	if err := c.draw(c.h, c.x); err != nil {
		return err
	}
	var residual mat.VecDense
	residual.MulVec(c.h.shifts.T(), c.h.value)
	residual.SubVec(c.y, &residual)
	c.noiseVar = 1 / c.gamma(float64(c.y.Len())/2, mat.Dot(&residual, &residual)/2)
	return nil
}

func (c *denseChain) drawShapeAndRate() {
	sites, slope := float64(len(c.x.prior)), 0.0
	for _, p := range c.x.prior {
		slope += math.Log(c.rate * p)
	}
	c.shape = c.stream.Slice(func(shape float64) float64 {
		logGamma, _ := math.Lgamma(shape)
		return shape*slope - sites*logGamma - math.Log(shape)
	}, c.shape, 0.1, 1e-3, 1e3)
	c.rate = max(c.gamma(sites*c.shape, floats.Sum(c.x.prior)), 1e-12*c.noiseVar)
}

func (c *denseChain) drawPrecisions() {
	for k, x := range c.x.value.RawVector().Data {
		c.x.prior[k] = c.gamma(c.shape+0.5, c.rate+x*x/2)
	}
}

// draw draws f from N(P^-1 S y / noiseVar, P^-1), where S is f.shifts and
// P = S S' / noiseVar + diag(f.prior).
func (c *denseChain) draw(f, other denseFactor) error {
	for i := range f.prior {
		copy(f.shifts.RawRowView(i)[i:], other.value.RawVector().Data)
	}
	f.precision.SymOuterK(1/c.noiseVar, f.shifts)
	for i, p := range f.prior {
		f.precision.SetSym(i, i, f.precision.At(i, i)+p)
	}
	u, ok := lapack64.Potrf(f.precision.RawSymmetric())
	if !ok {
		return errNotPositive
	}
	f.value.MulVec(f.shifts, c.y)
	v := f.value.RawVector()
	blas64.Trsv(blas.Trans, u, v)
	for i := range v.Data {
		v.Data[i] = v.Data[i]/c.noiseVar + c.random.NormFloat64()
	}
	blas64.Trsv(blas.NoTrans, u, v)
	return nil
}
