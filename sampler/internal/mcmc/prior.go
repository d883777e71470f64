package mcmc

// Prior holds the parameters of the prior on a trace's x. A method uses one of the two
// pairs, whose steps are in discrete.go and continuous.go.
type Prior struct {
	Rate, AmplitudeVar float64 // discrete: the chance of a spike, and its variance
	Shape, Scale       float64 // continuous: of the inverse gamma of each site's variance

	// The event model has these, and Rate.
	Coefficients Coefficients
	Intervals    Intervals
	NoEvents     bool

	discrete                    bool
	precisionSum, precisionLogs float64 // of this iteration's precisions
}

// Size points to the parameter that grows with the square of x: AmplitudeVar or Scale.
func (p *Prior) Size() *float64 {
	if p.discrete {
		return &p.AmplitudeVar
	}
	return &p.Scale
}

// sizeBounds returns the bounds on Size*|g|^2.
func (m *Model) sizeBounds() Range {
	if m.Method.Discrete() {
		return m.Bounds.AmplitudeVar
	}
	return m.Bounds.Scale
}

// SizeRange returns the bounds on Prior.Size, for the present pulse.
func (t *Trace) SizeRange() Range {
	return t.chain.Model.sizeBounds().times(1 / t.chain.Pulse.Energy())
}
