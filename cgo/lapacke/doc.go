// Package lapacke links LAPACKE and OpenBLAS, when built with cgo and -tags openblas,
// and does nothing else. The benchmarks import it to time gonum's netlib/lapack, which
// names no library itself. The rest of the module needs no LAPACKE.
package lapacke
