// Command toeplitz generates the assembly of package toeplitz.
package main

//go:generate go run . -out ../../../toeplitz/simd_amd64.s -stubs ../../../toeplitz/simd_amd64.go -pkg toeplitz

import (
	"github.com/mmcloughlin/avo/build"

	"github.com/decon/decon/internal/asmgen/simd"
)

func main() {
	build.ConstraintExpr("!purego")
	for _, isa := range simd.All {
		correlate(isa)
		correlateTrain(isa)
		rotate(isa)
		split(isa)
		merge(isa)
		multiplyLeaves(isa)
	}
	build.Generate()
}

func rotate(isa simd.ISA) {
	isa.Func("rotate", "func(uTo, vTo, u, v []float64, rho, shrink float64)")
	rho, shrink := isa.Broadcast(simd.Address("rho")), isa.Broadcast(simd.Address("shrink"))
	isa.Pass(func(s simd.Step) {
		u, v := s.Read("u"), s.Read("v")
		build.VFNMADD231PD(u, rho, v)
		build.VMULPD(shrink, u, u)
		build.VFNMADD231PD(v, rho, u)
		s.Write(v, "vTo")
		s.Write(u, "uTo")
	}, "uTo", "vTo", "u", "v")
	simd.Return()
}
