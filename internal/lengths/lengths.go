// Package lengths checks the lengths of a numerical routine's arguments. A wrong one
// is a programmer's mistake, so it panics, with the argument's name and both lengths.
package lengths

import "fmt"

// Checker is the name of the package whose arguments are checked.
type Checker string

// Equal panics unless an argument has the length wanted.
func (c Checker) Equal(name string, got, want int) {
	if got != want {
		c.fail(name, got, "", want)
	}
}

// AtLeast panics if an argument is too short.
func (c Checker) AtLeast(name string, got, least int) {
	if got < least {
		c.fail(name, got, "at least ", least)
	}
}

// AtMost panics if an argument is too long.
func (c Checker) AtMost(name string, got, most int) {
	if got > most {
		c.fail(name, got, "at most ", most)
	}
}

// EqualOrNil is like [Checker.Equal] for an argument that may be left out.
func (c Checker) EqualOrNil(name string, x []float64, want int) {
	if len(x) != want && x != nil {
		c.fail(name, len(x), "nil or ", want)
	}
}

func (c Checker) fail(name string, got int, bound string, want int) {
	panic(fmt.Sprintf("%s: %s has length %d, want %s%d", string(c), name, got, bound, want))
}
