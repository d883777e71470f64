// Package chol factors symmetric positive definite matrices, and solves and
// draws Gaussian vectors with the factors.
//
// [Toeplitz] factors a symmetric Toeplitz band plus a diagonal, which is the
// precision of a signal seen through a convolution, and [Batch] draws from many
// such precisions at once. The package also has general band and small dense
// factors, their updates of low rank, and the marginalisation of a block.
//
// Constructors allocate, and methods do not, except for an error. Wrong lengths
// panic. A matrix that is not positive definite gives a [*PivotError].
//
// A value holds its own workspace, so it serves one goroutine at a time.
// Distinct values share nothing and work side by side.
package chol
