// Package sampler recovers a sparse spike train x and an unknown pulse h from one
// noisy recording y = h * x + noise, and says how sure it is.
//
// One call does for most uses:
//
//	res, err := sampler.Deconvolve(ctx, y, sampler.Options{PulseLen: 21})
//
// [DeconvolveAll] takes many traces, a [Stream] takes an endless one block by
// block, and a [Chain] is stepped and inspected by the caller. NaN in y marks a
// missing sample. Bad data or options give an error, never a panic.
//
// The functions are safe for concurrent use, and only read their arguments. A
// Chain or a Stream belongs to one goroutine at a time. The package has no global
// state, and never logs, exits or changes a setting of the process, except that a
// build with -tags openblas holds OpenBLAS to one thread.
//
// The methods other than [Auto] are those of Civek and Ertin, arXiv 2108.12398.
package sampler
