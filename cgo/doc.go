// Package cgo reaches OpenBLAS, through gonum's netlib. It is the only package
// of the module that imports "C", and does so only when built with cgo and
// -tags openblas. In any other build [Enabled] is false and the functions panic.
//
// Linking it holds OpenBLAS to one thread for the whole process, because callers
// run their own factorisations side by side. That is the only process setting
// that the module changes. The functions are safe for concurrent use on distinct
// matrices.
package cgo

// BandPadding is the room that [BandCholesky] needs after each row of a band.
const BandPadding = 32
