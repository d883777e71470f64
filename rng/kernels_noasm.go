//go:build !amd64 || purego

package rng

// No engine of this build selects these.

const noAssembly = "rng: this build has no assembly"

func normalsAVX2(*[3]uint64, []float64)   { panic(noAssembly) }
func normalsAVX512(*[3]uint64, []float64) { panic(noAssembly) }

func acceptAVX2(_ *[3]uint64, _ []float64, _, _, _ float64) int   { panic(noAssembly) }
func acceptAVX512(_ *[3]uint64, _ []float64, _, _, _ float64) int { panic(noAssembly) }

func divideAVX2(_, _, _ []float64)   { panic(noAssembly) }
func divideAVX512(_, _, _ []float64) { panic(noAssembly) }

func transformedAVX2(*[3]uint64, []float64, float64, float64)   { panic(noAssembly) }
func transformedAVX512(*[3]uint64, []float64, float64, float64) { panic(noAssembly) }
