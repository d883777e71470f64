package rng

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
)

// This file specifies the vector kernels in plain Go, on package math. The pure
// Go back end does not use these twins, because a ziggurat is faster there.

// laneSource holds the generator of each lane.
type laneSource []sfc64

func newLaneSource(key [3]uint64, lanes int) laneSource {
	source := make(laneSource, lanes)
	for l := range source {
		offset := uint64(l) * golden
		source[l] = sfc64{mix(key[0] + offset), mix(key[1] + offset), mix(key[2] + offset), 0}
	}
	return source
}

// draw returns n words, from the lanes in turn.
func (s laneSource) draw(n int) []uint64 {
	words := make([]uint64, n)
	for i := range words {
		s[i%len(s)], words[i] = s[i%len(s)].next()
	}
	return words
}

func logUniform(bits uint64) float64 { return math.Log(float64(bits|1) * 0x1p-64) }

func normalsTwin(key [3]uint64, lanes int, dst []float64) {
	source, block := newLaneSource(key, lanes), blockVectors*lanes
	for start := 0; start < len(dst); start += block {
		out := dst[min(start, len(dst)-block):]
		radii := source.draw(block / 2)
		for i, turn := range source.draw(block / 2) {
			r := math.Sqrt(-2 * logUniform(radii[i]))
			y, x := math.Sincos((float64(turn%(1<<52))*0x1p-52 - 0.5) * (math.Pi / 2))
			if turn>>63 == 1 {
				x = -x
			}
			if turn>>62&1 == 1 {
				x, y = y, x
			}
			out[i], out[i+block/2] = r*x, r*y
		}
	}
}

func acceptTwin(key [3]uint64, lanes int, x []float64, l gammaLaw) (draws []float64) {
	for i, bits := range newLaneSource(key, lanes).draw(len(x)) {
		t := math.FMA(l.c, x[i], 1)
		if margin := logUniform(bits) + l.penalty(t); t > 0 && margin < 0 {
			draws = append(draws, l.d*t*t*t*math.Exp(margin*l.boost))
		}
	}
	return draws
}

type kernels struct {
	lanes       int
	normals     func(*[3]uint64, []float64)
	accept      func(key *[3]uint64, x []float64, d, c, boost float64) int
	transformed func(key *[3]uint64, x []float64, d, c float64)
}

func eachKernels(t *testing.T, f func(*testing.T, kernels)) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		switch e.Backend() {
		case kernel.AVX2:
			f(t, kernels{4, normalsAVX2, acceptAVX2, transformedAVX2})
		case kernel.AVX512:
			f(t, kernels{8, normalsAVX512, acceptAVX512, transformedAVX512})
		}
	})
}

func wantRelative(t guard.TB, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Errorf("got %d values, want %d", len(got), len(want))
		return
	}
	for i := range got {
		if !(math.Abs(got[i]-want[i]) <= tolerance*math.Abs(want[i])) {
			t.Errorf("value %d of %d is %v, want %v to a relative %g", i, len(got), got[i], want[i], tolerance)
			return
		}
	}
}

// unmix inverts mix.
func unmix(x uint64) uint64 {
	x = (x ^ x>>31 ^ x>>62) * 0x319642b2d24d8ec3
	x = (x ^ x>>27 ^ x>>54) * 0x96de1b173f119089
	return x ^ x>>30 ^ x>>60
}

// keyStartingWith returns a key whose first lane first draws these bits.
func keyStartingWith(bits uint64) [3]uint64 { return [3]uint64{unmix(bits - mix(1)), 1, 2} }

func TestNormalKernels(t *testing.T) {
	eachKernels(t, func(t *testing.T, k kernels) {
		check := func(key [3]uint64, n int) []float64 {
			got, want := guard.Make(t, n), make([]float64, n)
			k.normals(&key, got)
			normalsTwin(key, k.lanes, want)
			wantRelative(t, got, want, 1e-15)
			return got
		}
		block := blockVectors * k.lanes
		for n := block; n <= 3*block+1; n++ {
			check([3]uint64{uint64(n), 1, 2}, n)
		}
		// Uniforms that no sample would reach, at both ends.
		for shift := range 64 {
			check(keyStartingWith(1<<shift), block)
			check(keyStartingWith(-(uint64(1) << shift)), block)
		}
		x := check(keyStartingWith(0), block)
		guard.Near(t, "largest radius", []float64{math.Hypot(x[0], x[block/2])}, []float64{math.Sqrt(128 * math.Ln2)}, 1e-14)
	})
}

func TestAcceptKernels(t *testing.T) {
	eachKernels(t, func(t *testing.T, k kernels) {
		r := rand.New(rand.NewPCG(1, 2))
		for _, shape := range []float64{minBatchShape, 0.55, 0.999, 1, 1.5, 40, 1e9} {
			law := newGammaLaw(shape)
			for _, bits := range []uint64{0, 1 << 20, 1 << 32, 1 << 63, r.Uint64()} {
				x := guard.Normal(t, r, blockVectors*k.lanes*(1+r.IntN(4)))
				for i := len(x) / 2; i < len(x); i++ {
					x[i] *= 3 // many rejections, in every pattern, and 1+w < 0
				}
				key := keyStartingWith(bits)
				want := acceptTwin(key, k.lanes, x, law)
				// The boost multiplies the rounding error of a margin of up to 44.
				wantRelative(t, x[:k.accept(&key, x, law.d, law.c, law.boost)], want, 1e-15+3e-14*law.boost)
			}
		}

		// Not even the smallest uniform saves a proposal that is not positive.
		law, key := newGammaLaw(1), keyStartingWith(0)
		x := slices.Repeat([]float64{-5}, blockVectors*k.lanes)
		if kept := k.accept(&key, x, law.d, law.c, law.boost); kept != 0 {
			t.Errorf("kept %d negative proposals", kept)
		}
	})
}

func TestDivideKernels(t *testing.T) {
	value := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, 5e-324, math.MaxFloat64, math.Inf(1), math.NaN()}))
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		rapid.Check(t, func(t *rapid.T) {
			n := rapid.IntRange(0, 35).Draw(t, "n")
			num := guard.Copy(t, rapid.SliceOfN(value, n, n).Draw(t, "num"))
			den := guard.Copy(t, rapid.SliceOfN(value, n, n).Draw(t, "den"))
			want := make([]float64, n)
			divideGo(want, num, den)
			got := rapid.SampledFrom([][]float64{guard.Make(t, n), num, den}).Draw(t, "dst")
			New(e, 0).divide(got, num, den)
			if slices.Compare(got, want) != 0 {
				t.Errorf("got %v, want %v", got, want)
			}
		})
	})
}

func TestExpSteps(t *testing.T) {
	s := New(kernel.Engine{}, 1)
	for range 10000 {
		x := (2*s.Float64() - 1) * 1000
		wantRelative(t, []float64{expSteps(x * steps)}, []float64{math.Exp2(x)}, 6e-16)
	}
}

// The top layer's area is left over from the others, so it checks the edge.
func TestZigguratsClose(t *testing.T) {
	for _, z := range []*ziggurat{&normalLayers, &expLayers} {
		top := z.step[layers-1] * (1 - z.y[layers-1])
		wantRelative(t, []float64{top}, []float64{z.step[0] * z.y[1]}, 1e-11)
	}
}

// The penalty must be Marsaglia and Tsang's, and the cheap test must never
// accept what the exact one rejects.
func TestPenalty(t *testing.T) {
	for _, shape := range []float64{1, 1.7, 30} {
		law := newGammaLaw(shape)
		for x := -9.0; x < 9; x += 0.01 {
			w := law.c * x
			limit := 1.0
			if v := (1 + w) * (1 + w) * (1 + w); v > 0 {
				want := -x*x/2 - law.d*(1-v+math.Log(v))
				guard.Near(t, "penalty", []float64{law.penalty(1 + w)}, []float64{want}, 1e-11)
				limit = -math.Expm1(-want)
			}
			if u := limit - 1e-12; law.surely(w, u) {
				t.Fatalf("shape %v: x = %v passes the cheap test at u = %v", shape, x, u)
			}
		}
	}
}
