// Package basis builds subspaces for the pulse, h = A g. A pulse known to be smooth
// or band-limited has fewer unknowns in one of them than it has taps, and is found
// from less data.
//
// Each function returns A with one row per tap and orthonormal columns. Column k is
// even or odd about the middle tap as k is, and changes sign k times. A pulse has
// 2 to 4096 taps.
//
// The package keeps no state, and is safe for concurrent use.
package basis

import (
	"errors"
	"fmt"
)

const maxPulseLen = 4096

// ErrInvalid matches, through errors.Is, every error that this package returns.
var ErrInvalid = errors.New("invalid pulse basis")

func checkSize(pulseLen, count int) error {
	if pulseLen < 2 || pulseLen > maxPulseLen {
		return fmt.Errorf("%w: the pulse length is %d, and must be from 2 to %d", ErrInvalid, pulseLen, maxPulseLen)
	}
	if count < 1 || count > pulseLen {
		return fmt.Errorf("%w: %d functions were asked for, and a pulse of %d taps takes from 1 to %[3]d",
			ErrInvalid, count, pulseLen)
	}
	return nil
}

// parity is the sign that column k takes when it is reversed.
func parity(k int) float64 {
	return float64(1 - 2*(k%2))
}
