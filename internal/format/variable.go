package format

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// Variable is an array in a file that holds several.
type Variable struct {
	Name  string
	Shape Shape
	Err   error // why it cannot be read as traces, or nil
	Open  func() (*Set, error)
}

// rateNames are the scalars, in lower case, that give the sample rate.
var rateNames = []string{"fs", "rate", "sr", "samplerate", "sample_rate", "samplingrate", "sampling_rate"}

// OpenVariable opens the variable called name. With no name, or the name of a struct or cell, it opens the only
// array there that can be a signal.
func OpenVariable(vars []Variable, name string) (*Set, error) {
	v, err := choose(vars, name)
	if err != nil {
		return nil, err
	}
	if v.Err != nil {
		return nil, fmt.Errorf("variable %q: %w", v.Name, v.Err)
	}
	set, err := v.Open()
	if err != nil {
		return nil, fmt.Errorf("variable %q: %w", v.Name, err)
	}
	if v.Name != name && len(vars) > 1 {
		set.Warnings = append(set.Warnings, fmt.Sprintf("took variable %q, the only array that can be a signal", v.Name))
	}
	if set.Len == 1 {
		set.Name = func(int) string { return v.Name }
	}
	parent := v.Name[:strings.LastIndexByte(v.Name, '.')+1]
	for _, s := range vars {
		field, sibling := strings.CutPrefix(s.Name, parent)
		if !sibling || !slices.Contains(rateNames, strings.ToLower(field)) {
			continue
		}
		if rate := s.scalar(); rate > 0 && !math.IsInf(rate, 0) {
			set.Rate = rate
			set.Warnings = append(set.Warnings, fmt.Sprintf("took the sample rate, %g Hz, from variable %q", rate, s.Name))
		}
		break
	}
	return set, nil
}

// scalar returns the value of v, or NaN if it is not one readable number.
func (v Variable) scalar() float64 {
	if v.Err == nil && v.Shape.Count() == 1 {
		if set, err := v.Open(); err == nil {
			if y, err := set.Trace(0); err == nil {
				return y[0]
			}
		}
	}
	return math.NaN()
}

func choose(vars []Variable, name string) (Variable, error) {
	var inside []Variable
	for _, v := range vars {
		rest, ok := strings.CutPrefix(v.Name, name)
		if ok && rest == "" && name != "" {
			return v, nil
		}
		if ok && (name == "" || strings.ContainsAny(rest[:1], ".{(")) {
			inside = append(inside, v)
		}
	}
	switch found := signals(inside); {
	case len(vars) == 0:
		return Variable{}, errors.New("the file holds no variables")
	case len(inside) == 0:
		if found = signals(vars); len(found) == 0 {
			found = vars
		}
		return Variable{}, fmt.Errorf("--var %q: no such variable; the file has %s", name, describe(found))
	case len(inside) == 1:
		return inside[0], nil
	case len(found) == 1:
		return found[0], nil
	case len(found) == 0:
		return Variable{}, fmt.Errorf("no variable is a real vector or matrix; there are %s", describe(inside))
	default:
		return Variable{}, fmt.Errorf("%d variables can be the signal; pick one with --var: %s", len(found), describe(found))
	}
}

func signals(vars []Variable) []Variable {
	return slices.DeleteFunc(slices.Clone(vars), func(v Variable) bool { return v.Err != nil || v.Shape.Count() < 2 })
}

func describe(vars []Variable) string {
	return List(len(vars), func(i int) string {
		if vars[i].Err != nil {
			return fmt.Sprintf("%q (%v)", vars[i].Name, vars[i].Err)
		}
		return fmt.Sprintf("%q (%v)", vars[i].Name, vars[i].Shape)
	})
}

// Inflate reads the n bytes that a header promises from r, a DEFLATE decompressor whose input has packed bytes.
func Inflate(r io.Reader, n, packed int64) ([]byte, error) {
	const bestRatio = 1032 // DEFLATE can do no better
	if n > MaxInflated {
		return nil, fmt.Errorf("it unpacks to %d bytes, past the limit of %d: save it without compression", n, MaxInflated)
	}
	if n/bestRatio > packed {
		return nil, fmt.Errorf("%w or damaged: %d compressed bytes cannot hold the %d promised", ErrTruncated, packed, n)
	}
	b := make([]byte, n)
	_, err := io.ReadFull(r, b)
	return b, Truncated(err, "compressed data")
}
