package sampler

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// settlePulseLen takes the pulse's length from whichever options give one, or
// from the data.
func (p *plan) settlePulseLen(ys [][]float64) (err error) {
	source, given := "Options.PulseLen", p.PulseLen != 0
	rows := 0
	if dense, ok := p.Basis.(*mat.Dense); ok && dense == nil {
		return fmt.Errorf("%w: it is a nil *mat.Dense", ErrBasis)
	}
	if p.Basis != nil {
		rows, _ = p.Basis.Dims()
	}
	for _, c := range []struct {
		given  bool
		kind   error
		source string
		taps   int
	}{
		{p.Pulse != nil, ErrOptions, "Options.Pulse", len(p.Pulse)},
		{p.PulseGuess != nil, ErrOptions, "Options.PulseGuess", len(p.PulseGuess)},
		{p.Basis != nil, ErrBasis, "the basis", rows},
	} {
		switch {
		case c.given && !given:
			p.PulseLen, source, given = c.taps, c.source, true
		case c.given && c.taps != p.PulseLen:
			return fmt.Errorf("%w: %s has %d taps, but %s has %d", c.kind, c.source, c.taps, source, p.PulseLen)
		}
	}
	if !given {
		p.estimated = true
		p.PulseLen, err = EstimatePulseLen(ys...)
		return err
	}
	if p.PulseLen < MinPulseLen || p.PulseLen > MaxPulseLen {
		return fmt.Errorf("%w: %s gives %d taps, and a pulse has %d to %d", ErrPulseLen, source, p.PulseLen, MinPulseLen, MaxPulseLen)
	}
	return nil
}

// settlePulse gives the model what is known of the pulse.
func (p *plan) settlePulse() (err error) {
	if p.Pulse != nil {
		p.model.Known, err = unitPulse("Options.Pulse", p.Pulse)
		return err
	}
	if p.PulseGuess != nil {
		if p.guess, err = unitPulse("Options.PulseGuess", p.PulseGuess); err != nil {
			return err
		}
	}
	if p.Basis != nil {
		p.model.Basis, err = p.orthonormalBasis()
	}
	return err
}

func unitPulse(name string, pulse []float64) ([]float64, error) {
	unit := slices.Clone(pulse)
	if !normalise(unit) {
		return nil, fmt.Errorf("%w: %s must be finite and not all zero", ErrOptions, name)
	}
	return unit, nil
}

// normalise scales v to unit norm, and reports whether it could.
func normalise(v []float64) bool {
	size := floats.Norm(v, math.Inf(1))
	if floats.HasNaN(v) || size == 0 || math.IsInf(size, 0) {
		return false
	}
	for i := range v {
		v[i] /= size
	}
	floats.Scale(1/floats.Norm(v, 2), v)
	return true
}

// orthonormalBasis returns columns that span Options.Basis, one after another, by
// Gram-Schmidt with a second pass.
func (p *plan) orthonormalBasis() ([]float64, error) {
	taps, count := p.Basis.Dims()
	if count < 1 || count > taps {
		return nil, fmt.Errorf("%w: it has %d columns, and must have 1 to %d", ErrBasis, count, taps)
	}
	e, basis := p.model.Engine, make([]float64, taps*count)
	for j := range count {
		column := basis[j*taps:][:taps]
		for i := range column {
			column[i] = p.Basis.At(i, j)
		}
		if !normalise(column) {
			return nil, fmt.Errorf("%w: column %d is zero or not finite", ErrBasis, j+1)
		}
		for range 2 {
			for earlier := range slices.Chunk(basis[:j*taps], taps) {
				e.Axpy(-e.Dot(earlier, column), earlier, column)
			}
		}
		if floats.Norm(column, 2) < 1e-10 {
			return nil, fmt.Errorf("%w: column %d depends on those before it, so its rank is under %d", ErrBasis, j+1, count)
		}
		normalise(column)
	}
	return basis, nil
}
