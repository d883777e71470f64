// Command chol generates the assembly of package chol.
//
// Its kernels are twins of chol/toeplitz_generic.go, which describes the
// algorithm and the storage. One system and systems in lanes are emitted by the
// same functions, so that each element sees the same operations in the same order.
package main

import (
	"github.com/mmcloughlin/avo/build"

	"github.com/decon/decon/internal/asmgen/simd"
)

//go:generate go run . -out ../../../chol/toeplitz_amd64.s -stubs ../../../chol/toeplitz_stubs_amd64.go -pkg chol

func main() {
	build.ConstraintExpr("!purego")

	factor(shape{ISA: simd.AVX2, vector: 4, systems: 1, registers: 16})
	factor(shape{ISA: simd.AVX512, vector: 4, systems: 1, registers: 32})
	strip(shape{ISA: simd.AVX2, vector: 4, systems: 1, registers: 16})
	strip(shape{ISA: simd.AVX512, vector: 8, systems: 1, registers: 32})
	backward(shape{ISA: simd.AVX2, vector: 4, systems: 1, registers: 16})

	for _, s := range []shape{
		{ISA: simd.AVX2, vector: 4, systems: 4, registers: 16},
		{ISA: simd.AVX512, vector: 8, systems: 8, registers: 32},
	} {
		factorLanes(s)
		backwardLanes(s)
	}
	interleave()
	deinterleave()

	build.Generate()
}
