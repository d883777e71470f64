// Package cgo reaches OpenBLAS, through gonum's netlib. It is the only package
// of the module that imports "C", and does so only when built with cgo and
// -tags openblas. In any other build [Enabled] is false and the functions panic.
//
// Each call runs on one thread, because callers run their own factorisations side by
// side. To that end, linking it sets OpenBLAS's number of threads to one for the whole
// process, which is the only process setting that the module changes.
//
// The functions are safe for concurrent use on distinct matrices. They wait their turn
// where OpenBLAS cannot serve more callers: its serial build serves one, and the others
// as many as they were compiled for. A program's own calls to OpenBLAS are not counted.
package cgo

// BandPadding is the room that [BandCholesky] needs after each row of a band.
const BandPadding = 32
