package rng_test

import (
	"bytes"
	"encoding"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/decon/decon/internal/guard"
	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
)

var _ interface {
	rand.Source
	encoding.BinaryAppender
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
} = (*rng.Stream)(nil)

// savedStream returns stream 7 of seed 42, in version 1 of the format.
func savedStream(tb testing.TB) []byte {
	data, err := os.ReadFile("testdata/stream-v1.bin")
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// The saved words, given to numpy.random.SFC64, yield the same three integers.
func TestIntegersAreFrozen(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		s := rng.New(e, 0)
		s.Seed(42, 7)
		if got, _ := s.MarshalBinary(); !bytes.Equal(got, savedStream(t)) {
			t.Errorf("saved as %x", got)
		}
		got := []uint64{s.Uint64(), s.Uint64(), s.Uint64(), uint64(s.Float64() * (1 << 53)), uint64(s.IntN(1e9)), s.Split().Uint64(), rng.New(e, 42).Uint64()}
		want := []uint64{0x235d2450ee81896c, 0x193c3b95d3c81e3b, 0x4f150614a35453e, 0x117c3604635f87, 0x3793b3b2, 0x3fc374b013198c25, 0xbfbb495743701dca}
		if !slices.Equal(got, want) {
			t.Errorf("got %#v", got)
		}
	})
}

// Each figure sums a thousand draws, with weights so that their order counts.
// The tolerance allows for machines that fuse multiplies and adds.
func TestRealsAreFrozen(t *testing.T) {
	digest := func(x []float64) (sum float64) {
		for i, v := range x {
			sum += math.Asinh(v) * float64(i+1) / 1000
		}
		return sum
	}
	scalar := []float64{-6.1837159085, 394.6097337275, 282.2581344465, 156.3520829118}
	bulk := map[kernel.Backend][]float64{
		kernel.Go:     {11.1632495412, 263.1647308032, 282.7524218121},
		kernel.AVX2:   {1.2219848607, 284.1573607994, 279.8916433159},
		kernel.AVX512: {-2.7751720057, 275.7561865005, 269.6288821131},
	}
	bulk[kernel.NEON] = bulk[kernel.Go]
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		s := rng.New(e, 42)
		var got []float64
		for _, draw := range []func() float64{
			s.Normal, s.Exp,
			func() float64 { return s.Gamma(0.7) },
			func() float64 { return s.Slice(parabola, 1, 2, -1, inf) },
		} {
			got = append(got, digest(sample(1000, draw)))
		}
		for _, fill := range []func([]float64){
			s.Normals,
			func(x []float64) { s.Gammas(x, 0.7, nil) },
			func(x []float64) { s.InverseGammas(x, 2.5, nil) },
		} {
			got = append(got, digest(inCalls(1000, fill)))
		}
		if guard.Near(t, "digests", got, slices.Concat(scalar, bulk[e.SIMD()]), 1e-9); t.Failed() {
			t.Logf("got %#v", got)
		}
	})
}

func TestFloat64IsOpen(t *testing.T) {
	// The first draw is the sum of the words a, b and n.
	for fill, want := range map[byte]float64{0: 0x1p-53, 0xff: 1 - 0x1p-53} {
		var s rng.Stream
		if err := s.UnmarshalBinary(slices.Concat([]byte("rng\x01"), bytes.Repeat([]byte{fill}, 8), make([]byte, 24))); err != nil {
			t.Fatal(err)
		}
		if got := s.Float64(); got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

// A copy, a restored stream and a child of either go on with the same draws,
// wherever their buffers lie and whether or not they work in place.
func TestDrawsDependOnTheStateAlone(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		rapid.Check(t, func(t *rapid.T) {
			n := rapid.IntRange(0, 700).Draw(t, "n")
			shape := rapid.SampledFrom(shapes).Draw(t, "shape")
			s := rng.New(e, rapid.Uint64().Draw(t, "seed"))
			params := sample(n, s.Exp)
			copied, restored := *s, rng.New(e, 0)
			saved, _ := s.AppendBinary([]byte("x"))
			if err := restored.UnmarshalBinary(saved[1:]); err != nil {
				t.Fatal(err)
			}

			want := make([]float64, 4*n)
			s.Normals(want[:n])
			s.Gammas(want[n:2*n], shape, params)
			s.Split().InverseGammas(want[2*n:3*n], shape, params)
			s.FastGammas(want[3*n:], shape, params)
			for _, s := range []*rng.Stream{&copied, restored} {
				offset := rapid.IntRange(0, 7).Draw(t, "offset")
				a, b, c := guard.Make(t, offset+n)[offset:], guard.Copy(t, params), guard.Copy(t, params)
				s.Normals(a)
				s.Gammas(b, shape, b)
				s.Split().InverseGammas(c, shape, c)
				d := guard.Copy(t, params)
				s.FastGammas(d, shape, d)
				guard.Near(t, "draws", slices.Concat(a, b, c, d), want, 0)
			}
		})
	})
}

func TestSplitKeepsTheEngine(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		child := rng.New(e, 1).Split()
		if child.Seed(2, 0); *child != *rng.New(e, 2) {
			t.Errorf("the child is %+v", child)
		}
	})
}

func TestUnmarshalRefuses(t *testing.T) {
	good := string(savedStream(t))
	for data, want := range map[string]string{
		"":                   "not a saved stream",
		"rng":                "not a saved stream",
		"x" + good[1:]:       "not a saved stream",
		"rng\x02" + good[4:]: "version 2",
		good[:35]:            "35 bytes",
		good + "x":           "37 bytes",
	} {
		if err := new(rng.Stream).UnmarshalBinary([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got error %v, want %q", data, err, want)
		}
	}
}

func FuzzUnmarshalBinary(f *testing.F) {
	f.Add(savedStream(f))
	f.Add(savedStream(f)[:20])
	f.Add(append([]byte("rng\x01"), make([]byte, 32)...))
	f.Fuzz(func(t *testing.T, data []byte) {
		s := rng.New(kernel.Best(), 1)
		before := *s
		if s.UnmarshalBinary(data) != nil {
			if *s != before {
				t.Error("a refused state changed the stream")
			}
			return
		}
		if again, _ := s.MarshalBinary(); !bytes.Equal(again, data) {
			t.Errorf("saved again as %x", again)
		}
		x := make([]float64, 100)
		if s.Gammas(x, 0.7, nil); !(slices.Min(x) > 0) || slices.Min(x) == slices.Max(x) {
			t.Errorf("drew %v", x)
		}
	})
}

func TestMistakesPanic(t *testing.T) {
	s := rng.New(kernel.Best(), 1)
	guard.Panics(t, "IntN(0)", func() { s.IntN(0) })
	guard.Panics(t, "long rate", func() { s.Gammas(make([]float64, 2), 1, make([]float64, 3)) })
	guard.Panics(t, "empty scale", func() { s.InverseGammas(make([]float64, 2), 1, []float64{}) })
}

func TestNothingAllocates(t *testing.T) {
	guard.Engines(t, func(t *testing.T, e kernel.Engine) {
		s, saved := rng.New(e, 1), make([]byte, 0, 36)
		if allocs := testing.AllocsPerRun(10, func() {
			var x [400]float64
			s.Seed(1, 2)
			s.Normals(x[:])
			s.Gammas(x[:], s.Gamma(1), nil)
			s.InverseGammas(x[:], 0.7, x[:])
			s.FastGammas(x[:], 0.7, x[:])
			saved, _ = s.AppendBinary(saved[:0])
		}); allocs != 0 {
			t.Errorf("%v allocations", allocs)
		}
	})
}
