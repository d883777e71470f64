package start

import (
	"math"
	"slices"

	"github.com/decon/decon/sampler/internal/mcmc"
	"github.com/decon/decon/sampler/internal/small"
)

// These shape the atoms of a chain of one trace.

// alignAtoms turns the atoms to the principal axes of the filtered events, strongest first,
// at unit energy. The events keep their waveforms. A known pulse stays the first atom.
func (l *learner) alignAtoms(c *mcmc.Chain) {
	t, a, e, taps := c.Traces[0], &c.Pulse.Atoms, l.engine, l.model.Taps
	rank := a.Rank
	filtered, length := t.FilterAtoms(l.atoms)
	var gram, squares small.Matrix
	e.Dots(l.matrix[:rank*rank], rank, filtered, filtered, length, length)
	for r := range rank {
		copy(gram[r][:], l.matrix[r*rank:][:rank])
	}
	for k := range t.Events.All {
		squares.AddOuter(1, t.Events.At(k))
	}
	root, ok := gram.Cholesky(rank)
	if !ok {
		return
	}
	// The new atoms are the rows of mixing times the old, and the new coefficients dual c.
	mixing, dual := root.InverseLower(rank), root.Transpose(rank)
	if l.model.Known == nil {
		squares = small.Congruence(rank, &dual, &squares)
		_, axes := squares.Eigen(rank)
		mixing, dual = small.Mul(rank, &axes, &mixing), small.Mul(rank, &axes, &dual)
	}
	for r := range rank {
		atom, mean := l.atoms[r*taps:][:taps], l.spare[r*taps:][:taps]
		clear(atom)
		clear(mean)
		e.AddRows(1, mixing[r][:rank], a.Taps, taps, atom)
		e.AddRows(1, mixing[r][:rank], a.Means, taps, mean)
		norm := math.Copysign(math.Sqrt(e.Dot(atom, atom)), dual[r][r])
		e.ScaleTo(atom, 1/norm, atom)
		e.ScaleTo(mean, 1/norm, mean)
		e.ScaleTo(dual[r][:], norm, dual[r][:])
	}
	copy(a.Taps, l.atoms[:rank*taps])
	copy(a.Means, l.spare[:rank*taps])
	for k := range t.Events.All {
		turned := dual.Apply(t.Events.At(k))
		if copy(t.Events.At(k), turned[:]); l.model.Positive && turned[0] <= 0 {
			t.Events.Remove(k)
		}
	}
	p := &t.Prior.Coefficients
	p.Mean, p.Covariance = dual.Apply(p.Mean[:rank]), small.Congruence(rank, &dual, &p.Covariance)
	if !t.CoefficientsChanged() {
		fitCoefficients(t)
	}
}

// recentreAtoms slides the atoms in their window, and the events the other way. It leaves
// some room before them, as an onset that is cut off would never be found again.
func (l *learner) recentreAtoms(c *mcmc.Chain) {
	t, a, m := c.Traces[0], &c.Pulse.Atoms, l.model
	if m.Basis != nil || m.Known != nil {
		return
	}
	p, envelope := &t.Prior.Coefficients, l.row[:m.Taps]
	for i := range envelope {
		power := 0.0
		for r := range a.Rank {
			power += a.Mean(r)[i] * a.Mean(r)[i] * (p.Covariance[r][r] + p.Mean[r]*p.Mean[r])
		}
		envelope[i] = math.Sqrt(power)
	}
	energy := l.engine.Dot(envelope, envelope)
	distance := min(offCentre(envelope, energy), energyReaches(envelope, 0.03*energy)-float64(m.Taps)/12)
	if !worthSliding(distance, m.Taps) {
		return
	}
	by := int(distance)
	for r := range a.Rank {
		slide(a.Atom(r), -by)
		slide(a.Mean(r), -by)
		a.Priors[r].Flatten()
	}
	move := func(k int) {
		var coefficients small.Vector
		copy(coefficients[:], t.Events.At(k))
		if t.Events.Remove(k); k+by >= 0 && k+by < t.Signal.Sites {
			t.Events.Put(k+by, coefficients[:])
		}
	}
	if by < 0 {
		for k := range t.Events.All {
			move(k)
		}
		return
	}
	for k := t.Events.Previous(t.Signal.Sites, 0); k >= 0; k = t.Events.Previous(k, 0) {
		move(k)
	}
}

// fitAtomPriors fits each atom's prior to the atom: its recursion by weighted least squares,
// and its variances to the nearby innovations. Repeated, that lets the variances fall
// wherever the data ask for nothing.
func (l *learner) fitAtomPriors(c *mcmc.Chain) {
	a := &c.Pulse.Atoms
	for r := 0; r < a.Rank && l.model.Basis == nil; r++ {
		p, mean, squares := &a.Priors[r], a.Mean(r), l.row[:l.model.Taps]
		fitRecursion(p, mean)
		for t := range squares {
			expected := p.Innovation(mean, t)
			deviation := p.Innovation(a.Atom(r), t) - expected
			squares[t] = expected*expected + deviation*deviation/2
		}
		keep, sum := math.Exp(-1/(1+float64(len(squares))/40)), 0.0
		for t, v := range squares {
			sum = keep*sum + (1-keep)*v
			p.Variances[t] = sum
		}
		sum = 0
		for t, v := range slices.Backward(squares) {
			p.Variances[t] = (p.Variances[t] + keep*sum) / (1 + keep)
			sum = keep*sum + (1-keep)*v
		}
		least := 1e-5*slices.Max(p.Variances) + 1e-14
		for t := range p.Variances {
			p.Variances[t] += least
		}
	}
}

func fitRecursion(p *mcmc.AtomPrior, atom []float64) {
	a11, a12, a22, b1, b2 := 1.0, 0.0, 1.0, 0.0, 0.0
	var last, second float64
	for t, v := range atom {
		w := 1 / p.Variances[t]
		a11, a12, a22, b1, b2 = a11+w*last*last, a12+w*last*second, a22+w*second*second, b1+w*last*v, b2+w*second*v
		last, second = v, last
	}
	if det := a11*a22 - a12*a12; det > 0 {
		p.Recursion = [2]float64{(a22*b1 - a12*b2) / det, (a11*b2 - a12*b1) / det}
	}
}
