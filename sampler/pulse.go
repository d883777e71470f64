package sampler

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/decon/decon/kernel"
)

// pulseLen takes the pulse's length from whichever options give one, or
// from the data.
func pulseLen(o Options, ys [][]float64) (taps int, estimated bool, err error) {
	source, given := "Options.PulseLen", o.PulseLen != 0
	rows := 0
	if dense, ok := o.Basis.(*mat.Dense); ok && dense == nil {
		return 0, false, fmt.Errorf("%w: it is a nil *mat.Dense", ErrBasis)
	}
	if o.Basis != nil {
		rows, _ = o.Basis.Dims()
	}
	for _, c := range []struct {
		given  bool
		kind   error
		source string
		taps   int
	}{
		{o.Pulse != nil, ErrOptions, "Options.Pulse", len(o.Pulse)},
		{o.PulseGuess != nil, ErrOptions, "Options.PulseGuess", len(o.PulseGuess)},
		{o.Basis != nil, ErrBasis, "the basis", rows},
	} {
		switch {
		case c.given && !given:
			o.PulseLen, source, given = c.taps, c.source, true
		case c.given && c.taps != o.PulseLen:
			return 0, false, fmt.Errorf("%w: %s has %d taps, but %s has %d", c.kind, c.source, c.taps, source, o.PulseLen)
		}
	}
	if !given {
		taps, err = EstimatePulseLen(ys...)
		return taps, true, err
	}
	if o.PulseLen < MinPulseLen || o.PulseLen > MaxPulseLen {
		return 0, false, fmt.Errorf("%w: %s gives %d taps, and a pulse has %d to %d", ErrPulseLen, source, o.PulseLen, MinPulseLen, MaxPulseLen)
	}
	return o.PulseLen, false, nil
}

// settlePulse gives the model what is known of the pulse.
func (p *plan) settlePulse() (err error) {
	o := &p.options
	if o.Pulse != nil {
		p.model.Known, err = unitPulse("Options.Pulse", o.Pulse)
		return err
	}
	if o.PulseGuess != nil {
		if p.start.Guess, err = unitPulse("Options.PulseGuess", o.PulseGuess); err != nil {
			return err
		}
	}
	if o.Basis != nil {
		p.model.Basis, err = orthonormalBasis(p.model.Engine, o.Basis)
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
func orthonormalBasis(e kernel.Engine, given mat.Matrix) ([]float64, error) {
	taps, count := given.Dims()
	if count < 1 || count > taps {
		return nil, fmt.Errorf("%w: it has %d columns, and must have 1 to %d", ErrBasis, count, taps)
	}
	basis := make([]float64, taps*count)
	for j := range count {
		column := basis[j*taps:][:taps]
		for i := range column {
			column[i] = given.At(i, j)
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
