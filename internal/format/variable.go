package format

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// ErrDamaged is wrapped by the error of a variable whose bytes make no sense.
var ErrDamaged = errors.New("the file is damaged")

// Variable is an array in a file that holds several.
type Variable struct {
	Name  string
	Shape Shape
	Err   error // why it cannot be read as traces, or nil
	Open  func() (*Set, error)
}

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
	for _, other := range vars {
		if v.Name != name && errors.Is(other.Err, ErrDamaged) {
			set.Warnf("passed over variable %q: %v", other.Name, other.Err)
			break
		}
	}
	set.findRate(v, vars)
	return set, nil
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
	found := signals(inside)
	if rest := slices.DeleteFunc(slices.Clone(found), Variable.namedTime); len(rest) == 1 {
		found = rest
	}
	switch {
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

// CheckInflated refuses to unpack n bytes if they are too many, or if so many packed bytes cannot hold them.
func CheckInflated(n, packed int64) error {
	const bestRatio = 1032 // DEFLATE can do no better
	if n > MaxInflated {
		return fmt.Errorf("it unpacks to %d bytes, past the limit of %d: save it without compression", n, MaxInflated)
	}
	if n/bestRatio > packed {
		return fmt.Errorf("%w or damaged: %d compressed bytes cannot hold the %d promised", ErrTruncated, packed, n)
	}
	return nil
}

// Inflate reads the n bytes that a header promises from r, a DEFLATE decompressor whose input has packed bytes.
func Inflate(r io.Reader, n, packed int64) ([]byte, error) {
	if err := CheckInflated(n, packed); err != nil {
		return nil, err
	}
	b := make([]byte, n)
	_, err := io.ReadFull(r, b)
	return b, Truncated(err, "compressed data")
}
