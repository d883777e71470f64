// Package chol factors symmetric positive definite matrices, and solves and
// draws Gaussian vectors with the factors.
//
// [Toeplitz] factors a symmetric Toeplitz band plus a diagonal, which is the
// precision of a signal seen through a convolution, and [Batch] draws from many
// such precisions at once. The package also has general band and small dense
// factors, their updates of low rank, and the marginalisation of a block.
// [Bordered] grows and cuts a small factor by blocks of rows.
//
// [Toeplitz], [Band] and [Dense] share their methods. Factor takes the matrix P and
// a linear term b, which may be nil. Solve, Quad and Draw then concern that b, SolveTo
// takes any other right-hand side, and U returns the factor as a gonum matrix.
// FactorMatrix takes a gonum matrix in place of a slice.
//
// Constructors and U allocate. Other methods do not, except for an error. A wrong
// length panics, and the message gives it. A matrix that is not positive definite
// gives a [*PivotError].
//
// A value holds its own workspace, so it serves one goroutine at a time.
// Distinct values share nothing and work side by side.
package chol
