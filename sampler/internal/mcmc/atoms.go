package mcmc

// Atoms are the R waveforms of which every event is a combination, as they are seen in y.
type Atoms struct {
	Rank   int
	Taps   []float64 // one atom after another, with room for MaxRank
	Priors [MaxRank]AtomPrior
	Held   bool // the steps leave them alone
	// Reference says which combination of them Pulse.H is: see describeEvents.
	Reference []float64

	// The last draw of each atom leaves its conditional mean here, laid out as Taps, and the
	// nats by which its conditional is sharper than its prior.
	Means []float64
	Cost  [MaxRank]float64

	length int
}

// AtomPrior is the Gaussian prior of an atom d that has no basis. Its innovations
//
//	d[t] - Recursion[0] d[t-1] - Recursion[1] d[t-2] ~ N(0, Variances[t])
//
// are independent. So an atom can be expected to be smooth, to ring or to decay, and to do
// so freely only where it is struck. In a basis, the coefficients are N(0, I/L).
type AtomPrior struct {
	Recursion [2]float64
	Variances []float64
	Past      PulsePrior // a further factor, unless it is empty
}

// PulsePrior is a Gaussian factor in an atom's prior, exp(Linear'd - d'Pd/2), where P is the
// Toeplitz matrix whose first row is Precision.
type PulsePrior struct{ Precision, Linear []float64 }

func newAtoms(m *Model) Atoms {
	a := Atoms{
		Rank: 1, Taps: make([]float64, MaxRank*m.Taps), Means: make([]float64, MaxRank*m.Taps),
		Reference: make([]float64, m.Taps), length: m.Taps,
	}
	for r := range a.Priors {
		a.Priors[r].Variances = make([]float64, m.Taps)
	}
	a.Reset()
	return a
}

// Atom returns atom r.
func (a *Atoms) Atom(r int) []float64 { return a.Taps[r*a.length:][:a.length] }

// Mean returns the conditional mean of atom r at its last draw.
func (a *Atoms) Mean(r int) []float64 { return a.Means[r*a.length:][:a.length] }

// Flatten makes the taps independent, with an expected energy of 1.
func (p *AtomPrior) Flatten() {
	p.Recursion = [2]float64{}
	fill(p.Variances, 1/float64(len(p.Variances)))
}

// Innovation returns that of tap t of an atom.
func (p *AtomPrior) Innovation(atom []float64, t int) float64 {
	v := atom[t]
	for j, a := range p.Recursion[:min(t, 2)] {
		v -= a * atom[t-1-j]
	}
	return v
}

// SetRank changes the number of atoms. New coefficients are 0, and the caller must give
// them an atom and a prior.
func (c *Chain) SetRank(rank int) {
	c.Pulse.Atoms.Rank = rank
	for _, t := range c.Traces {
		t.Events.setRank(rank)
	}
}

// Reset leaves atoms that are 0, and free under flat priors.
func (a *Atoms) Reset() {
	clear(a.Taps)
	clear(a.Means)
	a.Held = false
	for r := range a.Priors {
		a.Priors[r].Flatten()
		a.Priors[r].Past = PulsePrior{}
	}
}

// CopyFrom takes another prior, but not its past.
func (p *AtomPrior) CopyFrom(from *AtomPrior) {
	p.Recursion = from.Recursion
	copy(p.Variances, from.Variances)
}

// CopyFrom takes the atoms and the priors of others of the same length, but not their past.
func (a *Atoms) CopyFrom(from *Atoms) {
	a.Rank, a.Held, a.Cost = from.Rank, from.Held, from.Cost
	copy(a.Taps, from.Taps)
	copy(a.Means, from.Means)
	copy(a.Reference, from.Reference)
	for r := range a.Priors {
		a.Priors[r].CopyFrom(&from.Priors[r])
	}
}

// drawAtoms draws each atom given the others. A known pulse is the first, and stays.
func drawAtoms(g *group) {
	g.eachChain(func(w *workspace, c *Chain) {
		for r := 0; r < c.Pulse.Atoms.Rank && !c.Pulse.Atoms.Held; r++ {
			if r > 0 || c.Model.Known == nil {
				w.events.atoms.draw(c, r)
			}
		}
	})
}
