package rng

import (
	"math"
	"testing"

	"github.com/decon/decon/internal/guard"
)

// transform returns x(v) and x'(v)/x'(0).
func transform(v float64) (x, slope float64) {
	r := 1 / math.FMA(-v, v, 1)
	return v * (coreWeight + tailWeight*r), (coreWeight + tailWeight*r*(2*r-1)) / (coreWeight + tailWeight)
}

// transformedTwin makes every test exactly. It returns the first n values of t.
func transformedTwin(key [3]uint64, lanes, n int, d, c float64) (accepted []float64) {
	for source := newLaneSource(key, lanes); len(accepted) < n; {
		for _, word := range source.draw(blockVectors * lanes) {
			x, slope := transform(float64(word%(1<<52)|1)*0x1p-51 - 1)
			t, u := 1+c*x, word>>52<<52|mix(word)>>12
			if t > 0 && logUniform(u) < d*(3*math.Log(t)-t*t*t+1)+math.Log(slope) {
				accepted = append(accepted, t)
			}
		}
	}
	return accepted[:n]
}

func TestTransformedKernels(t *testing.T) { eachKernels(t, checkTransformed) }

// One wrong verdict of the rough test would move all later draws.
func checkTransformed(t *testing.T, k kernels) {
	check := func(key [3]uint64, n int, shape float64) {
		d := shape - 1.0/3
		c, got := 1/(3*math.Sqrt(d)), guard.Make(t, n+blockVectors*k.lanes)[:n]
		k.transformed(&key, got, d, c)
		for i := range got {
			got[i] = math.Cbrt(got[i] / d)
		}
		guard.Near(t, "t", got, transformedTwin(key, k.lanes, n, d, c), 1e-14)
	}
	long := 300000
	if testing.Short() {
		long = 10000
	}
	for i, shape := range []float64{minTransformedShape, 0.63, 1, 2.2, maxTransformedShape} {
		check([3]uint64{uint64(i), 1, 2}, long, shape)
		// The least and the greatest level of u, with v near both ends.
		for shift := range 52 {
			for _, word := range []uint64{1 << shift, 1<<52 - 1<<shift} {
				check(keyStartingWith(word), 1+shift, shape)
				check(keyStartingWith(word|0xfff<<52), 1+shift, shape)
			}
		}
	}
}

func TestTransformCoversTheBellCurve(t *testing.T) {
	const step = 1e-5
	for v := 0.0; v < 1-2*step; v += step {
		x, slope := transform(v)
		if chance := slope * math.Exp(-x*x/2); chance > 1+1e-15 {
			t.Fatalf("at v = %v the chance to accept is %v", v, chance)
		}
		before, _ := transform(v - step/100)
		after, _ := transform(v + step/100)
		wantRelative(t, []float64{(after - before) / (step / 50) / (coreWeight + tailWeight)}, []float64{slope}, 1e-4)
	}
}
