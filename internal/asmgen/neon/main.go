// Command neon generates the arm64 assembly of every package.
//
// Its kernels use the storage and the register tiles of the amd64 ones. A vector
// holds two values, and a product can take one factor from a lane, so nothing is
// broadcast. docs/arm64.md says how to add a kernel.
package main

//go:generate go run . ../../..

import (
	"log"
	"os"
	"path/filepath"

	"github.com/decon/decon/internal/asmgen/arm64"
)

// kernels lists the generators of each package.
var kernels = map[string][]func(*arm64.File){
	"kernel":              {reductions, elementwise, rank1, mulTo, addRows, dots},
	"toeplitz":            {correlate, correlateTrain, rotate, transforms, multiplyLeaves},
	"chol":                {factor, strip, backward, eliminateRows, factorSmall, sweep, appendBlock, drawBlocks},
	"rng":                 {trials},
	"bench/internal/peak": {peakLoop},
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: neon ROOT")
	}
	for dir, generators := range kernels {
		var file arm64.File
		for _, generate := range generators {
			generate(&file)
		}
		if err := file.Write(filepath.Join(os.Args[1], dir)); err != nil {
			log.Fatal(err)
		}
	}
}

// peakLoop has twelve accumulators of two vectors each, because four pipes with a
// latency of four cycles need sixteen vectors.
func peakLoop(file *arm64.File) {
	file.Func("loop", "(rounds int) float64", func(f *arm64.Func) {
		sums, one := f.Vs(24), f.V()
		f.Zero(sums...)
		f.Ones(one)
		f.CountDown(f.Int("rounds"), 1, func() {
			for _, sum := range sums {
				f.FMLA(sum, one, one)
			}
		})
		f.Result(0, reduce(f, sums, f.FADD))
	})
}
