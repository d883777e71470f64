//go:build !openblas || !cgo

package cgo

import "gonum.org/v1/gonum/blas"

// Enabled reports whether this build links OpenBLAS.
const Enabled = false

const absent = "cgo: OpenBLAS is not linked: build with cgo and -tags openblas"

// Cholesky factors a dense matrix in place. It needs [Enabled].
func Cholesky(_ blas.Uplo, _ int, _ []float64, _ int) (failed int) { panic(absent) }

// BandCholesky factors a band matrix in place. It needs [Enabled].
func BandCholesky(_, _ int, _ []float64, _ int, _ []float64) (failed int) { panic(absent) }
