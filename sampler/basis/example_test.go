package basis_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/sampler/basis"
)

// A pulse of 64 taps at 500 Hz, with nothing above 40 Hz, has 11 unknowns.
func ExampleSlepianHz() {
	a, err := basis.SlepianHz(64, 40, 500)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.Dims())
	// Output: 64 11
}

func ExampleHermite() {
	a, err := basis.Hermite(6, 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", mat.Formatted(a.T()))
	// Output:
	// ⎡ 0.05   0.28   0.65   0.65   0.28   0.05⎤
	// ⎣-0.17  -0.54  -0.42   0.42   0.54   0.17⎦
}
