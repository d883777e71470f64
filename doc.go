// Package decon is the root of a library for Bayesian sparse blind deconvolution,
// y = h * x + noise. It exports nothing: start with
// [github.com/decon/decon/sampler].
//
// The library's packages are layers, and imports point down only:
//
//	sampler              the API and the Markov chains; bases and diagnostics in sub-packages
//	toeplitz, chol, rng  convolutions, factorisations and random draws, each useful alone
//	kernel               CPU detection, the choice of back end, vector primitives
//	cgo                  OpenBLAS, with -tags openblas; the only package that imports "C"
//
// They depend on the standard library, gonum, cpuid and, under the tag, netlib. They
// never log and never end the process. This package's tests hold them to these rules.
package decon
