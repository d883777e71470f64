// Package diagnostics says whether Markov chains agree, and how far an estimate
// lies from a known truth.
//
// [RHat], [BulkESS] and [TailESS] judge one quantity, and agree with R's posterior
// package. [PSRF] judges a vector. Blind deconvolution leaves the sign, scale and
// shift of a draw free, so align the draws first.
//
// Draws that cannot show convergence get the worst answer, never NaN or a panic:
// +Inf for R-hat and the PSRF, and 0 for an effective sample size. That covers no
// chains, chains of unequal length, too few draws, a draw that is not finite, and
// any chain that never moves.
//
// No function changes its arguments or keeps state, so all are safe for concurrent use.
package diagnostics
