package rng_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/decon/decon/kernel"
	"github.com/decon/decon/rng"
)

// Student's t with ν degrees of freedom is a normal whose variance is drawn from
// InverseGamma(ν/2, ν/2). Its own variance is ν/(ν-2).
func Example() {
	const nu = 12
	s := rng.New(kernel.Best(), 1)
	x, variance := make([]float64, 100000), make([]float64, 100000)
	s.Normals(x)
	s.InverseGammas(variance, nu/2, nil)
	for i := range x {
		x[i] *= math.Sqrt(nu / 2 * variance[i])
	}
	fmt.Printf("%.1f\n", stat.Variance(x, nil))
	// Output: 1.2
}

// With a stream for each task, results do not depend on which worker runs it.
func ExampleStream_Seed() {
	s := rng.New(kernel.Best(), 0)
	for _, task := range []uint64{0, 1, 0} {
		s.Seed(2024, task)
		fmt.Println(task, rand.New(s).Perm(5))
	}
	// Output:
	// 0 [2 3 0 4 1]
	// 1 [2 3 4 0 1]
	// 0 [2 3 0 4 1]
}

func ExampleStream_MarshalBinary() {
	s := rng.New(kernel.Best(), 1)
	saved, err := s.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}
	first := s.Normal()
	if err := s.UnmarshalBinary(saved); err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Normal() == first)
	// Output: true
}

// The density x²(1-x) on [0, 1] has mean 0.6.
func ExampleStream_Slice() {
	s := rng.New(kernel.Best(), 1)
	logDensity := func(x float64) float64 { return 2*math.Log(x) + math.Log1p(-x) }
	x, sum := 0.5, 0.0
	for range 20000 {
		x = s.Slice(logDensity, x, 1, 0, 1)
		sum += x
	}
	fmt.Printf("%.2f\n", sum/20000)
	// Output: 0.60
}
