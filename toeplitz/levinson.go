package toeplitz

import "github.com/decon/decon/kernel"

// LevinsonDurbin fits an autoregression of order p = len(lags)-1 to the
// autocovariances lags. It sets the p+1 taps of the prediction-error filter, so that
// filter[0] = 1 and Σ filter[j] x[n-j] is white, and returns that sum's variance.
//
// Unless it is nil, reflection receives the p reflection coefficients, which are the
// partial autocorrelations. work is scratch space of at least p+1 values. The error
// matches [ErrNotPositiveDefinite].
func LevinsonDurbin(e kernel.Engine, filter, reflection, lags, work []float64) (variance float64, err error) {
	check.AtLeast("lags", len(lags), 1)
	check.Equal("filter", len(filter), len(lags))
	check.AtLeast("work", len(work), len(lags))
	check.EqualOrNil("reflection", reflection, len(lags)-1)
	p := predictor{e: e, lags: lags, forward: filter, backward: work[:len(lags)]}
	for order := range lags {
		rho, err := p.raiseTo(order)
		if err != nil {
			return 0, err
		}
		if order > 0 && reflection != nil {
			reflection[order-1] = rho
		}
	}
	return p.variance, nil
}

// Levinson solves P dst = b, where P[i][j] = lags[|i-j|] is positive definite, in
// O(n²) operations. work is scratch space of at least 3n values, and dst may be the
// same slice as b. The error matches [ErrNotPositiveDefinite].
//
// The residual can grow with the condition number of P. That of [Schur] does not.
func Levinson(e kernel.Engine, dst, lags, b, work []float64) error {
	n := len(lags)
	check.Equal("dst", len(dst), n)
	check.Equal("b", len(b), n)
	check.AtLeast("work", len(work), 3*n)
	p, reversed := predictor{e: e, lags: lags, forward: work[:n], backward: work[n : 2*n]}, work[2*n:3*n]
	for k, bk := range b {
		if _, err := p.raiseTo(k); err != nil {
			return err
		}
		// P times the backward filter is zero but for the variance in row k.
		misfit := bk - e.Dot(dst[:k], reversed[n-k:])
		reversed[n-1-k], dst[k] = lags[min(k+1, n-1)], 0
		e.Axpy(misfit/p.variance, p.backward[n-1-k:], dst[:k+1])
	}
	return nil
}

// predictor is the state of Durbin's recursion. It keeps the prediction-error filter
// in both directions, so that no step runs backwards through memory.
type predictor struct {
	e        kernel.Engine
	lags     []float64
	forward  []float64 // the filter, from the start
	backward []float64 // the filter reversed, up to the end
	variance float64
}

// raiseTo goes to an order from the one before, and returns its reflection coefficient.
func (p *predictor) raiseTo(order int) (rho float64, err error) {
	forward, backward := p.forward[:order+1], p.backward[len(p.lags)-1-order:]
	if order == 0 {
		p.variance = p.lags[0]
	} else {
		rho = p.e.Dot(backward[1:], p.lags[1:order+1]) / p.variance
		p.variance *= shrinkage(rho)
		inner, reversed := forward[1:order], backward[1:order]
		rotate(p.e, reversed, inner, reversed, inner, rho)
	}
	forward[order], backward[0] = -rho, -rho
	forward[0], backward[order] = 1, 1
	return rho, checkPivot(order, p.variance)
}
